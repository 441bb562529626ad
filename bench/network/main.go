// Network measures the latency and bandwidth between two ranks, through the
// call that the solver exchanges its halos with, and prints them as JSON.
//
//	mpiexec -n 2 network
package main

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/gotao-solver/gotao/petsc"
)

func main() {
	petsc.Main(func() error {
		world := petsc.World()
		if world.Size() != 2 {
			return errors.New("network needs exactly 2 ranks")
		}
		// A halo's size, rather than one that only the largest transfers reach.
		const long = 8192
		latency := exchangeSeconds(world, 1)
		bandwidth := 8 * long / (exchangeSeconds(world, long) - latency)
		if world.Rank() == 0 {
			fmt.Printf("{\"latency\": %g, \"bandwidth\": %g}\n", latency, bandwidth)
		}
		return nil
	})
}

// exchangeSeconds returns the time for the two ranks to swap n values, in the
// fastest of several batches.
func exchangeSeconds(world *petsc.Comm, n int) float64 {
	const batches, repeats, none = 20, 200, -1
	out, in := make([]float64, n), make([]float64, n)
	best := math.Inf(1)
	for range batches {
		world.Barrier()
		start := time.Now()
		for range repeats {
			if world.Rank() == 0 {
				petsc.Exchange(world, none, 1, nil, out, nil, in)
			} else {
				petsc.Exchange(world, 0, none, out, nil, in, nil)
			}
			out, in = in, out // send what has just been written, as a halo is
		}
		best = min(best, time.Since(start).Seconds()/repeats)
	}
	return best
}
