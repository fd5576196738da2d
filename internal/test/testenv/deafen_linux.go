package testenv

import (
	"golang.org/x/sys/unix"
)

// Deafen makes a socket drop every packet that comes for it, as a cut link does, or take them again. It needs no root.
func Deafen(fd int, deaf bool) error {
	keep := unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: 1 << 20}
	if deaf {
		keep.K = 0
	}
	return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: 1, Filter: &keep})
}
