package x2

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
