package testenv

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// Netns is a network namespace that ends with the test.
type Netns string

var namespaces atomic.Int32

// NewNetns makes one with its loopback up. It needs root.
func NewNetns(t testing.TB) Netns {
	t.Helper()
	name := fmt.Sprintf("talkaround-%d-%d", os.Getpid(), namespaces.Add(1))
	if out, err := exec.Command(Need(t, "ip"), "netns", "add", name).CombinedOutput(); err != nil {
		Missing(t, "this test needs the right to make network namespaces: %s", out)
	}
	t.Cleanup(func() { _ = exec.Command("ip", "netns", "del", name).Run() })
	Run(t, "", "ip", "-n", name, "link", "set", "lo", "up")
	return Netns(name)
}

// Command returns a command line that runs inside it.
func (n Netns) Command(args ...string) []string {
	return append([]string{"ip", "netns", "exec", string(n)}, args...)
}

// Dialer returns a net.Dial whose sockets are inside it.
func (n Netns) Dialer(t testing.TB) func(network, address string) (net.Conn, error) {
	return func(network, address string) (conn net.Conn, err error) {
		file, err := os.Open("/run/netns/" + string(n))
		require.NoError(t, err)
		defer file.Close()
		done := make(chan struct{})
		go func() {
			defer close(done)
			runtime.LockOSThread() // Never unlocked, so that the thread ends with this goroutine.
			if err = unix.Setns(int(file.Fd()), unix.CLONE_NEWNET); err == nil {
				conn, err = net.Dial(network, address)
			}
		}()
		<-done
		return conn, err
	}
}
