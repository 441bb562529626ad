// Package interrupt turns the signals that ask a program to stop into a context.
package interrupt

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// repeatWindow is how long further signals count as copies of the first: both a
// terminal and mpiexec may deliver one Ctrl-C.
const repeatWindow = 3 * time.Second

// Catch returns a context that SIGINT or SIGTERM cancels. The solver tells the
// other ranks. A later signal ends the process the usual way.
func Catch() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, syscall.SIGINT, syscall.SIGTERM)
	go func() {
		cancel(fmt.Errorf("received %s", unix.SignalName((<-caught).(syscall.Signal))))
		time.Sleep(repeatWindow)
		signal.Stop(caught)
	}()
	return ctx
}
