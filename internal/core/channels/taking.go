package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// This file has the rules for what an emergency may take from other groups.

const (
	// A group's emergencies take blocks from others at most mostTakings times within takingsSpan. The limit is the
	// group's, since every member that hears an emergency asks on its behalf.
	mostTakings = 3
	takingsSpan = 10 * time.Minute
	// largestEmergencyRate is that of the largest channel which an emergency extends at the cost of others.
	largestEmergencyRate lte.Kbps = 64
)

// emergencySchemes are tried in turn. Each later one carries the same speech on fewer blocks, and less far.
var emergencySchemes = [...]lte.MCS{7, 10, 13, 16}

func (e *emergency) mayTake(now time.Time) bool {
	e.takings = slices.DeleteFunc(e.takings, func(at time.Time) bool { return now.Sub(at) >= takingsSpan })
	return len(e.takings) < mostTakings
}

// emergencies lists the groups whose channels are protected. An eager cell's extension that nobody uses is not.
func (l *lender) emergencies() (groups []lte.GroupID) {
	for _, g := range l.groups.all {
		unused := g.role.kind == roleExtension && !g.anyUser() && g.channel().initiator == nobody
		if g.inEmergency(l.planner.clock.now) && !unused {
			groups = append(groups, g.ID)
		}
	}
	return groups
}

// admitNew asks the scheduler for a new channel. An emergency that its priority doesn't serve takes what speech needs,
// and no more, whatever was asked for.
func (l *lender) admitNew(g *group, qos lte.QoS) scheduler.Result {
	result := l.admit(g.request(qos))
	if result.Outcome != lte.Refused || result.Cause == lte.CauseInvalidQoS || !l.mayTake(g) {
		return result
	}
	for _, mcs := range emergencySchemes {
		speech := lte.QoS{Kind: lte.Voice, Rate: lte.SmallestUsefulRate, MCS: mcs, Duration: qos.Duration}
		taken := l.take(g, g.request(speech))
		if taken.Outcome == lte.Refused {
			continue
		}
		if taken.Shape.Rate() < qos.Rate {
			taken.Outcome = lte.Undersized
			taken.Cause = result.Cause
		}
		return taken
	}
	return result
}

// admitExtension asks the scheduler for a neighbour's blocks. An emergency takes them from others only for speech, and
// only if a member here wants them.
func (l *lender) admitExtension(g *group, request scheduler.Request, wanted bool) scheduler.Result {
	result := l.admit(request)
	isSpeech := min(request.QoS.Rate, request.Exact.Rate()) <= largestEmergencyRate
	if result.Outcome == lte.Refused && wanted && isSpeech && l.mayTake(g) {
		return l.take(g, request)
	}
	return result
}

// mayTake reports whether a group may ask with the rank of an emergency.
func (l *lender) mayTake(g *group) bool {
	now := l.planner.clock.now
	if !g.inEmergency(now) {
		return false
	}
	allowed := g.emergency.mayTake(now)
	if !allowed {
		l.journal.fault(emergenciesLimited, "the emergencies of %s have taken blocks %d times in %s, and take no more",
			g.Name, mostTakings, takingsSpan)
	}
	return allowed
}

// take asks with the rank of an emergency.
func (l *lender) take(g *group, request scheduler.Request) scheduler.Result {
	request.Emergency = true
	result := l.admit(request)
	if len(result.Displaced) > 0 {
		g.emergency.takings = append(g.emergency.takings, l.planner.clock.now)
	}
	return result
}
