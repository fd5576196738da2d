package benches

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

type cell struct {
	*scheduler.Scheduler
	held []holding
	load lte.Share
}

type holding struct {
	*ask
	shape lte.Shape
}

// newCell ignores the scheduler's error, since Compare has checked the arguments.
func newCell(width lte.Bandwidth, share lte.Share, policy scheduler.Policy) *cell {
	s, _ := scheduler.New(scheduler.Config{Layout: model.StockLayout(width), MaxShare: share, Policy: policy})
	return &cell{Scheduler: s}
}

// network does to the schedulers what the agents do: it extends a channel, moves it once when its blocks are taken
// in a neighbour, and has the extensions follow each change.
type network struct {
	demand
	cells []*cell
	now   time.Duration
	// whole says for each request whether it has had its full rate all along.
	whole []bool
	tally
}

type tally struct {
	requests          int
	granted           int
	undersized        int
	displaced         int
	extensions        int
	extensionsRefused int
	asked             lte.Kbps
	given             lte.Kbps
	// At each request, free adds the share of its cell's blocks that is unused, and longest adds the share that lies
	// in each subframe's longest unused run.
	free      float64
	longest   float64
	decisions int
	deciding  time.Duration
}

func simulate(d demand, policy maker, share lte.Share, seed uint64) *network {
	n := &network{demand: d, whole: make([]bool, len(d.asks))}
	for i := range d.neighbours {
		c := newCell(d.width, share, policy(seed<<16+uint64(i)))
		c.SetSituation(func(group lte.GroupID) scheduler.Situation { return n.situation(i, group) })
		n.cells = append(n.cells, c)
	}
	for i := range d.asks {
		if i == d.warmUp {
			n.tally = tally{}
		}
		n.serve(&d.asks[i])
	}
	return n
}

func (n *network) serve(a *ask) {
	for _, c := range n.cells {
		c.held = slices.DeleteFunc(c.held, func(h holding) bool {
			over := h.at+h.QoS.Duration <= a.at
			if over {
				c.Release(h.Group)
			}
			return over
		})
	}
	origin := a.cells[0]
	n.now = a.at
	n.cells[origin].load = a.load
	n.sample(n.cells[origin])
	result := n.admit(origin, a, a.Request)
	n.requests++
	n.asked += a.QoS.Rate
	n.given += min(result.Shape.Rate(), a.QoS.Rate)
	n.whole[a.Group-1] = result.Outcome == lte.Granted
	switch result.Outcome {
	case lte.Refused:
		return
	case lte.Granted:
		n.granted++
	case lte.Undersized:
		n.undersized++
	}
	refused, taken := n.extend(a, result.Shape)
	if taken {
		n.survey(origin, a)
		if shape, moved := n.cells[origin].Relocate(a.Group); moved {
			n.cells[origin].hold(a, shape)
			refused, _ = n.extend(a, shape)
		}
	}
	n.extensions += len(a.cells) - 1
	n.extensionsRefused += refused
}

// hold notes the shape that a request has in this cell. The zero shape releases it.
func (c *cell) hold(a *ask, shape lte.Shape) {
	c.held = slices.DeleteFunc(c.held, func(h holding) bool { return h.ask == a })
	if shape == (lte.Shape{}) {
		c.Release(a.Group)
	} else {
		c.held = append(c.held, holding{a, shape})
	}
}

func (c *cell) holds(a *ask) bool {
	return slices.ContainsFunc(c.held, func(h holding) bool { return h.ask == a })
}

// survey tells a cell which blocks its neighbours have lent, other than to the request in hand.
func (n *network) survey(at int, except *ask) {
	var busy []lte.Blocks
	var lent []scheduler.Lent
	for _, neighbour := range n.neighbours[at] {
		for _, h := range n.cells[neighbour].held {
			if h.ask != except {
				busy = append(busy, h.shape.Blocks())
			}
			if h.ask != except && !n.cells[at].holds(h.ask) {
				lent = append(lent, scheduler.Lent{Blocks: h.shape.Blocks()})
			}
		}
	}
	n.cells[at].SetBusyNearby(busy)
	n.cells[at].SetLentNearby(lent)
}

