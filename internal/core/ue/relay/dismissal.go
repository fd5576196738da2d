package relay

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

const (
	// A Deactivate that is not answered is sent once more, after repeatDeactivate or up to twice that.
	maxDeactivates   = 2
	repeatDeactivate = 160 * time.Millisecond
)

// dismissal tells the last parent that it need not relay any more.
type dismissal struct {
	cfg *Config
	air *Air
	out *outbox

	// relay is the last parent, or nil if there is nobody left to tell.
	relay *neighbour
	dueAt time.Time
	sent  int
}

// start begins with a parent that has just been left. Any earlier one is left to time out.
func (d *dismissal) start(relay *neighbour) {
	relay.leftAt = d.air.Now
	d.relay = relay
	d.dueAt = d.air.Now
	d.sent = 0
}

func (d *dismissal) due() bool { return d.relay != nil && d.air.reached(d.dueAt) }

func (d *dismissal) send() {
	d.out.send(direct.Deactivate, d.relay.id)
	d.relay.leftAt = d.air.Now
	d.dueAt = d.air.Now.Add(d.cfg.jitter(repeatDeactivate))
	d.sent++
	if d.sent == maxDeactivates {
		d.relay = nil
	}
}

// confirm takes a neighbour's word that it doesn't serve this UE.
func (d *dismissal) confirm(n *neighbour) {
	if n == d.relay {
		n.leftAt = time.Time{}
		d.relay = nil
	}
}

// cancel spares a neighbour that has become the parent again.
func (d *dismissal) cancel(n *neighbour) {
	if n == d.relay {
		d.relay = nil
	}
}
