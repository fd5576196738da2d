package membership

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// maxStampLead is how far ahead of the cell's clock a page's stamp can be.
const maxStampLead = 500

// cellClock says that the serving cell's subframe numbered tti began at a certain time. It is zero if the UE can't
// tell.
type cellClock struct {
	at  time.Time
	tti lte.TTI
}

// A timeline turns the cell's count of subframes into times.
type timeline struct {
	// present is the subframe that is on the air. It began at began.
	present lte.Subframe
	began   time.Time
}

// timeline places the present in the cell's count, given the stamp of a page that has just come.
func (c cellClock) timeline(now time.Time, stamp lte.Subframe) timeline {
	if c.at.IsZero() { // The best guess is that the page has just been made.
		return timeline{present: stamp, began: now}
	}
	elapsed := now.Sub(c.at).Truncate(time.Millisecond)
	tti := (lte.Subframe(c.tti) + lte.SubframesIn(elapsed)).TTI()
	// A TTI wraps every 10.24 s, so it stands for many subframes. A page may be seconds old but hardly early, so the
	// present is the one in the 10.24 s that start just before the stamp.
	middle := stamp - maxStampLead + lte.TTIs/2
	return timeline{present: tti.Near(middle), began: c.at.Add(elapsed)}
}

// timeOf returns when a subframe begins.
func (t timeline) timeOf(s lte.Subframe) time.Time { return t.began.Add((s - t.present).Duration()) }

// periodStart returns when the present 40 ms period of the channels began.
func (t timeline) periodStart() time.Time {
	return t.timeOf(t.present - lte.Subframe(t.present.Phase()))
}
