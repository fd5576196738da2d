package headclient

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/core/ue/timekeeper"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
)

// inward joins the head's subframes into one stream, and cuts the handset's from it.
type inward struct {
	// first is the head's first subframe on this carrier.
	first lte.Subframe
	// stream holds the last two of the head's subframes, from start on. unbrokenFrom is where the finder's began.
	stream              []complex64
	start, unbrokenFrom sample
	// next is the handset's next subframe.
	next lte.Subframe
	// own holds the starts of the subframes that this radio sends, which a real one would hear above all else.
	own []sample
}

func (in *inward) begin(first lte.Subframe) { *in = inward{first: first, next: in.next} }
func (in *inward) blank(start sample)       { in.own = append(in.own, start) }
func (in *inward) end() sample              { return in.start + sample(len(in.stream)) }

// deafAt reports whether the samples had ceased for so long by one of the head's subframes that the timing is stale.
// A head goes on ticking while it drops the samples of a handset that is held up.
func (in *inward) deafAt(s lte.Subframe) bool {
	return len(in.stream) > 0 && !timekeeper.Outlasts((s - headsSubframe(in.end())).Duration())
}

// add returns the subframe as the stream holds it, and whether it follows the last with no gap.
func (in *inward) add(m head.Received) (added []complex64, unbroken bool) {
	start := headsStart(m.Subframe)
	unbroken = len(in.stream) > 0 && in.end() == start
	kept := sample(0)
	if unbroken {
		kept = subframeSamples
		copy(in.stream, in.stream[sample(len(in.stream))-kept:])
	} else {
		in.unbrokenFrom = start
	}
	in.start = start - kept
	in.stream = append(in.stream[:kept], m.Samples...)
	added = in.stream[kept:]
	in.own = slices.DeleteFunc(in.own, func(own sample) bool { return own+subframeSamples <= start })
	for _, own := range in.own {
		if own < in.end() {
			clear(added[max(own-start, 0):min(own-start+subframeSamples, subframeSamples)])
		}
	}
	return added, unbroken
}

// cut returns the handset's subframes that have ended, of those that it listens to.
func (in *inward) cut(g grid, listen lte.SubframeSet) (ended []head.Message) {
	for in.next = max(in.next, g.firstFrom(in.start)); g.start(in.next+1) <= in.end(); in.next++ {
		if listen.Has(in.next.Phase()) {
			samples := slices.Clone(in.stream[g.start(in.next)-in.start:][:subframeSamples])
			g.fromHead(samples)
			ended = append(ended, head.Received{Subframe: in.next, Samples: samples})
		}
	}
	return ended
}

// receive takes one of the head's subframes. The search for other radios' signals runs without the lock.
func (a *Aligned) receive(m head.Received) error {
	a.mu.Lock()
	if a.inward.deafAt(m.Subframe) {
		if err := a.searchAgain(); err != nil {
			a.mu.Unlock()
			return err
		}
	}
	keeper := a.keeper
	onCarrier := m.Subframe >= a.inward.first
	if keeper == nil && onCarrier {
		a.ready = append(a.ready, m)
	}
	if keeper == nil || !onCarrier || sample(len(m.Samples)) != subframeSamples {
		a.mu.Unlock()
		return nil
	}
	added, unbroken := a.inward.add(m)
	if !a.searching {
		a.ready = a.inward.cut(a.grid, a.tune.Listen)
	}
	from := a.inward.unbrokenFrom
	a.mu.Unlock()

	if !unbroken {
		a.finder.Reset()
	}
	sightings, _ := a.finder.Feed(added) // It passes over samples that are no numbers, which the decoder counts.
	if len(sightings) == 0 {
		return nil
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, s := range sightings {
		keeper.Hear(from.time(s.Start), s.Sync, s.Frequency)
	}
	a.followKeeper()
	return a.serveHead()
}
