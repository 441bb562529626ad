// Package arena hands out large zeroed arrays from memory that the Go collector
// doesn't see, on huge pages where the system has them. Touching a grid's
// arrays for the first time through 4 KiB pages costs as much as solving on it.
package arena

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	cacheLine = 64
	hugePage  = 2 << 20
	// stagger shifts each array against the last, so that the same point of
	// many arrays doesn't land in one cache set.
	stagger = 5 * cacheLine
)

// Arena owns arrays that are all released together.
type Arena struct {
	chunkSize int
	chunks    [][]byte
	free      []byte
}

// Exhausted is what [Make] panics with when the system refuses more memory.
type Exhausted struct {
	Bytes int
	Cause error
}

func (e Exhausted) Error() string {
	return fmt.Sprintf("out of memory: the system refused %d MiB: %v", e.Bytes>>20, e.Cause)
}

// New returns an arena that expects to hold about this many bytes. Memory that
// is never touched costs nothing, and the arena grows past the estimate.
func New(expectedBytes int) *Arena {
	return &Arena{chunkSize: max(expectedBytes, 64<<10)}
}

// Make returns n zeros that start on a cache line.
func Make[T float32 | float64](a *Arena, n int) []T {
	var element T
	bytes := roundUp(n*int(unsafe.Sizeof(element)), cacheLine) + stagger
	if bytes > len(a.free) {
		a.grow(max(bytes, a.chunkSize))
	}
	array := unsafe.Slice((*T)(unsafe.Pointer(&a.free[0])), n)
	a.free = a.free[bytes:]
	return array
}

func (a *Arena) grow(bytes int) {
	huge := bytes >= hugePage
	if huge {
		bytes = roundUp(bytes, hugePage) + hugePage
	}
	chunk, err := unix.Mmap(-1, 0, bytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_NORESERVE)
	if err != nil {
		panic(Exhausted{Bytes: bytes, Cause: err})
	}
	a.chunks = append(a.chunks, chunk)
	a.free = chunk
	if huge {
		address := int(uintptr(unsafe.Pointer(&chunk[0])))
		a.free = chunk[roundUp(address, hugePage)-address:]
		adviseHuge(a.free)
	}
}

// Release returns all the memory. No array from the arena may be used again.
func (a *Arena) Release() {
	for _, chunk := range a.chunks {
		// Unmapping fails only for an address that was never mapped.
		_ = unix.Munmap(chunk)
	}
	a.chunks, a.free = nil, nil
}

// OnHeap returns n zeros that the collector owns, on huge pages if n is large.
func OnHeap(n int) []float64 {
	array := make([]float64, n)
	if bytes := 8 * n; bytes >= 2*hugePage {
		address := int(uintptr(unsafe.Pointer(&array[0])))
		skip := roundUp(address, hugePage) - address
		all := unsafe.Slice((*byte)(unsafe.Pointer(&array[0])), bytes)
		adviseHuge(all[skip : skip+(bytes-skip)/hugePage*hugePage])
	}
	return array
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
