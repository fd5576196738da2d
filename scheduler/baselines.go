package scheduler

import (
	"iter"
	"math/rand/v2"

	"github.com/talkaround-lte/talkaround/lte"
)

// rooms yields, from the bottom of the band, each run that has room among the given subframes.
func rooms(g *Grid, need Need, among lte.SubframeSet) iter.Seq[lte.Blocks] {
	return func(yield func(lte.Blocks) bool) {
		for run := (lte.PRBRange{Count: need.PRBs}); run.Within(g.layout.Bandwidth); run.Start++ {
			if free := g.Free(run) & among; need.Fits(free) && !yield(lte.Blocks{PRBRange: run, Subframes: free}) {
				return
			}
		}
	}
}

// blind is embedded in the baselines that stand for cells with no coordination. Their channels never give way.
type blind struct{ AllowAll }

func (blind) ignoresNeighbours() {}

// firstFit takes the lowest run that has room, whatever the neighbours use.
type firstFit struct{ blind }

func (firstFit) Place(g *Grid, need Need) (lte.Blocks, bool) {
	for room := range rooms(g, need, lte.AllSubframes) {
		return room, true
	}
	return lte.Blocks{}, false
}

// bestFit takes the run with the fewest subframes to spare.
type bestFit struct{ AllowAll }

func (bestFit) Place(g *Grid, need Need) (best lte.Blocks, found bool) {
	for room := range rooms(g, need, lte.AllSubframes) {
		if !found || room.Subframes.Count() < best.Subframes.Count() {
			best = room
			found = true
		}
	}
	return best, found
}

// random takes any run that has room, each as likely as the others.
type random struct {
	AllowAll
	rand *rand.Rand
}

func newRandom(seed uint64) Policy { return random{rand: rand.New(rand.NewPCG(seed, 0))} }

func (p random) Place(g *Grid, need Need) (picked lte.Blocks, found bool) {
	seen := 0
	for room := range rooms(g, need, lte.AllSubframes) {
		seen++
		if p.rand.IntN(seen) == 0 {
			picked = room
		}
	}
	return picked, seen > 0
}

// staticPool stays in a pool fixed beforehand, as in Release 12 (TS 36.213 14.1.3): two equal bands,
// here the outer quarters of the carrier.
type staticPool struct{ blind }

func (staticPool) Place(g *Grid, need Need) (lte.Blocks, bool) {
	width := lte.PRB(g.layout.Bandwidth)
	band := g.layout.PUCCH + width/4
	for room := range rooms(g, need, lte.AllSubframes) {
		if room.End() <= band || room.Start >= width-band {
			return room, true
		}
	}
	return lte.Blocks{}, false
}
