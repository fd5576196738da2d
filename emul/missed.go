package emul

import (
	"maps"
	"slices"
)

const (
	// enoughPercent is how much of a burst a listener must hear.
	enoughPercent = 95
	// leastFlight is the time that a frame is given to arrive, unless the listener's other frames have taken longer.
	leastFlight = 2 * surveyEvery
)

// account is what one listener was owed of a press, and what it got.
type account struct {
	owed, heard int
	// silence is the longest run of frames that it lost in earshot, whether they were owed or not.
	silence instant
	// lost counts the frames that it lost in earshot, and lostOwed those of them that it was owed.
	lost, lostOwed tally
}

// tally counts frames by the cause of their loss.
type tally map[string]int

// verdict returns the listeners that were owed any of the press, and an entry for each that missed it.
func (p *press) verdict() (inEarshot []string, missed []Miss) {
	inEarshot = []string{}
	if len(p.spoken) == 0 && !p.muted {
		return inEarshot, nil
	}
	frames := p.frameTimes()
	for _, m := range p.talker.group.members {
		a := p.accountOf(m, frames)
		cutOff := a.silence > settleWithin
		if a.owed == 0 && !cutOff {
			continue
		}
		inEarshot = append(inEarshot, m.ue.Name)
		tooFew := 100*a.heard < enoughPercent*a.owed
		causes := a.lost
		if tooFew {
			causes = a.lostOwed
		}
		if tooFew || cutOff {
			missed = append(missed, Miss{
				Group:    p.Group,
				Talker:   p.Talker,
				Listener: m.ue.Name,
				At:       p.At,
				Cause:    p.chiefCause(m, causes),
				Owed:     a.owed,
				Heard:    a.heard,
				Silence:  Millis(a.silence),
			})
		}
	}
	if p.denied() && len(missed) == 0 {
		missed = append(missed, Miss{Group: p.Group, Talker: p.Talker, At: p.At, Cause: p.causeOfMuting()})
	}
	return inEarshot, missed
}

func (p *press) denied() bool { return p.Outcome == "denied" }

func (p *press) causeOfMuting() string {
	if p.denied() {
		return causeDenied + ": " + p.Reason
	}
	return causeRevoked + ": " + p.Reason
}

// frameTimes returns when each frame began: those that were sent, and then those that a muted talker could not send.
func (p *press) frameTimes() []instant {
	if !p.muted {
		return p.spoken
	}
	next := instant(p.At + p.Access)
	if len(p.spoken) > 0 {
		next = p.spoken[len(p.spoken)-1] + frameTime
	}
	frames := slices.Clone(p.spoken)
	for ; next+frameTime <= min(p.until, p.talker.w.now); next += frameTime {
		frames = append(frames, next)
	}
	return frames
}

// accountOf goes through the frames from the last to the first, since a frame that is still on its way when the
// listener leaves earshot, a change comes or the run ends is not owed.
func (p *press) accountOf(m *member, frames []instant) (a account) {
	h := p.heard[m]
	flight := leastFlight + h.longestDelay()
	leavesAt := p.talker.w.now
	unsettledAt := leavesAt
	current := len(p.surveys) - 1
	var silence instant
	for i, began := range slices.Backward(frames) {
		for ; p.surveys[current].at > began; current-- {
			if later := p.surveys[current]; !later.standings[m.index].inEarshot {
				leavesAt = later.at
			} else if later.standings[m.index].settling {
				unsettledAt = later.at
			}
		}
		s := p.surveys[current].standings[m.index]
		if !s.inEarshot || began+flight > leavesAt {
			silence = 0
			continue
		}
		excused := s.settling || began+flight > unsettledAt || s.relayed && began < frames[0]+relaysWithin
		owed := !excused || p.denied()
		if owed {
			a.owed++
		}
		if h.got(i) {
			silence = 0
			if owed {
				a.heard++
			}
			continue
		}
		silence += frameTime
		a.silence = max(a.silence, silence)
		if i >= len(p.spoken) {
			s.cause = p.causeOfMuting()
		}
		a.lost.add(s.cause)
		if owed {
			a.lostOwed.add(s.cause)
		}
	}
	return a
}

func (t *tally) add(cause string) {
	if *t == nil {
		*t = tally{}
	}
	(*t)[cause]++
}

// chief returns the cause that lost the most frames.
func (t tally) chief() string {
	return slices.MaxFunc(slices.Sorted(maps.Keys(t)), func(a, b string) int { return t[a] - t[b] })
}
