// Package hosts tests a solve across several hosts, which are network namespaces of its own making.
// It needs root; run it with make check-hosts.
package hosts
