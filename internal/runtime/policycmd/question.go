package policycmd

import (
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// version is the protocol's. New fields and new kinds of decision don't change it.
const version = 1

// The kinds of decision.
const (
	start = "start"
	allow = "allow"
	place = "place"
)

// question is one line to the program.
type question struct {
	Version  int    `json:"version"`
	Decision string `json:"decision"`
	Seed     uint64 `json:"seed"`
	// view is nil at the start.
	*view
	BlocksLeft int         `json:"blocks_left,omitempty"`
	Size       size        `json:"size,omitzero"`
	Places     []candidate `json:"places,omitempty"`
}

// view is what every decision about a request shows. Its lists are never null.
type view struct {
	Cell       string              `json:"cell"`
	At         int64               `json:"at_ms"`
	Bandwidth  lte.Bandwidth       `json:"prb"`
	Load       lte.Share           `json:"load"`
	Request    request             `json:"request"`
	Advances   []lte.TimingAdvance `json:"timing_advances"`
	Free       []lte.Blocks        `json:"free"`
	Channels   []channel           `json:"channels"`
	Neighbours []lte.Blocks        `json:"neighbours"`
}

type request struct {
	Group     string       `json:"group"`
	Priority  lte.Priority `json:"priority"`
	Kind      lte.Kind     `json:"kind"`
	Rate      lte.Kbps     `json:"kbps"`
	MCS       lte.MCS      `json:"mcs"`
	Duration  int64        `json:"for_ms"`
	RelaySets int          `json:"relay_sets"`
	Emergency bool         `json:"emergency"`
	// Exact is for an extension, which must have the origin's blocks.
	Exact *lte.Blocks `json:"exact"`
}

type channel struct {
	Group    string              `json:"group"`
	Priority lte.Priority        `json:"priority"`
	Advances []lte.TimingAdvance `json:"timing_advances"`
	lte.Blocks
}

type size struct {
	PRBs      lte.PRB `json:"prb_count"`
	Subframes int     `json:"subframe_count"`
}

// candidate is a run of PRBs that has room for the size.
type candidate struct {
	Start lte.PRB `json:"prb_start"`
	// Free counts its free subframes.
	Free int `json:"free_count"`
	// Quiet says that it has room in subframes that the neighbours have free too.
	Quiet bool `json:"quiet"`
}

func viewOf(g *scheduler.Grid, r scheduler.Request, s scheduler.Situation) *view {
	v := &view{
		Cell:      s.Cell,
		At:        s.Time.Milliseconds(),
		Bandwidth: g.Layout().Bandwidth,
		Load:      s.Load,
		Request: request{
			Group:     s.Group,
			Priority:  r.Priority,
			Kind:      r.QoS.Kind,
			Rate:      r.QoS.Rate,
			MCS:       r.QoS.MCS,
			Duration:  r.QoS.Duration.Milliseconds(),
			RelaySets: r.RelaySets,
			Emergency: r.Emergency,
		},
		Advances:   append([]lte.TimingAdvance{}, s.Advances...),
		Free:       freeBlocks(g),
		Channels:   []channel{},
		Neighbours: []lte.Blocks{},
	}
	if r.Exact != (lte.Shape{}) {
		v.Request.Exact = new(r.Exact.Blocks())
	}
	for held, shape := range g.Channels() {
		other := g.Situation(held.Group)
		advances := append([]lte.TimingAdvance{}, other.Advances...)
		v.Channels = append(v.Channels, channel{other.Group, held.Priority, advances, shape.Blocks()})
	}
	for _, lent := range g.LentNearby() {
		v.Neighbours = append(v.Neighbours, lent.Blocks)
	}
	return v
}

// freeBlocks joins PRBs that lie side by side and have the same subframes free.
func freeBlocks(g *scheduler.Grid) []lte.Blocks {
	list := []lte.Blocks{}
	for run := (lte.PRBRange{Count: 1}); run.Within(g.Layout().Bandwidth); run.Start++ {
		free := g.Free(run)
		if last := len(list) - 1; last >= 0 && list[last].End() == run.Start && list[last].Subframes == free {
			list[last].Count++
		} else if free != 0 {
			list = append(list, lte.Blocks{PRBRange: run, Subframes: free})
		}
	}
	return list
}

func candidates(g *scheduler.Grid, need scheduler.Need) (list []candidate) {
	for run := (lte.PRBRange{Count: need.PRBs}); run.Within(g.Layout().Bandwidth); run.Start++ {
		if free := g.Free(run); need.Fits(free) {
			list = append(list, candidate{Start: run.Start, Free: free.Count(), Quiet: need.Fits(g.FreeNearby(run))})
		}
	}
	return list
}
