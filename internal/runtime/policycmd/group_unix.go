//go:build unix

package policycmd

import (
	"os"
	"syscall"
)

// ownGroup lets killGroup reach what the program starts, and keeps the terminal's interrupt from it.
func ownGroup() *syscall.SysProcAttr {
	attr := &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(attr)
	return attr
}

func killGroup(leader *os.Process) {
	_ = syscall.Kill(-leader.Pid, syscall.SIGKILL)
	_ = leader.Kill() // It may have left its group.
}
