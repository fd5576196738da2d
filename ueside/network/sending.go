package network

// Sending reports whether a message of the user's has neither reached everybody nor been given up. A program that is
// about to close waits for that, since Close gives messages only 2 s.
func (c *Client) Sending() (sending bool) {
	c.driver.Look(func() { sending = !c.closed && c.group.call.Mailbox().Sending() })
	return sending
}
