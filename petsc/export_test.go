package petsc

// Callbacks counts the Go functions that C can still reach, and pinned slices.
func Callbacks() int { return len(registry) + len(pins) }
