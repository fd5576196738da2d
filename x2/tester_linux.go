package x2

import (
	"errors"
	"net"
	"net/netip"
	"syscall"

	"github.com/ishidawataru/sctp"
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

// writeForUE uses stream 1, unless the peer has granted only stream 0.
func (k *kernelConn) writeForUE(pdu []byte) error {
	if k.released.Load() {
		return net.ErrClosed
	}
	_, err := k.c.SCTPWrite(pdu, &sctp.SndRcvInfo{Stream: 1, PPID: ppid})
	if errors.Is(err, syscall.EINVAL) {
		return k.write(pdu)
	}
	return err
}
