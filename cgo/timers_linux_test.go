package cgo_test

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func init() { scenarios["timers"] = underMain(printTimerSlacks) }

// printTimerSlacks prints each thread's slack, the main thread's first.
func printTimerSlacks() error {
	threads, err := os.ReadDir("/proc/self/task")
	ids := []string{strconv.Itoa(os.Getpid())}
	for _, thread := range threads {
		ids = append(ids, thread.Name())
	}
	for _, id := range ids {
		slack, err := os.ReadFile("/proc/" + id + "/timerslack_ns")
		if os.IsPermission(err) {
			fmt.Println("unreadable")
		}
		fmt.Print(string(slack))
	}
	return err
}

func TestOnlyALaunchedProcessLetsTheRuntimeSleepLonger(t *testing.T) {
	t.Parallel()
	const millisecond = "1000000"
	alone, launched := strings.Fields(run(t, 0, "timers").Stdout), strings.Fields(run(t, 1, "timers").Stdout)
	if strings.Contains(fmt.Sprint(alone), "unreadable") {
		t.Skip("reading another thread's timer slack needs CAP_SYS_NICE")
	}
	assert.NotContains(t, alone, millisecond)
	assert.Contains(t, launched, millisecond)
	assert.Equal(t, alone[0], launched[0], "the main thread has its own slack back")
}
