package benches

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// ask is one group's request. It wants its channel in each of cells, of which the first is the origin.
type ask struct {
	scheduler.Request
	at    time.Duration
	cells []int
	// load is the origin's from this request on, and advances are the members' there.
	load     lte.Share
	advances []lte.TimingAdvance
}

// demand is cells and what is asked of them, in order of time. The first warmUp requests are not counted.
type demand struct {
	width      lte.Bandwidth
	neighbours [][]int
	// names is empty when the cells have only numbers.
	names  []string
	asks   []ask
	warmUp int
}

// class is a kind of request, and its weight in a workload's mix.
type class struct {
	weight    int
	kind      lte.Kind
	rate      lte.Kbps
	mcs       lte.MCS
	relaySets int
	// Its priority is drawn from least to most.
	least, most lte.Priority
}

type workload struct {
	width    lte.Bandwidth
	rings    int // of cells, around the middle one
	reach    int // the most neighbours that a group extends into
	requests int
	mix      []class
}

const (
	meanDuration = 5 * time.Minute
	// The first of warmUpParts equal parts of a workload fills the cells, and is not counted.
	warmUpParts = 5
)

// Each row of a mix is a class: weight, kind, kbit/s, MCS, relay sets, least and most priority.
var workloads = map[string]workload{
	"fire": {width: 25, requests: 1000, mix: []class{
		{10, lte.Voice, 24, 7, 3, 6, 12},
		{4, lte.Voice, 48, 5, 1, 4, 10},
		{3, lte.Data, 128, 10, 0, 2, 6},
		{2, lte.Video, 400, 13, 0, 3, 8},
		{1, lte.Video, 1000, 16, 0, 2, 5},
	}},
	"stadium": {width: 100, requests: 1500, mix: []class{
		{16, lte.Voice, 24, 10, 1, 3, 7},
		{2, lte.Voice, 24, 5, 3, 9, 13},
		{1, lte.Data, 256, 13, 0, 2, 5},
		{1, lte.Video, 1500, 19, 0, 2, 6},
	}},
	"convoy": {width: 50, rings: 2, reach: 2, requests: 2500, mix: []class{
		{16, lte.Voice, 24, 7, 3, 4, 8},
		{3, lte.Data, 96, 10, 0, 3, 6},
		{1, lte.Video, 500, 13, 0, 3, 6},
	}},
}

func (o Options) random(run uint64) *rand.Rand { return rand.New(rand.NewPCG(o.Seed, run)) }

// hexagon lays rings of cells around a middle one, in axial coordinates, and returns each cell's neighbours.
func hexagon(rings int) (neighbours [][]int) {
	var cells [][2]int
	apart := func(q, r int) int { return max(q, -q, r, -r, q+r, -q-r) }
	for q := -rings; q <= rings; q++ {
		for r := -rings; r <= rings; r++ {
			if apart(q, r) <= rings {
				cells = append(cells, [2]int{q, r})
			}
		}
	}
	neighbours = make([][]int, len(cells))
	for i, a := range cells {
		for j, b := range cells {
			if apart(a[0]-b[0], a[1]-b[1]) == 1 {
				neighbours[i] = append(neighbours[i], j)
			}
		}
	}
	return neighbours
}

func (c class) request(duration time.Duration) scheduler.Request {
	qos := lte.QoS{Kind: c.kind, Rate: c.rate, MCS: c.mcs, Duration: duration}
	return scheduler.Request{QoS: qos, RelaySets: c.relaySets}
}

// draw makes Poisson arrivals. If each got all that it asked for, they would hold load × share of all the cells'
// blocks, extensions included.
func (w workload) draw(random *rand.Rand, load float64, share lte.Share) demand {
	d := demand{width: w.width, neighbours: hexagon(w.rings), warmUp: w.requests / warmUpParts}
	var urn []class
	blocks := 0.0
	for _, c := range w.mix {
		urn = append(urn, slices.Repeat([]class{c}, c.weight)...)
		blocks += float64(c.weight * newCell(w.width, 1, nil).Admit(c.request(meanDuration)).Shape.Blocks().Size())
	}
	blocks /= float64(len(urn))
	if w.reach > 0 {
		blocks *= 1 + float64(w.reach+1)/2
	}
	atOnce := load * float64(share) * float64(w.width) * lte.Period * float64(len(d.neighbours)) / blocks
	var at time.Duration
	for i := range w.requests {
		at += time.Duration(random.ExpFloat64() * float64(meanDuration) / atOnce)
		c := urn[random.IntN(len(urn))]
		origin := random.IntN(len(d.neighbours))
		duration := time.Second + time.Duration(random.ExpFloat64()*float64(meanDuration-time.Second))
		a := ask{Request: c.request(duration), at: at, cells: []int{origin}}
		a.Group = lte.GroupID(i + 1)
		a.Priority = c.least + lte.Priority(random.IntN(int(c.most-c.least)+1))
		if w.reach > 0 {
			for _, pick := range random.Perm(len(d.neighbours[origin]))[:1+random.IntN(w.reach)] {
				a.cells = append(a.cells, d.neighbours[origin][pick])
			}
		}
		d.asks = append(d.asks, a)
	}
	d.situate(random)
	return d
}
