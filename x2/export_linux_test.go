package x2

import (
	"errors"
	"net/netip"
)

// Control runs a function on the kernel socket of the association with the first neighbour.
func (e *Endpoint) Control(do func(fd int) error) error {
	raw, err := e.links[0].current.Load().conn.(*kernelConn).c.SyscallConn()
	if err != nil {
		return err
	}
	return control(raw, do)
}

// ControlListener does the same for the socket that listens.
func (e *Endpoint) ControlListener(do func(fd int) error) error {
	raw, err := e.socket.(*kernelSocket).listener.SyscallConn()
	if err != nil {
		return err
	}
	return control(raw, do)
}

// CloseUnread listens on kernel SCTP while send makes an association and writes to it, and closes that unread.
func CloseUnread(listen netip.AddrPort, send func() error) error {
	s, err := openKernel(listen, func(netip.AddrPort) bool { return true })
	if err != nil {
		return err
	}
	defer s.close()
	if err := send(); err != nil {
		return err
	}
	c, err := s.accept()
	if err != nil {
		return err
	}
	defer c.close()
	// The peer delays its acknowledgement of the second, so that the shutdown can't complete at once.
	return errors.Join(c.write([]byte("one")), c.write([]byte("two")))
}
