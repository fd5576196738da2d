package standing

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

const (
	// maxWaiting is how many of the user's messages are held.
	maxWaiting = 1024
	// setupGrace is how long a new association is given to be set up, before it takes messages without that.
	setupGrace = 2 * time.Second
)

// All stands for every association, in Typed.To.
const All Number = 0

// Typed is a message of the user's. It goes as it is, whatever it holds.
type Typed struct {
	To  Number
	PDU []byte
	// Line is where it began in the input.
	Line int
}

type waiting struct {
	Typed
	givenAt time.Time
}

func (w waiting) isFor(a *association) bool { return w.To == All || w.To == a.number }

// givenDuring reports whether the association was there when the message was given. Only then can the user have meant
// it to go without a set-up. Dialling can be quicker than reading a pipe, so what comes just after counts as before.
func (w waiting) givenDuring(a *association) bool {
	const reading = 500 * time.Millisecond
	if a.dialled {
		return w.givenAt.After(a.began.Add(reading))
	}
	return w.givenAt.After(a.began)
}

// Full reports whether so many messages wait that the caller should give no more for now.
func (n *Neighbour) Full() bool { return len(n.waiting) >= maxWaiting }

// Type sends a message of the user's, or holds it until an association takes it.
func (n *Neighbour) Type(now time.Time, message Typed) {
	n.sendWaiting(now)
	w := waiting{message, now}
	if n.trySend(now, w) {
		return
	}
	if len(n.waiting) == 0 {
		n.out.notice("The message of line %d waits for a set-up.", w.Line)
	}
	n.waiting = append(n.waiting, w)
}

// Stop tells of the messages that will now never be sent.
func (n *Neighbour) Stop() {
	if len(n.waiting) == 1 {
		n.out.notice("The message of line %d was never sent.", n.waiting[0].Line)
	} else if len(n.waiting) > 1 {
		n.out.notice("%d messages were never sent, from line %d on.", len(n.waiting), n.waiting[0].Line)
	}
	n.waiting = nil
}

func (n *Neighbour) sendWaiting(now time.Time) {
	n.waiting = slices.DeleteFunc(n.waiting, func(w waiting) bool { return n.trySend(now, w) })
}

// trySend gives a message to each association that takes it now, and reports whether that is the end of it.
func (n *Neighbour) trySend(now time.Time, w waiting) bool {
	if w.To != All && w.To <= n.last && n.find(w.To) == nil {
		n.out.notice("The message of line %d was not sent: association %d has ended.", w.Line, w.To)
		return true
	}
	var takers []string
	for _, a := range n.associations {
		graceOver := w.givenDuring(a) && !now.Before(a.began.Add(setupGrace))
		if w.isFor(a) && (a.peer.Ready() || n.cfg.NoSetup || graceOver) {
			a.sendTyped(w.PDU)
			takers = append(takers, fmt.Sprint(a.number))
		}
	}
	if len(takers) > 0 && w.To == All && len(n.associations) > 1 {
		n.out.notice("The message of line %d went to association %s.", w.Line, strings.Join(takers, " and "))
	}
	return len(takers) > 0
}
