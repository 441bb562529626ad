// Package app turns a model into a program. The model's main reads its own
// options and states its problem, and gets the rest of a command line from here:
//
//   - the grid's size, and the solver's and PETSc's options, with -help and with
//     a message for any that is wrong or misspelt;
//   - a progress line on a terminal, then a summary or, with -json, one object;
//   - solutions written as .bin, .npy, .csv, .vti or .png, checkpoints, restarts;
//   - an orderly stop on all ranks after SIGINT, SIGTERM or a time limit;
//   - the exit status: 0 converged, 1 not, 2 bad usage.
//
// Begin with [Main].
package app
