package cell

import (
	"cmp"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
)

func (c *Client) called() string { return cmp.Or(c.name, control.Nameless) }

// appoint makes a client the agent, in place of any other.
func (c *Cell) appoint(client *Client) {
	if old := c.agent; old != nil {
		if old.name != "" {
			old.turnAway(client)
		}
		old.Close()
	}
	c.agent = client
	for _, rival := range c.rivals { // The new agent has not been silent for any of their wait.
		rival.since = c.now
	}
	client.welcome()
	c.introduceUEs()
	// A request may come before the next report, and must find the guaranteed share known.
	client.send(c.figures())
}

func (c *Client) turnAway(holder *Client) {
	c.send(control.Error{Cause: "the cell is held by " + holder.called(), Holder: holder.called()})
	c.Close()
}

// refuseRivals is for when the agent has shown that it is alive.
func (c *Cell) refuseRivals() {
	for _, rival := range slices.Clone(c.rivals) {
		if (c.now - rival.since).Duration() >= control.RivalGrace {
			rival.turnAway(c.agent)
			cause := "refused " + rival.called() + ": the cell is held by " + c.agent.called()
			c.tell(control.Error{Cause: cause, Rival: rival.called()})
		}
	}
}

// admitRival gives the oldest rival the place of an agent that has left or hangs.
func (c *Cell) admitRival() {
	if len(c.rivals) == 0 {
		return
	}
	if rival := c.rivals[0]; c.agent == nil || (c.now-rival.since).Duration() >= control.RivalWait {
		c.rivals = c.rivals[1:]
		c.appoint(rival)
	}
}
