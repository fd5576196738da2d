//go:build !linux

package x2

import "net/netip"

func openKernel(netip.AddrPort, func(netip.AddrPort) bool) (socket, error) {
	return nil, ErrNoKernelSCTP
}
