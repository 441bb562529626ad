// Package install tests the ways in which people get gotao: make install, make dist, go install,
// and a module of their own. It sets up both stacks; run it with make check-install.
package install
