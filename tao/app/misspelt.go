package app

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/gotao-solver/gotao/petsc"
)

// PETSc reads its options as a solve goes on, so most unused ones are only known
// afterwards. A slip in one of ours is known before, and saves the wait.

// ownPrefixes start no name that PETSc's linear solvers read.
var ownPrefixes = []string{"-tao_", "-solution", "-checkpoint", "-convergence"}

// taoOnly are TAO's relative tolerances. They mean nothing here, but scripts
// written for TAO set them to 0, so they only earn a warning.
var taoOnly = []string{"-tao_grtol", "-tao_gttol"}

func (c *Command) refuseMisspelt() {
	for i, arg := range c.args {
		c.complain(checkArgument(arg, i > 0 && looksLikeName(c.args[i-1])))
	}
	known := slices.Concat(c.options, solverOptions, constantOptions, outputOptions)
	for _, o := range known {
		given(o.name) // so that it counts as used, and can be the nearest name
	}
	unused, err := petsc.GlobalOptions().Unused()
	c.complain(err)
	for _, u := range unused {
		if !meantForUs(u, known) {
			continue
		}
		reason := "no such option; -help lists them"
		if u.Nearest != "" {
			reason = "no such option; did you mean " + u.Nearest + "?"
		}
		c.complain(&petsc.OptionError{Name: u.Name, Value: u.Value, Reason: reason})
	}
}

// checkArgument refuses the habits of other command lines, which PETSc ignores.
func checkArgument(arg string, followsName bool) error {
	switch name, value, joined := strings.Cut(arg, "="); {
	case looksLikeName(arg) && (joined || strings.HasPrefix(arg, "--")):
		return &petsc.OptionError{Name: arg, Reason: "write it as " + strings.TrimSpace("-"+strings.TrimLeft(name, "-")+" "+value)}
	case !looksLikeName(arg) && !followsName && arg != "":
		return &petsc.OptionError{Name: arg, Reason: "is neither an option nor the value of one; -help lists them"}
	}
	return nil
}

func looksLikeName(arg string) bool {
	name := strings.TrimLeft(arg, "-")
	return name != arg && strings.IndexFunc(name, unicode.IsLetter) == 0
}

func meantForUs(u petsc.UnusedOption, known []option) bool {
	name := strings.ToLower(u.Name)
	switch {
	case slices.Contains(taoOnly, name):
		return false
	case slices.ContainsFunc(ownPrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) }):
		return true
	}
	// PETSc's names have an underscore, and any one letter is near any other.
	return hasOption(known, u.Nearest) && !strings.Contains(name, "_") && len(name) > len("-x")
}

func warnOfUnusedOptions() {
	if !isRoot() {
		return
	}
	unused, _ := petsc.GlobalOptions().Unused() // no reason to spoil a finished solve
	for _, u := range unused {
		if slices.Contains(taoOnly, u.Name) || len(u.Name) == len("-x") {
			u.Nearest = ""
		}
		fmt.Fprintf(os.Stderr, "%s: warning: %v\n", filepath.Base(os.Args[0]), u)
	}
}
