package policycmd

import "syscall"

// dieWithParent ends even a hung program when we are killed.
func dieWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGKILL }
