package tao

import (
	"github.com/gotao-solver/gotao/internal/linear"
	"github.com/gotao-solver/gotao/internal/mcp"
)

// solveAuto is the Auto method off a grid.
func solveAuto(run *mcp.Run, sys *mcp.System, lin *linear.Solver, x []float64) error {
	return solveSemismooth(run, sys, lin, x, Constants{Rho: 1e-10, Power: 2.1, Beta: 0.5, Sigma: 1e-4, Gamma: 1e-12})
}
