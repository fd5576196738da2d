package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
)

const (
	// surveyEvery is how often the judge works out who is in earshot of a press.
	surveyEvery = second / 10
	// settleWithin is the time that members have to find each other after a change of coverage or cell.
	settleWithin = 3 * second
	// relaysWithin is the time that relays have to set up at the start of a burst.
	relaysWithin = second * 4 / 10
	// answerWithin is the longest that a direct press waits for anything but a channel.
	answerWithin = second
)

// judge follows each press, and notes who should hear it. missed.go compares that with what was heard.
type judge struct {
	w *world
	// open holds the presses that are being surveyed.
	open []*press
}

// A survey is how each member stands to a press, in the group's order, from one moment until the next survey.
type survey struct {
	at        instant
	standings []standing
}

// standing is how one member stands to a press. The zero value is out of earshot.
type standing struct {
	inEarshot bool
	// relayed says that only relays can bring it the speech.
	relayed bool
	// settling says that it, the talker or a relay between them has just changed coverage or cell.
	settling bool
	// cause is what would explain a frame that it loses now.
	cause string
}

// follow surveys a press from now until its key comes up.
func (j *judge) follow(p *press) {
	j.open = append(j.open, p)
	j.keepSurveying(p)
}

func (j *judge) keepSurveying(p *press) {
	standings := j.survey(p)
	if len(p.surveys) == 0 || !slices.Equal(standings, p.surveys[len(p.surveys)-1].standings) {
		p.surveys = append(p.surveys, survey{j.w.now, standings})
	}
	if j.w.now < p.until && (p.talker.press == p || p.muted) {
		j.w.after(surveyEvery, func() { j.keepSurveying(p) })
	} else {
		j.open = slices.DeleteFunc(j.open, func(other *press) bool { return other == p })
	}
}

func (j *judge) survey(p *press) []standing {
	talker := p.talker
	standings := make([]standing, len(talker.group.members))
	if !talker.ue.on {
		return standings
	}
	j.surveyChannel(p, standings)
	j.surveyCall(p, standings)
	if p.To == "" {
		j.surveyGateways(p, standings)
	}
	for i, m := range talker.group.members {
		if p.To != "" && p.To != m.ue.Name || m.speakerTaken(p) {
			standings[i] = standing{}
		}
	}
	return standings
}

// surveyChannel marks those whom the talker reaches on the direct link.
func (j *judge) surveyChannel(p *press, standings []standing) {
	talker := p.talker
	routes := j.routesFrom(talker)
	rivals := j.rivalsOf(p)
	// Any relay that is nearer to the talker may be the one in use, so a change there unsettles all who are farther.
	settledHops := talker.group.HopLimit
	for i, r := range routes {
		if r.to.ue.settling() && (i == 0 || r.to.ue.Relay) {
			settledHops = min(settledHops, r.hops)
		}
		if i > 0 {
			p.countAirLosses(routes, r)
			standings[r.to.index] = standing{
				inEarshot: true,
				relayed:   r.hops > 1,
				settling:  r.hops > settledHops || r.to.ue.settling(),
				cause:     p.causeOnRoute(routes, r, rivals),
			}
		}
	}
}

// surveyCall marks those whom the talker reaches through the server.
func (j *judge) surveyCall(p *press, standings []standing) {
	talker := p.talker
	if !talker.reachesCall() {
		return
	}
	for i, m := range talker.group.members {
		onlyByCall := !standings[i].inEarshot
		if m != talker && m.reachesCall() && (p.networked || onlyByCall) {
			settling := talker.ue.settling() || m.ue.settling()
			standings[i] = standing{inEarshot: true, settling: settling, cause: p.causeInCall(m)}
		}
	}
}

// refused takes the denial or the revocation of a press. If that is for want of a channel or a call that the group
// should have, or for a floor that nobody has, the rest of the press is speech that nobody hears.
func (j *judge) refused(p *press, e *ue.Event) {
	switch e.Cause {
	case cause.NoChannel, cause.CellRefused, cause.NoNetwork, cause.NoAnswer:
		p.muted = j.owesChannel(p.talker)
	case cause.Busy:
		p.muted = !p.networked && !p.metRival()
	case cause.LetGo:
		waited := e.Kind == ue.Denied && j.w.now-instant(p.At) >= answerWithin
		p.muted = waited && !p.networked && j.owesChannel(p.talker)
	}
}

// metRival reports whether another member has the key down, or spoke so lately that its release may be on its way.
func (p *press) metRival() bool {
	return slices.ContainsFunc(p.talker.group.members, func(m *member) bool {
		return m != p.talker && (m.press != nil || m.last.spokeAfter(instant(p.At)-relaysWithin))
	})
}

// spokeAfter takes nil for a member that has never talked.
func (p *press) spokeAfter(t instant) bool {
	return p != nil && len(p.spoken) > 0 && p.spoken[len(p.spoken)-1] > t
}

// wasInEarshot reports whether any survey found the member in earshot, even at a time when it was owed nothing.
func (p *press) wasInEarshot(m *member) bool {
	return slices.ContainsFunc(p.surveys, func(s survey) bool { return s.standings[m.index].inEarshot })
}
