// Package linear solves the reduced systems of active-set methods: the free rows
// and columns of a matrix plus a diagonal.
//
// A [Solver] lasts across Newton steps and solves, and keeps whatever still holds
// of the submatrix, its symbolic analysis and its factors. It uses the Krylov
// method and preconditioner that the user chose. Otherwise it picks from the
// matrix, and moves to a sturdier choice when one fails.
//
// All functions are collective, and slices are this rank's part of a whole vector.
package linear
