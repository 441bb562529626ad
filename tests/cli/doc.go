// Package cli tests the example programs as their users run them: under mpiexec,
// through their options, reports, files and exit statuses.
package cli
