package benches

import (
	"math/rand/v2"
	"strconv"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// What a workload's cells and groups are like. Only policies see it: no metric depends on it.
const (
	mostCellLoad  lte.Share         = 0.9
	fewestMembers                   = 3
	mostMembers                     = 10
	farthest      lte.TimingAdvance = 40
	widestSpread  lte.TimingAdvance = 12
)

// situate gives each request the load of its moment, and its members' timing advances.
func (d demand) situate(random *rand.Rand) {
	for i := range d.asks {
		a := &d.asks[i]
		a.load = mostCellLoad * lte.Share(random.Float64())
		nearest := random.IntN(int(farthest) + 1)
		spread := random.IntN(int(widestSpread) + 1)
		a.advances = make([]lte.TimingAdvance, fewestMembers+random.IntN(mostMembers-fewestMembers+1))
		for j := range a.advances {
			a.advances[j] = lte.TimingAdvance(nearest + random.IntN(spread+1))
		}
	}
}

// situation is what one cell's policy may know of a group. The members are all in the group's origin.
func (n *network) situation(at int, group lte.GroupID) scheduler.Situation {
	s := scheduler.Situation{Cell: strconv.Itoa(at + 1), Time: n.now, Load: n.cells[at].load}
	if at < len(n.names) {
		s.Cell = n.names[at]
	}
	if group < 1 || int(group) > len(n.asks) {
		return s
	}
	s.Group = strconv.Itoa(int(group))
	if a := &n.asks[group-1]; a.cells[0] == at {
		s.Advances = append(s.Advances, a.advances...)
	}
	return s
}
