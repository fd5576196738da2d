package testenv

import (
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// KernelSCTP reports whether this kernel has SCTP. If it has none, the test is run in a guest kernel that has, with
// these variables added to its environment, and the caller is to return. With no such guest, the test is skipped.
func KernelSCTP(t *testing.T, variables ...string) bool {
	t.Helper()
	const protocol = 132
	if fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, protocol); err == nil {
		require.NoError(t, syscall.Close(fd))
		return true
	}
	guest := Shared(t, "lab/with-kernel-sctp")
	Need(t, "linux.uml")
	self, err := os.Executable()
	require.NoError(t, err)
	args := append([]string{"LIMIT_S=400", guest, "env"}, variables...)
	// The guest can't make Unix sockets among the host's files.
	args = append(args, "sh", "-c", `mount -t tmpfs tmp /mnt && TMPDIR=/mnt exec "$@"`,
		"sh", self, "-test.v", "-test.parallel=8", "-test.run", "^"+t.Name()+"$")
	out, err := exec.CommandContext(t.Context(), "env", args...).CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.Contains(t, string(out), "--- PASS: "+t.Name()+" ")
	return false
}
