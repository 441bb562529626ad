package main

import (
	"fmt"
	"io"
	"time"

	"github.com/gotao-solver/gotao/tao"
)

// stepLog prints a solve's first steps, and after them enough to follow it.
type stepLog struct {
	w       io.Writer
	started bool
	printed tao.Progress
	held    *tao.Progress
}

func (l *stepLog) add(p tao.Progress) {
	const firstSteps, laterEvery = 20, 25
	if p.Note != "" {
		l.flush()
		fmt.Fprintf(l.w, "%6s  %s\n", "", p.Note)
		return
	}
	l.held = &p
	if p.Iteration <= firstSteps || p.Iteration%laterEvery == 0 || p.Stage != l.printed.Stage || p.Elapsed > l.printed.Elapsed+time.Second {
		l.flush()
	}
}

// flush prints the latest step, if it was held back.
func (l *stepLog) flush() {
	if l.held == nil {
		return
	}
	if !l.started {
		fmt.Fprintf(l.w, "%6s  %-10s  %7s  %s\n", "step", "residual", "seconds", "stage")
	}
	l.printed, l.held, l.started = *l.held, nil, true
	fmt.Fprintf(l.w, "%6d  %-10.4e  %7.2f  %s\n", l.printed.Iteration, l.printed.Residual, l.printed.Elapsed.Seconds(), l.printed.Stage)
}
