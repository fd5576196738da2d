package x2

import (
	"errors"
	"net"
	"syscall"

	"github.com/ishidawataru/sctp"
)

func (s *kernelSocket) port() uint16 {
	port := s.local.Port()
	if raw, err := s.listener.SyscallConn(); err == nil {
		_ = control(raw, func(fd int) error { // If that fails, the user is told the port that was given.
			bound, err := syscall.Getsockname(fd)
			switch bound := bound.(type) {
			case *syscall.SockaddrInet4:
				port = uint16(bound.Port)
			case *syscall.SockaddrInet6:
				port = uint16(bound.Port)
			}
			return err
		})
	}
	return port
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
