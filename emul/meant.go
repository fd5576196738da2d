package emul

import (
	"maps"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
)

// patience is how long a user waits for the floor before speech is being lost: the access time that TS 22.179 allows.
const patience = second * 3 / 10

// intent is for how much of a press its user had something to say, whether or not the system carried it.
type intent struct {
	// meantUntil is when the key comes up, or earlier if the user has no more right to speak.
	meantUntil instant
	// queued says that it has waited for a team-mate to finish.
	queued bool
}

// giveWay ends what the user meant to say. It takes nil for no press.
func (p *press) giveWay(now instant) {
	if p != nil {
		p.meantUntil = min(p.meantUntil, now)
	}
}

// refused takes a denial or a revocation. The rest of the press is lost speech, unless the cause lies with the users.
func (p *press) refused(e *ue.Event) {
	w := p.talker.w
	w.judge.refused(p, e)
	switch e.Cause {
	case cause.Preempted, cause.QueueFull, cause.ListenOnly, cause.TooLong, cause.RadioBusy, cause.LetGo:
		p.giveWay(w.now)
	case cause.Busy:
		if !p.muted { // Otherwise nobody had the floor.
			p.giveWay(w.now)
		}
	}
}

// framesMeant counts the frames that the user tried to say. Those that may still be on their way are left out.
func (p *press) framesMeant() int {
	wait := p.meantUntil - instant(p.At)
	if !p.denied() {
		wait = instant(p.Access)
	}
	if !p.queued {
		wait = min(wait, patience)
	}
	until := min(p.meantUntil, p.talker.w.now-leastFlight)
	meant := max(0, int((until-1-instant(p.At)-wait)/frameTime))
	for _, h := range p.heard {
		meant = max(meant, len(h.frames))
	}
	return meant
}

// delays counts the frames that all listeners heard, by how long they took.
func (r *record) delays() []Delay {
	counts := map[instant]int{}
	for _, p := range r.presses {
		for _, h := range p.heard {
			for delay, frames := range h.delays.All {
				counts[delay] += *frames
			}
		}
	}
	delays := []Delay{}
	for _, delay := range slices.Sorted(maps.Keys(counts)) {
		delays = append(delays, Delay{MouthToEar: Millis(delay), Frames: counts[delay]})
	}
	return delays
}
