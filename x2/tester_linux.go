package x2

import (
	"net/netip"
	"syscall"
)

// canBindAlone reports whether an SCTP address is this host's, and no socket has it. An agent lets others share its
// port, so only a socket that doesn't offer to share can tell.
func canBindAlone(address netip.AddrPort) bool {
	family := syscall.AF_INET6
	var name syscall.Sockaddr = &syscall.SockaddrInet6{Addr: address.Addr().As16(), Port: int(address.Port())}
	if address.Addr().Is4() {
		family = syscall.AF_INET
		name = &syscall.SockaddrInet4{Addr: address.Addr().As4(), Port: int(address.Port())}
	}
	fd, err := syscall.Socket(family, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, syscall.IPPROTO_SCTP)
	if err != nil {
		return false
	}
	defer func() { _ = syscall.Close(fd) }()
	return syscall.Bind(fd, name) == nil
}
