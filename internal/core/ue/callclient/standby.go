package callclient

import "time"

// This file is for a client that logs in and stays out of its group's call until Join. Meanwhile it reports its cell
// and follows the bearers that the server announces, so that it hears the call's first word on them.

// Join ends the standby. It does nothing for a client that isn't on standby.
func (c *Client) Join(now time.Time) {
	c.now = now
	s := c.session
	if !s.standby {
		return
	}
	s.standby = false
	if s.network == online && s.ready && s.attemptAt.IsZero() { // Otherwise the client joins once it has logged in.
		c.join()
	}
}

// usesBearers reports whether the server has a reason to broadcast to the client.
func (s *session) usesBearers() bool { return s.joined || s.ready }

// mayBeForgotten reports whether a client on standby should log in again. Bearers that vanish are its only sign of a
// server that has restarted.
func (c *Client) mayBeForgotten() bool {
	return c.bearers.takeLoss() && c.session.standby && c.session.attemptAt.IsZero()
}
