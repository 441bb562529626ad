package petsc

// #include "shims.h"
import "C"

import (
	"errors"
	"slices"
	"strings"
	"unsafe"
)

// This file reaches PETSc's options database. Callers hold the lock, and names
// have their dash and prefix.

// option is a name with its value, which is empty for a bare flag.
type option struct {
	name, value string
	used        bool
}

// findGlobal looks an option up, and so marks it as used.
func findGlobal(name string) (value string, found bool, err error) {
	var cValue *C.char
	var cFound C.int
	if err := check(C.go_option_find(cString(name), &cValue, &cFound)); err != nil || cFound == 0 {
		return "", false, err
	}
	return C.GoString(cValue), true, nil
}

func setGlobal(name, value string) error {
	return check(C.PetscOptionsSetValue(nil, cString(name), cString(value)))
}

func clearGlobal(name string) error { return check(C.PetscOptionsClearValue(nil, cString(name))) }

func usedGlobal(name string) bool {
	var used C.int
	return check(C.go_option_used(cString(name), &used)) == nil && used != 0
}

func unusedGlobal() ([]option, error) {
	var n C.PetscInt
	var names, values **C.char
	if err := check(C.PetscOptionsLeftGet(nil, &n, &names, &values)); err != nil {
		return nil, err
	}
	unused := make([]option, n)
	for i := range unused {
		unused[i].name = "-" + C.GoString(unsafe.Slice(names, n)[i])
		unused[i].value = C.GoString(unsafe.Slice(values, n)[i])
	}
	return unused, check(C.PetscOptionsLeftRestore(nil, &n, &names, &values))
}

// globalNames lists the options, in lower case, without marking any as used.
func globalNames() ([]string, error) {
	unused, err := unusedGlobal()
	if err != nil {
		return nil, err
	}
	var names []string
	for _, o := range unused {
		names = append(names, strings.ToLower(o.name))
	}
	// The used ones are only offered as text, where a value may look like a name.
	var all *C.char
	if err := check(C.PetscOptionsGetAll(nil, &all)); err != nil {
		return nil, err
	}
	for word := range strings.FieldsSeq(C.GoString(all)) {
		if isOptionName(word) && usedGlobal(word) {
			names = append(names, strings.ToLower(word))
		}
	}
	return names, check(C.go_free(unsafe.Pointer(all)))
}

// whileInserted runs f with o's own options in PETSc's database. That is the
// only way to reach the solvers and factors that PETSc makes inside others.
// The lock is held throughout, so no other goroutine sees them.
func (o *Options) whileInserted(f func() error) (err error) {
	if o == nil || len(o.own) == 0 || o.inserted {
		return blameOption(f())
	}
	taken, err := globalNames()
	if err != nil {
		return err
	}
	var added []*option
	o.inserted = true
	defer func() {
		o.inserted = false
		for _, own := range added {
			own.used = own.used || usedGlobal(own.name)
			if clearErr := clearGlobal(own.name); err == nil {
				err = clearErr
			}
		}
	}()
	for _, own := range o.own {
		if slices.Contains(taken, own.name) {
			own.used = true // overridden, not misspelt
			continue
		}
		if err := setGlobal(own.name, own.value); err != nil {
			return err
		}
		added = append(added, own)
	}
	return blameOption(f())
}

// blameOption turns PETSc's refusal of a value into an OptionError. PETSc
// quotes the value but not the option, so that is found by its value.
func blameOption(err error) error {
	failure, ok := errors.AsType[*Error](err)
	if !ok || len(failure.Stack) == 0 {
		return err
	}
	origin := failure.Stack[0]
	if failure.Code != C.PETSC_ERR_ARG_UNKNOWN_TYPE && !strings.HasPrefix(origin, "PetscOptions") && !strings.HasPrefix(origin, "MatGetFactor") {
		return err
	}
	words := strings.FieldsFunc(failure.Message, func(r rune) bool { return strings.ContainsRune(` "'`, r) })
	names, _ := globalNames() // without them the error stays as it is
	var suspects []*OptionError
	for _, name := range names {
		if !usedGlobal(name) {
			continue
		}
		if value, _, _ := findGlobal(name); slices.Contains(words, value) {
			suspects = append(suspects, &OptionError{Name: name, Value: value, Reason: failure.Message, cause: err})
		}
	}
	if len(suspects) != 1 {
		return err
	}
	return suspects[0]
}
