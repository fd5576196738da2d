package network

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/fallback"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// A channel that is asked for is left to expire, since other members may still need it when this one is back in the call.
const channelLife, askAgain = 10 * time.Minute, 5 * time.Second

// followPath keeps asking the cell for a channel while there is a cell but no server.
func (c *Client) followPath(now time.Time) {
	fellBack := slices.Contains(c.path.Drain().Changes, fallback.Direct)
	if c.cfg.Direct == nil || c.path.Path() != fallback.Direct {
		return
	}
	channel, tuned := c.cfg.Direct.Channel()
	switch {
	case tuned && fellBack:
		c.emit(ueside.Event{Kind: ueside.Tuned, Channel: &channel})
	case !tuned && c.covered && !c.core.InCall() && !c.asking && !now.Before(c.askAt):
		c.asking = true
		go c.askForChannel()
	}
}

func (c *Client) askForChannel() {
	_, err := c.cfg.Direct.Request(context.Background(), lte.QoS{Rate: lte.SmallestUsefulRate, MCS: 7, Duration: channelLife})
	c.with(func(now time.Time) {
		c.asking = false
		c.askAt = now.Add(askAgain)
		if refusal, refused := errors.AsType[*ueside.RefusalError](err); refused {
			c.emit(ueside.Event{Kind: ueside.Refused, Reason: refusal.Cause.String()})
		}
	})
}

// readDirect passes on what is said on the direct channel at any time, but news of that channel only while it is in use.
func (c *Client) readDirect() {
	for e := range c.cfg.Direct.Events() {
		c.with(func(now time.Time) {
			switch e.Kind {
			case ueside.Taken, ueside.Granted, ueside.Idle, ueside.Revoked:
				c.path.Busy(now, e.Kind == ueside.Taken || e.Kind == ueside.Granted)
			case ueside.Tuned, ueside.Untuned:
				if c.path.Path() == fallback.Network {
					return
				}
			}
			c.emit(e)
		})
	}
}
