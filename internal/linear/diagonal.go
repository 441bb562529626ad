package linear

import (
	"slices"

	"github.com/gotao-solver/gotao/petsc"
)

// fullDiagonal gives a matrix in AIJ format with all of its diagonal stored, as
// shifts and PETSc's factorisations need. Most already are; others are copied.
type fullDiagonal struct {
	seen   petsc.Revision
	padded *petsc.Mat // nil if the matrix seen needs no copy
}

func (f *fullDiagonal) destroy() {
	f.padded.Destroy()
	*f = fullDiagonal{}
}

func (f *fullDiagonal) of(sys *system) (*petsc.Mat, error) {
	m, comm := sys.matrix, sys.matrix.Comm()
	samePattern := !comm.Any(sys.revision.ID != f.seen.ID || sys.revision.Pattern != f.seen.Pattern)
	if samePattern && f.padded == nil {
		return m, nil
	}
	rows, err := m.CSR()
	if err != nil {
		return nil, err
	}
	first, _ := m.Range()
	if samePattern {
		return f.padded, f.padded.SetCSRValues(withDiagonal(rows, first).Values)
	}
	f.destroy()
	if comm.Any(m.Type() != "aij" || !hasDiagonal(rows, first)) {
		if f.padded, err = petsc.NewMatCSR(comm, len(sys.free), withDiagonal(rows, first)); err != nil {
			return nil, err
		}
		m = f.padded
	}
	f.seen = sys.revision
	return m, nil
}

func hasDiagonal(rows petsc.CSR, first int) bool {
	for i, end := range rows.RowStart[1:] {
		if !slices.Contains(rows.Columns[rows.RowStart[i]:end], first+i) {
			return false
		}
	}
	return true
}

// withDiagonal appends a zero on the diagonal to each row. Repeats are summed.
func withDiagonal(rows petsc.CSR, first int) petsc.CSR {
	padded := petsc.CSR{RowStart: []int{0}}
	for i, end := range rows.RowStart[1:] {
		padded.Columns = append(append(padded.Columns, rows.Columns[rows.RowStart[i]:end]...), first+i)
		padded.Values = append(append(padded.Values, rows.Values[rows.RowStart[i]:end]...), 0)
		padded.RowStart = append(padded.RowStart, len(padded.Columns))
	}
	return padded
}
