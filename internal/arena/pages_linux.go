package arena

import (
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// A huge page normally faults in several times faster than the same memory in
// small ones. But a virtual machine may hand its idle huge pages back to the
// host, and then they are several times slower. So their faults are timed, and
// after slow ones small pages serve for a while.
const (
	slowFault   = 1500 * time.Microsecond
	slowInARow  = 2
	distrustFor = 3 * time.Second
)

var (
	started = time.Now()
	// distrustUntil is a time since started.
	distrustUntil atomic.Int64
	slowFaults    atomic.Int32
)

// faultIn backs whole, aligned huge pages of untouched memory. A kernel that
// refuses the advice faults them in later, which costs only speed.
func faultIn(memory []byte) {
	for ; len(memory) > 0; memory = memory[hugePage:] {
		before := time.Since(started)
		if before < time.Duration(distrustUntil.Load()) {
			_ = unix.Madvise(memory, unix.MADV_POPULATE_WRITE)
			return
		}
		_ = unix.Madvise(memory[:hugePage], unix.MADV_HUGEPAGE)
		memory[0] = 0
		if after := time.Since(started); after-before < slowFault {
			slowFaults.Store(0)
		} else if slowFaults.Add(1) >= slowInARow {
			distrustUntil.Store(int64(after + distrustFor))
		}
	}
}
