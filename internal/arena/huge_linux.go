package arena

import "golang.org/x/sys/unix"

func adviseHuge(memory []byte) {
	// A kernel without transparent huge pages refuses, which costs only speed.
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE)
}
