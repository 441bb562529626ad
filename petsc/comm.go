package petsc

/*
#cgo noescape go_reduce
#cgo nocallback go_reduce
#cgo nocallback go_reduce_int
#cgo noescape go_broadcast
#cgo nocallback go_broadcast
#cgo noescape go_gather
#cgo nocallback go_gather
#cgo noescape go_exchange
#cgo nocallback go_exchange
#include "shims.h"
*/
import "C"

import (
	"errors"
	"math"
	"unsafe"

	"github.com/gotao-solver/gotao/cgo"
)

// Comm is a group of ranks.
//
// Its operations are collective and return no error: a failure of MPI ends the
// job, and a misuse, such as a buffer that is too short, panics. They do not
// allocate, and on one rank they call neither MPI nor the lock.
type Comm struct {
	objects            C.MPI_Comm // what PETSc objects are created on
	messages           C.MPI_Comm // a private duplicate, for the operations here
	rank, size, onHost int
	counts, offsets    []C.int // scratch for gathers, guarded by the lock
}

var (
	world Comm
	self  = Comm{objects: C.go_self(), size: 1, onHost: 1}
)

// World returns the group of all ranks. It can be used once PETSc is running.
func World() *Comm { return &world }

// Self returns the group that holds this rank alone.
func Self() *Comm { return &self }

func findWorld() {
	defer mustLock().Unlock()
	var objects, messages C.MPI_Comm
	var rank, size, onHost C.int
	C.go_world(&objects, &messages, &rank, &size, &onHost)
	world = Comm{
		objects: objects, messages: messages,
		rank: int(rank), size: int(size), onHost: int(onHost),
		counts: make([]C.int, size), offsets: make([]C.int, size),
	}
}

func mustLock() cgo.Held {
	held, err := cgo.Lock()
	if err != nil {
		panic(err)
	}
	return held
}

func (c *Comm) usable() error {
	switch {
	case c == nil:
		return invalid("the communicator is nil")
	case c.size == 0:
		return ErrNotInitialized
	}
	return nil
}

// started guards against answering for a world that is not yet known.
func (c *Comm) started() *Comm {
	if c.size == 0 {
		panic(ErrNotInitialized)
	}
	return c
}

// Rank returns this process's place in the group, from 0. Not collective.
func (c *Comm) Rank() int { return c.started().rank }

// Size returns the number of ranks. Not collective.
func (c *Comm) Size() int { return c.started().size }

// SizeOnHost returns how many of the ranks share this one's memory, itself
// included. Not collective.
func (c *Comm) SizeOnHost() int { return c.started().onHost }

// Sum returns the sum of v over the ranks.
func (c *Comm) Sum(v float64) float64 { return c.reduceOne(v, C.GO_SUM) }

// Max returns the largest v, or NaN if any rank gives NaN.
func (c *Comm) Max(v float64) float64 { return c.reduceOne(v, C.GO_MAX) }

// Min returns the smallest v, or NaN if any rank gives NaN.
func (c *Comm) Min(v float64) float64 { return c.reduceOne(v, C.GO_MIN) }

// SumAll replaces each entry of v by its sum over the ranks.
func (c *Comm) SumAll(v []float64) { c.reduce(v, C.GO_SUM) }

// MaxAll replaces each entry of v by its [Comm.Max].
func (c *Comm) MaxAll(v []float64) { c.reduce(v, C.GO_MAX) }

// SumInt returns the sum of v over the ranks.
func (c *Comm) SumInt(v int) int { return c.reduceInt(v, C.GO_SUM) }

// Any reports whether v is true on some rank.
func (c *Comm) Any(v bool) bool { return c.SumInt(int(cBool(v))) > 0 }

// Barrier returns once every rank has called it.
func (c *Comm) Barrier() {
	if c.size != 1 {
		defer mustLock().Unlock()
		C.go_barrier(c.messages)
	}
}

// Agree makes a failure on any rank a failure on all. It returns nil if err is
// nil everywhere. Otherwise it returns err on the ranks that have one, and on
// the rest an error with the text and exit status of the lowest such rank's.
func (c *Comm) Agree(err error) error {
	first := c.size
	if err != nil {
		first = c.rank
	}
	if first = c.reduceInt(first, C.GO_MIN); first == c.size || c.size == 1 {
		return err
	}
	remote := c.shareError(first, err)
	if err != nil {
		return err
	}
	return remote
}

// remoteError stands for another rank's error.
type remoteError struct {
	text   string
	status int
}

func (e *remoteError) Error() string { return e.text }
func (e *remoteError) ExitCode() int { return e.status }

func (c *Comm) shareError(root int, err error) error {
	var text []byte
	exitStatus := 1
	if c.rank == root {
		text = []byte(err.Error())
		var coded interface{ ExitCode() int }
		if errors.As(err, &coded) {
			exitStatus = coded.ExitCode()
		}
	}
	header := []int{len(text), exitStatus}
	Broadcast(c, root, header)
	if c.rank != root {
		text = make([]byte, header[0])
	}
	Broadcast(c, root, text)
	return &remoteError{text: string(text), status: header[1]}
}

