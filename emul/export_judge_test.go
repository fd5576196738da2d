package emul

import (
	"context"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

// earplug keeps from a member what its radio hears for a time.
type earplug struct {
	listener
	from, until instant
}

func (e earplug) receive(radio *tuner, at instant, block direct.Block) {
	if at < e.from || at >= e.until {
		e.listener.receive(radio, at, block)
	}
}

// RunWithEarplug has a UE hear nothing of its first group's direct link for a time.
func RunWithEarplug(s *Scenario, name string, from, until time.Duration) (*Report, error) {
	w := newWorld(s.spec, defaultOrigin, nil)
	w.populate()
	m := w.byName.ues[name].handset.members[0]
	m.listener = earplug{m.listener, instantOf(from), instantOf(until)}
	return w.run(context.Background(), nil)
}

// RunWithoutLink takes the first member of the first group off its channel, and out of direct mode, at a time.
func RunWithoutLink(s *Scenario, at time.Duration) (*Report, error) {
	w := newWorld(s.spec, defaultOrigin, nil)
	w.populate()
	w.after(instantOf(at), func() {
		m := w.groups[0].members[0]
		m.core.Close(w.time(), nil)
		m.handset.carryOut()
	})
	return w.run(context.Background(), nil)
}
