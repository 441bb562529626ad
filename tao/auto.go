package tao

import (
	"github.com/gotao-solver/gotao/internal/linear"
	"github.com/gotao-solver/gotao/internal/mcp"
	"github.com/gotao-solver/gotao/internal/robust"
)

// solveAuto is the Auto method off a grid.
func solveAuto(run *mcp.Run, sys *mcp.System, lin *linear.Solver, x []float64) error {
	return robust.Solve(run, sys, lin, x)
}
