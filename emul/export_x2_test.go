package emul

import "context"

// RunWithSetOffsets tells each agent its neighbours' frame offsets, as an operator does where cells share no clock.
func RunWithSetOffsets(s *Scenario) (*Report, error) {
	w := newWorld(s.spec, defaultOrigin, nil)
	w.populate()
	for _, site := range w.sites {
		for i, n := range site.host.neighbours {
			site.host.neighbours[i].FrameOffset = new(w.byName.sites[n.Name].FrameOffset - site.FrameOffset)
		}
		site.host.restart(1)
	}
	return w.run(context.Background(), nil)
}
