//go:build release && linux

package hosts

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// A network is some hosts on one switch, with no route to anywhere else.
type network struct {
	hosts []string // each is the name of a host and of its namespace
	shell string   // a stand-in for rsh: shell HOST COMMAND...
}

// remoteShell gives the command the host's network, its name, and only the test's hosts to look up.
const remoteShell = `#!/bin/sh
host=$1
shift
exec ip netns exec "$host" unshare --uts sh -ec '
	hostname "$1"
	mount --bind "$2" /etc/hosts
	mount --bind /dev/null /etc/resolv.conf
	exec sh -c "$3"' - "$host" "$(dirname "$0")/hosts" "$*"
`

// newNetwork makes n hosts that last until the test ends, or skips the test if it may not.
func newNetwork(t *testing.T, n int) *network {
	t.Helper()
	prefix := fmt.Sprintf("gotao%d", os.Getpid())
	hub := prefix + "switch"
	if out, err := exec.Command("ip", "netns", "add", hub).CombinedOutput(); err != nil {
		t.Skipf("making a network namespace needs root and iproute2: %v: %s", err, out)
	}
	t.Cleanup(func() { ip(t, "netns delete %s", hub) })
	ip(t, "-n %s link add name bridge0 up type bridge", hub)

	dir := t.TempDir()
	net := &network{shell: filepath.Join(dir, "enter")}
	names := "127.0.0.1 localhost\n"
	for i := range n {
		host, address := fmt.Sprintf("%shost%d", prefix, i), fmt.Sprintf("192.0.2.%d", i+1)
		ip(t, "netns add %s", host)
		t.Cleanup(func() { ip(t, "netns delete %s", host) })
		ip(t, "-n %s link add port%d type veth peer name eth0 netns %s", hub, i, host)
		ip(t, "-n %s link set port%d master bridge0 up", hub, i)
		ip(t, "-n %s address add %s/24 dev eth0", host, address)
		ip(t, "-n %s link set eth0 up", host)
		ip(t, "-n %s link set lo up", host)
		net.hosts = append(net.hosts, host)
		names += address + " " + host + "\n"
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "hosts"), []byte(names), 0o644))
	require.NoError(t, os.WriteFile(net.shell, []byte(remoteShell), 0o755))
	return net
}

// sent returns the bytes that a host has put on the network.
func sent(t *testing.T, host string) int {
	t.Helper()
	var links []struct {
		Stats64 struct{ Tx struct{ Bytes int } }
	}
	require.NoError(t, json.Unmarshal(ip(t, "-n %s -json -stats link show eth0", host), &links))
	require.Len(t, links, 1)
	return links[0].Stats64.Tx.Bytes
}

func ip(t *testing.T, format string, args ...any) []byte {
	t.Helper()
	command := fmt.Sprintf(format, args...)
	out, err := exec.Command("ip", strings.Fields(command)...).CombinedOutput()
	require.NoError(t, err, "ip %s: %s", command, out)
	return out
}
