package x2

import "syscall"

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
