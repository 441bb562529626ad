package grid

// Patch is one rank's part of one grid. A direction that the grid lacks has one
// point, at coordinate 0, and a spacing of 1.
type Patch struct {
	// Mx, My and Mz count the points of the whole grid.
	Mx, My, Mz int
	// I, J and K index the patch's first point in the whole grid.
	I, J, K int
	// X, Y and Z hold the coordinates of the patch's points. Their lengths are
	// the patch's size, and X lines up with the slices of every Row.
	X, Y, Z []float64
	// Hx, Hy and Hz are the distances between neighbours.
	Hx, Hy, Hz float64
}

// Plane holds a slice for a row's points and one for each of their neighbours at
// the same z. West is towards smaller x and South towards smaller y. Neighbours
// outside the problem's stencil are nil.
type Plane struct {
	Center, West, East, South, North           []float64
	SouthWest, SouthEast, NorthWest, NorthEast []float64
}

// Stencil is a row's own plane and, in three dimensions, the planes at smaller
// and larger z.
type Stencil struct {
	Plane
	Down, Up Plane
}

// Row is a patch's points at one y and z, with the unknowns' values there:
// West[i] is the value at the western neighbour of point i, be that on another
// rank or on the boundary. With m fields, field a of point i is entry i*m+a.
// The values are nil in Bounds, Start and Data.
type Row struct {
	Stencil
	// I, J and K index the row's first point in the whole grid.
	I, J, K int
	// Offset is the position of the row's first unknown among the patch's, which
	// is the order of a Result's X.
	Offset int
	// X holds the points' x coordinates.
	X []float64
	// Y and Z are the other two coordinates.
	Y, Z float64
	// Data holds the problem's Data around the row, one value a point. On the
	// boundary each repeats the nearest interior value.
	Data []Stencil
}
