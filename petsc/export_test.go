package petsc

// SetShiftedLU is the fallback of SetPivotingLU, for builds that do not need it.
func (p *PC) SetShiftedLU(a *Mat) error { return p.setShiftedLU(a) }

// Callbacks counts the Go functions that C can still reach, and pinned slices.
func Callbacks() int { return len(registry) + len(pins) }
