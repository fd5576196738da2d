package callclient

// Releasing reports whether the user has let go, and the client still waits for the server to confirm that.
func (c *Client) Releasing() bool { return c.talker.state == releasing }
