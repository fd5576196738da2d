package emul

import "context"

// RunWithStranger leaves a member of the first group out of the handsets' rosters, as if it had joined later.
func RunWithStranger(s *Scenario, name string) (*Report, error) {
	w := newWorld(s.spec, defaultOrigin, nil)
	delete(w.groups[0].roster, w.byName.ues[name].id)
	w.populate()
	return w.run(context.Background(), nil)
}
