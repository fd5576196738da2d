package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
)

const (
	// x2Port is X2AP's (TS 36.422 7).
	x2Port = 36422
	// associationTimeout is how long a cut lasts before the association is given up.
	associationTimeout = 5 * second
	// redialDelay is how long after a cut a new association is tried.
	redialDelay = second / 4
)

// x2Link stands for an SCTP association: in order, and without loss for as long as it lives.
type x2Link struct {
	w    *world
	ends [2]x2End
	up   bool
	// generation changes with each association, so that what was in flight on the last is lost.
	generation int
	// held is what has been sent during a cut, and goes out when it is mended.
	held []func()
	// The latest cut lasts from cutAt until mendAt.
	cutAt, mendAt instant
}

type x2End struct {
	host *host
	// index is the link's place among the host's neighbours.
	index int
}

func (w *world) connectSites() {
	for _, a := range w.sites {
		for _, name := range a.Neighbours {
			if b := w.byName.sites[name]; w.linkBetween(a, b) == nil {
				link := &x2Link{w: w}
				link.ends = [2]x2End{a.host.attach(link, b), b.host.attach(link, a)}
				w.links = append(w.links, link)
			}
		}
	}
}

func (w *world) linkBetween(a, b *site) *x2Link {
	if at := slices.IndexFunc(a.host.links, func(l *x2Link) bool { return l.other(a.host).host == b.host }); at >= 0 {
		return a.host.links[at]
	}
	return nil
}

func (l *x2Link) other(h *host) x2End {
	if l.ends[0].host == h {
		return l.ends[1]
	}
	return l.ends[0]
}

func (l *x2Link) isCut() bool { return l.w.now < l.mendAt }

// connect has both ends start X2 Setup at once, after their cells have answered.
func (l *x2Link) connect() {
	l.w.after(instantOf(l.w.spec.X2Delay), func() {
		if l.up || l.isCut() || l.ends[0].host.core == nil || l.ends[1].host.core == nil {
			return
		}
		l.up = true
		for _, end := range l.ends {
			end.host.with(func() { end.host.core.X2Up(l.w.time(), end.index, true) })
		}
	})
}

// down ends the association, and tells both agents.
func (l *x2Link) down() {
	l.up = false
	l.held = nil
	l.generation++
	for _, end := range l.ends {
		end.host.with(func() { end.host.core.X2Down(l.w.time(), end.index) })
	}
}

func (l *x2Link) send(from *host, pdu []byte) {
	to := l.other(from)
	generation := l.generation
	transmit := func() {
		l.w.capture.SCTP(l.w.time(), capture.X2AP, from.site.address(x2Port), to.host.site.address(x2Port), pdu)
		l.w.after(instantOf(l.w.spec.X2Delay), func() {
			if l.generation == generation {
				to.host.with(func() { to.host.core.FromX2(l.w.time(), to.index, pdu) })
			}
		})
	}
	switch {
	case !l.up:
	case l.isCut() || len(l.held) > 0:
		l.held = append(l.held, transmit)
	default:
		transmit()
	}
}

// cut holds back all messages for a time. The association survives a cut that is shorter than associationTimeout.
func (l *x2Link) cut(length instant) {
	w := l.w
	a := l.ends[0].host.site.Name
	b := l.ends[1].host.site.Name
	if !l.isCut() {
		w.note("", "", "X2 between %s and %s is cut", a, b)
		l.cutAt = w.now
		w.after(associationTimeout, func() {
			if l.up && l.isCut() && w.now-l.cutAt >= associationTimeout {
				l.down()
			}
		})
	}
	l.mendAt = max(l.mendAt, w.now+length)
	w.after(length, func() {
		if w.now != l.mendAt {
			return
		}
		w.note("", "", "X2 between %s and %s is mended", a, b)
		for _, transmit := range l.held {
			transmit()
		}
		l.held = nil
		w.after(redialDelay, l.connect)
	})
}