func (c *Comm) reduceOne(v float64, operation C.int) float64 {
	values := [1]float64{v}
	c.reduce(values[:], operation)
	return values[0]
}

func (c *Comm) reduce(v []float64, operation C.int) {
	if c.size != 1 && len(v) > 0 {
		defer mustLock().Unlock()
		C.go_reduce(c.messages, (*C.double)(&v[0]), count(v), operation)
	}
}

func (c *Comm) reduceInt(v int, operation C.int) int {
	if c.size == 1 {
		return v
	}
	defer mustLock().Unlock()
	return int(C.go_reduce_int(c.messages, C.int64_t(v), operation))
}

// Number is a type of value that ranks can send each other.
type Number interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~float32 | ~float64
}

// Broadcast copies root's data over everyone else's, of the same length.
func Broadcast[T Number](c *Comm, root int, data []T) {
	c.checkRank(root, 0)
	if c.size != 1 {
		defer mustLock().Unlock()
		C.go_broadcast(c.messages, C.int(root), address(data), count(data), width[T]())
	}
}

// AllGather joins every rank's send, in rank order, in every rank's recv.
// counts holds the length of each rank's send, or is nil if all are equal.
func AllGather[T Number](c *Comm, send, recv []T, counts []int) { gather(c, -1, send, recv, counts) }

// Gather is [AllGather] to root alone. Other ranks' recv and counts are unused.
func Gather[T Number](c *Comm, root int, send, recv []T, counts []int) {
	c.checkRank(root, 0)
	gather(c, root, send, recv, counts)
}

func gather[T Number](c *Comm, root int, send, recv []T, counts []int) {
	receives := root < 0 || root == c.rank
	if receives {
		c.checkGather(len(send), len(recv), counts)
	}
	if c.size == 1 {
		copy(recv, send)
		return
	}
	defer mustLock().Unlock()
	if receives {
		c.layOutGather(len(send), counts)
	}
	C.go_gather(c.messages, C.int(root), address(send), count(send), address(recv), &c.counts[0], &c.offsets[0], width[T]())
}

func (c *Comm) checkGather(sent, room int, counts []int) {
	total := sent * c.Size()
	if counts != nil {
		if len(counts) != c.size || counts[c.rank] != sent {
			panic(invalid("a gather needs a count for each of %d ranks, and %d for this one", c.size, sent))
		}
		total = 0
		for _, n := range counts {
			if n < 0 {
				panic(invalid("a gather has the count %d", n))
			}
			total += n
		}
	}
	if room = min(room, math.MaxInt32); total > room {
		panic(invalid("a gather of %d values has room for %d", total, room))
	}
}

func (c *Comm) layOutGather(sent int, counts []int) {
	offset := 0
	for rank := range c.size {
		if counts != nil {
			sent = counts[rank]
		}
		c.counts[rank], c.offsets[rank] = C.int(sent), C.int(offset)
		offset += sent
	}
}

// Exchange swaps data with two neighbours at once: toLow arrives in rank low's
// fromHigh, and toHigh in rank high's fromLow. A neighbour of -1 is absent.
// The two may be one rank, or this rank, as on a periodic grid. Only the ranks
// that are named need take part.
func Exchange[T Number](c *Comm, low, high int, toLow, toHigh, fromLow, fromHigh []T) {
	c.checkRank(low, -1)
	c.checkRank(high, -1)
	if low == c.rank && high == c.rank {
		if len(fromHigh) < len(toLow) || len(fromLow) < len(toHigh) {
			panic(invalid("an exchange sends more than it has room to receive"))
		}
		copy(fromHigh, toLow)
		copy(fromLow, toHigh)
		return
	}
	if low == c.rank || high == c.rank {
		panic(invalid("rank %d is its own neighbour on one side only", c.rank))
	}
	if low >= 0 || high >= 0 {
		defer mustLock().Unlock()
		C.go_exchange(c.messages, C.int(low), C.int(high),
			address(toLow), count(toLow), address(toHigh), count(toHigh),
			address(fromLow), count(fromLow), address(fromHigh), count(fromHigh), width[T]())
	}
}

func (c *Comm) checkRank(rank, lowest int) {
	if rank < lowest || rank >= c.Size() {
		panic(invalid("there is no rank %d among %d", rank, c.size))
	}
}

func address[T Number](data []T) *C.char { return (*C.char)(unsafe.Pointer(unsafe.SliceData(data))) }

func width[T Number]() C.int { return C.int(unsafe.Sizeof(T(0))) }

func count[T Number](data []T) C.int {
	if len(data) > math.MaxInt32 {
		panic(invalid("MPI cannot send %d values in one message", len(data)))
	}
	return C.int(len(data))
}
