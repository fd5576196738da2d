package headclient

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/internal/core/ue/timekeeper"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// A sample is a place in the head's own count of samples on a preconfigured carrier.
type sample int64

const (
	subframeSamples sample = head.PreconfiguredRate / 1000
	periodSamples          = lte.Period * subframeSamples
)

func headsStart(s lte.Subframe) sample     { return sample(s) * subframeSamples }
func headsSubframe(at sample) lte.Subframe { return lte.Subframe(floorDivide(at, subframeSamples)) }
func floorDivide(a, by sample) sample      { return (a - modulo(a, by)) / by }
func modulo(a, by sample) sample           { return (a%by + by) % by }

// time returns when a sample comes on the head's clock, with a fraction of one added.
func (s sample) time(more float64) time.Duration {
	within := float64(modulo(s, subframeSamples)) + more
	return headsSubframe(s).Duration() + time.Duration(within*float64(time.Millisecond)/float64(subframeSamples))
}

// A grid is where the handset's subframes lie among the head's samples, and on what frequency. Zero is the head's own.
type grid struct {
	offset    sample
	frequency sidelink.Hertz
}

// gridFor returns the grid with a cluster's periods in which a subframe begins soonest from a sample on.
func gridFor(cluster timekeeper.Standing, s lte.Subframe, earliest sample) grid {
	// A subframe may come this much sooner all the same, in the gap with which the one before it ends.
	const gap = subframeSamples / 16
	inPeriod := cluster.Zero % (lte.Period * time.Millisecond)
	phase := sample(inPeriod * time.Duration(subframeSamples) / time.Millisecond)
	least := earliest - gap - headsStart(s)
	return grid{offset: least + modulo(phase-least, periodSamples), frequency: cluster.Frequency}
}

func (g grid) start(s lte.Subframe) sample { return headsStart(s) + g.offset }

// firstFrom returns the first subframe that begins at a sample or later.
func (g grid) firstFrom(at sample) lte.Subframe { return headsSubframe(at-g.offset-1) + 1 }

// toHead moves one subframe from the grid's frequency to the head's, and fromHead moves it back.
func (g grid) toHead(samples []complex64) {
	baseband.Turn(samples, 0, float64(g.frequency)/head.PreconfiguredRate)
}

func (g grid) fromHead(samples []complex64) {
	baseband.Turn(samples, 0, -float64(g.frequency)/head.PreconfiguredRate)
}
