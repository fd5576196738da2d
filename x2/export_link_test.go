package x2

// Crash makes an endpoint on UDP fall silent and free its port, as a loss of power does.
func (e *Endpoint) Crash() {
	e.socket.close()
	e.Close()
}
