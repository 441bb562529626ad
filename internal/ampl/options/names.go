package options

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

var honoured = []string{
	"convergence_tolerance", "major_iteration_limit", "time_limit", "output", "method", "wantsol", "optfile",
}

// ignored holds PATH's other options, and ignoredFamilies the first words of more.
var (
	ignored = strings.Fields(`
		cumulative_iteration_limit minor_iteration_limit restart_limit proximal_perturbation
		merit_function preprocess return_best_point use_basics use_start chen_lambda infinity
		interrupt_limit domain_error_limit license_string logfile statusfile sideineq sqwarn functimes debug
		objno outlev version`)
	ignoredFamilies = strings.Fields(`crash nms lemke gradient output factorization`)
	petscFamilies   = strings.Fields(`ksp pc tao mat sub mg fieldsplit log options`)
)

// abbreviate keeps what PATH compares: the first three letters of each word.
func abbreviate(name string) string {
	words := strings.Split(strings.ToLower(name), "_")
	for i, word := range words {
		words[i] = word[:min(len(word), 3)]
	}
	return strings.Join(words, "_")
}

func find(names []string, name string) string {
	for _, known := range names {
		if abbreviate(known) == abbreviate(name) {
			return known
		}
	}
	return ""
}

func (o *Options) set(name, value string, inFile bool) error {
	family, _, _ := strings.Cut(name, "_")
	var err error
	switch known := find(honoured, name); {
	case strings.HasPrefix(name, "-") || slices.Contains(petscFamilies, family) && family != name:
		o.PETSc = append(o.PETSc, "-"+strings.TrimLeft(name, "-"))
		if value != "" {
			o.PETSc = append(o.PETSc, value)
		}
	case known == "optfile" && inFile:
		err = errors.New("one file of options cannot name another")
	case known != "" && !strings.EqualFold(name, "outlev"):
		err = o.Set(known, value)
	case find(ignored, name) != "" || find(ignoredFamilies, family) != "":
		if !slices.Contains(o.Ignored, name) {
			o.Ignored = append(o.Ignored, name)
		}
	default:
		return fmt.Errorf("unknown option %q; ours are %s", name, strings.Join(honoured, ", "))
	}
	if err != nil {
		return fmt.Errorf("%s=%s: %w", name, value, err)
	}
	return nil
}

// Set gives a value to one of the options that have an effect, by its full name.
func (o *Options) Set(name, value string) error {
	number, err := strconv.ParseFloat(value, 64)
	if err != nil {
		number = math.NaN()
	}
	switch name {
	case "convergence_tolerance":
		o.Tolerance = number
		return require(number > 0 && !math.IsInf(number, 0), "a positive number")
	case "major_iteration_limit":
		o.MaxIterations = int(min(number, math.MaxInt32))
		return require(number >= 0 && number == math.Trunc(number), "a whole number, 0 or more")
	case "time_limit":
		const century = 100 * 365 * 24 * 3600
		o.TimeLimit = time.Duration(min(number, century) * float64(time.Second))
		return require(number >= 0, "a number of seconds, 0 or more")
	case "output":
		o.Output = slices.Contains([]string{"yes", "true", "on", "1"}, strings.ToLower(value))
		return require(o.Output || slices.Contains([]string{"no", "false", "off", "0"}, strings.ToLower(value)), "yes or no")
	case "method":
		o.Method = strings.ToLower(value)
		return require(slices.Contains([]string{"auto", "asils", "rsls"}, o.Method), "auto, asils or rsls")
	case "wantsol":
		o.WantSol = math.Mod(number, 2) == 1
		return require(number >= 0 && number == math.Trunc(number), "0 or 1")
	}
	return o.readFile(value)
}

func require(valid bool, what string) error {
	if valid {
		return nil
	}
	return errors.New("needs " + what)
}

// readFile reads PATH's file of options: one to a line, with * or # starting a comment.
func (o *Options) readFile(path string) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	for i, line := range strings.Split(strings.TrimPrefix(string(content), "\ufeff"), "\n") {
		if comment := strings.IndexAny(line, "*#"); comment >= 0 {
			line = line[:comment]
		}
		if err := o.readText(strings.TrimRight(line, "; \t\r"), true); err != nil {
			return fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	return nil
}
