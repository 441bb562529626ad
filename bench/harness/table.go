package main

import (
	"fmt"
	"log"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// table is a section's result: Markdown rows, then paragraphs.
type table struct {
	rows     [][]string
	notes    []string
	failures int
}

func newTable(header ...string) *table {
	return &table{rows: [][]string{header}}
}

// newComparison starts a table whose rows end in a value and its target.
func newComparison(subject, ours, reference string) *table {
	return newTable(subject, ours, reference, "measured", "target", "result")
}

func (t *table) add(cells ...string) {
	t.rows = append(t.rows, cells)
}

// judge adds a row of cells followed by the value, its target and the result.
func (t *table) judge(value float64, goal target, cells ...string) {
	t.add(append(cells, strings.TrimSpace(number(value)+" "+goal.unit), goal.String(), t.result(goal.met(value)))...)
}

func (t *table) result(met bool) string {
	if met {
		return "met"
	}
	t.failures++
	return "**missed**"
}

func (t *table) note(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

// failed records err, if there is one, and reports whether there was.
func (t *table) failed(err error) bool {
	if err == nil {
		return false
	}
	log.Print("FAILED: ", err)
	t.failures++
	first, _, _ := strings.Cut(err.Error(), "\n")
	t.note("**Failed:** %s", first)
	return true
}

func (t *table) String() string {
	var blocks []string
	if len(t.rows) > 1 {
		blocks = append(blocks, markdown(t.rows))
	}
	return strings.Join(append(blocks, t.notes...), "\n\n") + "\n"
}

// markdown pads the columns, so that a table reads well on a terminal too.
func markdown(rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell), 3)
		}
	}
	rule := make([]string, len(widths))
	for i, width := range widths {
		rule[i] = strings.Repeat("-", width)
	}
	var lines []string
	for _, row := range append([][]string{rows[0], rule}, rows[1:]...) {
		var line strings.Builder
		for i, cell := range row {
			fmt.Fprintf(&line, "| %-*s ", widths[i], cell)
		}
		lines = append(lines, line.String()+"|")
	}
	return strings.Join(lines, "\n")
}

type relation string

const (
	atLeast relation = "≥"
	atMost  relation = "≤"
	above   relation = ">"
)

// target is a limit on a measured value, and the words that follow that value.
type target struct {
	relation relation
	limit    float64
	unit     string
}

func (g target) met(value float64) bool {
	if math.IsInf(value, 0) { // a ratio to something that was not measured
		return false
	}
	switch g.relation {
	case atLeast:
		return value >= g.limit
	case above:
		return value > g.limit
	default:
		return value <= g.limit
	}
}

func (g target) String() string {
	return fmt.Sprintf("%s %g", g.relation, g.limit)
}

// number keeps three significant digits, and every digit before the point.
func number(v float64) string {
	if math.Abs(v) >= 999.5 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

func seconds(v float64) string { return number(v) + " s" }

func megabytes(bytes float64) string { return number(bytes/1e6) + " MB" }

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

func rankCount(n int) string { return plural(n, "rank") }

func timeAndSteps(r report) string { return seconds(r.Seconds) + ", " + plural(r.Iterations, "step") }

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func list(values []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", ", ")
}
