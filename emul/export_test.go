package emul

import (
	"context"
	"time"
)

// RunDeaf has every cell ignore its plan.
func RunDeaf(s *Scenario) (*Report, error) {
	w := newWorld(s.spec, defaultOrigin, nil)
	w.populate()
	for _, site := range w.sites {
		site.cell.Deaf = true
	}
	return w.run(context.Background(), nil)
}

// RunRogue has the first member of the first group send on the next PRBs down.
func RunRogue(s *Scenario, at time.Duration) (*Report, error) {
	w := newWorld(s.spec, defaultOrigin, nil)
	w.populate()
	w.after(instantOf(at), func() { w.groups[0].members[0].channel.Shape.PRBs.Start-- })
	return w.run(context.Background(), nil)
}
