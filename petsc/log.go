package petsc

/*
#cgo nocallback go_log_flops
#include "shims.h"
*/
import "C"

import "errors"

// LogFlops adds n floating-point operations, done in Go, to what -log_view
// reports. It does nothing unless PETSc is running.
func LogFlops(n float64) {
	_ = call(func() status {
		C.go_log_flops(C.double(max(n, 0)))
		return 0
	})
}

// Traffic returns the messages and bytes that this rank has sent so far, and
// the reductions, broadcasts and gathers it has joined, PETSc's own included.
// They are 0 unless PETSc is running.
func Traffic() (messages, bytes, reductions int) {
	var m, b, r C.double
	_ = call(func() status {
		C.go_traffic(&m, &b, &r)
		return 0
	})
	return int(m), int(b), int(r)
}

// PETSc refuses or duplicates a name that is registered twice.
var stages, events = map[string]C.int{}, map[string]C.int{}

// LogStage runs f as a section of -log_view's report. Stages may nest, and all
// ranks must first meet their names in the same order.
func LogStage(name string, f func() error) error {
	err := call(func() status {
		stage, known := stages[name]
		if !known {
			var fresh C.int
			if code := C.go_stage_register(cString(name), &fresh); code != 0 {
				return code
			}
			stage, stages[name] = fresh, fresh
		}
		return C.go_stage_push(stage)
	})
	if err != nil {
		return err
	}
	return runThen(f, func() status { return C.go_stage_pop() })
}

// LogEvent runs f as a line of -log_view's report, with its time, flops and
// messages. All ranks must first meet events' names in the same order.
func LogEvent(name string, f func() error) error {
	var event C.int
	err := call(func() status {
		var known bool
		if event, known = events[name]; !known {
			var fresh C.int
			if code := C.go_event_register(cString(name), &fresh); code != 0 {
				return code
			}
			event, events[name] = fresh, fresh
		}
		return C.go_event_begin(event)
	})
	if err != nil {
		return err
	}
	return runThen(f, func() status { return C.go_event_end(event) })
}

// runThen runs f without the lock and then calls end, even if f panics.
func runThen(f func() error, end func() status) (err error) {
	defer func() {
		if endErr := call(end); endErr != nil {
			err = errors.Join(err, endErr)
		}
	}()
	return f()
}
