//go:build unix && !linux

package policycmd

import "syscall"

// dieWithParent can do nothing here. If we are killed, the program sees the end of its input.
func dieWithParent(*syscall.SysProcAttr) {}
