package app

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao/grid"
)

// Float returns the finite number given for an option such as "-load", or else
// the fallback. Like the other getters, it adds the option to -help, and leaves
// any complaint about the value for the first solve to return.
func (c *Command) Float(name string, fallback float64, help string) float64 {
	c.declare(name, fmt.Sprint(fallback), help)
	value, err := petsc.GlobalOptions().Float(name, fallback)
	c.complain(err)
	if value != fallback && math.IsInf(value, 0) {
		c.Reject(name, "must be finite")
		return fallback
	}
	return value
}

// Int returns the whole number given for an option, or else the fallback.
func (c *Command) Int(name string, fallback int, help string) int {
	c.declare(name, strconv.Itoa(fallback), help)
	value, err := petsc.GlobalOptions().Int(name, fallback)
	c.complain(err)
	return value
}

// String returns the text given for an option, or else the fallback.
func (c *Command) String(name, fallback, help string) string {
	shown := fallback
	if shown == "" {
		shown = "TEXT"
	}
	c.declare(name, shown, help)
	value, err := petsc.GlobalOptions().String(name, fallback)
	c.complain(err)
	return value
}

// Bool reports whether an option was given, alone or with a value such as true.
func (c *Command) Bool(name, help string) bool {
	c.declare(name, "", help)
	value, err := petsc.GlobalOptions().Bool(name, false)
	c.complain(err)
	return value
}

// Axes returns one to three axes with their Points taken from -mx, -my and -mz.
// The Points given are the defaults, and an axis that has none follows -mx.
func (c *Command) Axes(x grid.Axis, others ...grid.Axis) []grid.Axis {
	axes := append([]grid.Axis{x}, others...)
	var sizes []string
	for d := range min(len(axes), len(axisNames)) {
		name, fallback := "-m"+axisNames[d], axes[d].Points
		if d > 0 && fallback == 0 {
			c.declare(name, "N", "points along "+axisNames[d]+"; without it, as many as along x")
			fallback = axes[0].Points
		}
		if axes[d].Points = c.Int(name, fallback, "points along "+axisNames[d]); axes[d].Points < 1 {
			c.Reject(name, "must be at least 1")
			axes[d].Points = 1
		}
		sizes = append(sizes, name, strconv.Itoa(axes[d].Points))
	}
	c.sizes = strings.Join(sizes, " ")
	return axes
}

var axisNames = [...]string{"x", "y", "z"}

// Reject refuses an option's value for a reason such as "must be positive". The
// next solve then fails at once, and the program prints the option, its value
// and the reason, and exits with status 2. Before the first solve, one rank may
// call it alone.
func (c *Command) Reject(name, reason string) {
	c.complain(petsc.GlobalOptions().Refuse(name, reason))
}

// complain keeps the first error, since later ones often follow from it.
func (c *Command) complain(err error) {
	if c.badUsage == nil {
		c.badUsage = err
	}
}

func dashed(name string) string { return "-" + strings.TrimPrefix(name, "-") }
