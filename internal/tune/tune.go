// Package tune reads experimental constants from the environment.
package tune

import (
	"os"
	"strconv"
)

// Get returns the variable's value, or the default.
func Get(name string, value float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		return v
	}
	return value
}
