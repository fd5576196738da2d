package standing

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// MaxAssociations is how many there may be at once.
const MaxAssociations = 64

// Config says what the neighbour pretends to be, and to whom.
type Config struct {
	Cell x2peer.Cell
	// Load is the share of the cell that it reports as used.
	Load x2ap.Percent
	// Allowed lists who may connect from beyond loopback.
	Allowed []netip.Prefix
	// NoSetup leaves the start of a set-up to the peer or the user, and lets the user's messages go before it.
	NoSetup bool
	// NoHello leaves Talkaround's hello unanswered, as a standard eNB does.
	NoHello bool
	// UEArrives ends each handover with UE Context Release, as if the UE had come after SN Status Transfer.
	UEArrives bool
}

// Admits reports whether a host may connect.
func (c Config) Admits(host netip.Addr) bool {
	host = host.Unmap().WithZone("")
	return host.IsLoopback() || slices.ContainsFunc(c.Allowed, func(p netip.Prefix) bool { return p.Contains(host) })
}

// Number names an association. They count from 1, and none is used twice.
type Number int

// Output is what a Neighbour has to say.
type Output struct {
	// Sends are to be carried out in order.
	Sends []Send
	// Notices are sentences for the user.
	Notices []string
}

// Send is a PDU for one association.
type Send struct {
	To  Number
	PDU []byte
}

func (o *Output) send(to Number, pdu []byte) { o.Sends = append(o.Sends, Send{To: to, PDU: pdu}) }

func (o *Output) notice(format string, args ...any) {
	o.Notices = append(o.Notices, fmt.Sprintf(format, args...))
}

// A Neighbour is the same eNB to each of its associations.
type Neighbour struct {
	cfg Config
	// associations is in order of number, and last is the highest so far.
	associations []*association
	last         Number
	// waiting holds the user's messages that no association takes yet, in order.
	waiting []waiting
	out     Output
}

var _ core.Core[Output] = (*Neighbour)(nil)

// New returns a neighbour with no association.
func New(cfg Config) *Neighbour { return &Neighbour{cfg: cfg} }

// Up reports a new association, and whether this end started it. If there are too many it is false, and the
// association is to be closed.
func (n *Neighbour) Up(now time.Time, dialled bool) (Number, bool) {
	if len(n.associations) == MaxAssociations {
		return 0, false
	}
	n.last++
	n.associations = append(n.associations, newAssociation(now, n.last, dialled, n.cfg, &n.out))
	n.sendWaiting(now)
	return n.last, true
}

// Down reports that an association is gone.
func (n *Neighbour) Down(now time.Time, number Number) {
	n.associations = slices.DeleteFunc(n.associations, func(a *association) bool { return a.number == number })
	n.sendWaiting(now)
}

// Receive takes one PDU from an association.
func (n *Neighbour) Receive(now time.Time, from Number, raw []byte) {
	if a := n.find(from); a != nil {
		a.receive(now, raw)
		n.sendWaiting(now)
	}
}

func (n *Neighbour) find(number Number) *association {
	if at := slices.IndexFunc(n.associations, func(a *association) bool { return a.number == number }); at >= 0 {
		return n.associations[at]
	}
	return nil
}

// Advance repeats set-up requests, reports load, and sends the user's messages whose wait is over.
func (n *Neighbour) Advance(now time.Time) {
	for _, a := range n.associations {
		a.advance(now)
	}
	n.sendWaiting(now)
}

// Deadline returns when Advance next has work, or zero.
func (n *Neighbour) Deadline() (first time.Time) {
	for _, a := range n.associations {
		first = core.Earliest(first, a.deadline())
		if slices.ContainsFunc(n.waiting, func(w waiting) bool { return w.isFor(a) && w.givenDuring(a) }) {
			first = core.Earliest(first, a.began.Add(setupGrace))
		}
	}
	return first
}

// Drain returns and forgets what there is to say.
func (n *Neighbour) Drain() Output {
	out := n.out
	n.out = Output{}
	return out
}