// admit puts a request to one cell, and passes on what that does to the channels which it displaces.
func (n *network) admit(at int, a *ask, request scheduler.Request) scheduler.Result {
	c := n.cells[at]
	n.survey(at, a)
	began := time.Now()
	result := c.Admit(request)
	n.decisions++
	n.deciding += time.Since(began)
	c.hold(a, result.Shape)
	displaced := slices.Clone(result.Displaced)
	for _, change := range displaced {
		c.hold(&n.asks[change.Group-1], change.Shape)
	}
	for _, change := range displaced {
		other := &n.asks[change.Group-1]
		if other.cells[0] != at {
			n.extensionsRefused++
			continue
		}
		if change.Outcome != lte.Granted && n.whole[change.Group-1] {
			n.whole[change.Group-1] = false
			n.displaced++
		}
		before := n.reach(other)
		n.follow(other, change.Shape)
		if change.Outcome != lte.Refused {
			n.extensionsRefused += max(before-n.reach(other), 0)
		}
	}
	return result
}

// reach counts the neighbours that hold an extension of a request's channel.
func (n *network) reach(a *ask) (cells int) {
	for _, at := range a.cells[1:] {
		if n.cells[at].holds(a) {
			cells++
		}
	}
	return cells
}

// follow moves a channel's extensions after it, where that displaces nobody.
func (n *network) follow(a *ask, shape lte.Shape) {
	request := a.Request
	request.Exact = shape
	for _, at := range a.cells[1:] {
		n.cells[at].hold(a, lte.Shape{})
		if shape != (lte.Shape{}) && n.cells[at].Hold(request, shape) == lte.CauseNone {
			n.cells[at].hold(a, shape)
		}
	}
}

// extend asks each of a request's other cells for the same blocks. It counts the refusals, and reports whether one was
// because those very blocks were taken.
func (n *network) extend(a *ask, shape lte.Shape) (refused int, taken bool) {
	for _, at := range a.cells[1:] {
		request := a.Request
		request.Exact = shape
		request.WinsTies = a.cells[0] < at
		if result := n.admit(at, a, request); result.Outcome == lte.Refused {
			refused++
			taken = taken || result.Cause == lte.CauseBlocksTaken
		}
	}
	return refused, taken
}

// sample adds a cell's unused blocks to the tally.
func (n *network) sample(c *cell) {
	layout := model.StockLayout(n.width)
	var busy [lte.Period]lte.PRBSet
	for _, b := range append(blocksOf(c.held), layout.PRACH) {
		for phase := range b.Subframes.All() {
			busy[phase] = busy[phase].Union(b.Set())
		}
	}
	all := float64(n.width) * lte.Period
	for _, set := range busy {
		free := lte.PRBRange{Start: layout.PUCCH, Count: lte.PRB(n.width) - 2*layout.PUCCH}.Set().Without(set)
		n.free += float64(free.Count()) / all
		// Each step shortens every run by one PRB, so there are as many steps as the longest run has PRBs.
		for !free.Empty() {
			free = free.Intersect(lte.PRBSet{free[0]>>1 | free[1]<<63, free[1] >> 1})
			n.longest += 1 / all
		}
	}
}

func blocksOf(held []holding) (blocks []lte.Blocks) {
	for _, h := range held {
		blocks = append(blocks, h.shape.Blocks())
	}
	return blocks
}

// metricNames is their order in tables. All but the last are shares.
var metricNames = []string{
	"granted",
	"undersized",
	"refused",
	"displaced",
	"rate",
	"extensions_refused",
	"fragmentation",
	"uplink_left",
	"decision_us",
}

func (t tally) metrics() map[string]float64 {
	share := func(count int) float64 { return float64(count) / float64(t.requests) }
	return map[string]float64{
		"granted":            share(t.granted),
		"undersized":         share(t.undersized),
		"refused":            share(t.requests - t.granted - t.undersized),
		"displaced":          share(t.displaced),
		"rate":               float64(t.given / t.asked),
		"extensions_refused": float64(t.extensionsRefused) / float64(max(t.extensions, 1)),
		"fragmentation":      1 - t.longest/max(t.free, 1e-9),
		"uplink_left":        t.free / float64(t.requests),
		"decision_us":        1e6 * t.deciding.Seconds() / float64(t.decisions),
	}
}
