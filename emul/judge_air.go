package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
)

// framesPerLoss is the most missed frames that one lost block is taken to explain.
const framesPerLoss = 4

// airLoss is a block of its own group that a radio lost under the 3GPP model.
type airLoss struct {
	at    instant
	from  *device
	cause string
}

// noteLoss keeps the loss of the best transmission until the judge's next survey.
func (a *medium) noteLoss(t *tuner, m *mixture) {
	now := a.w.now
	if len(t.losses) > 0 && t.losses[0].at < now-2*surveyEvery {
		t.losses = slices.DeleteFunc(t.losses, func(l airLoss) bool { return l.at < now-surveyEvery })
	}
	if cause := a.causeOfLoss(m); cause != "" {
		t.losses = append(t.losses, airLoss{now, m.best.from.ue, cause})
	}
}

// causeOfLoss names the chief reason why the best transmission was lost. It is empty for what the judge can tell
// by itself, such as another sender on the channel.
func (a *medium) causeOfLoss(m *mixture) string {
	margin := propagation.Decibels(m.signal) - m.best.threshold()
	noise := 1.0
	if margin > 0 { // The noise alone would have let it through, so even a weak disturbance is to blame.
		noise = 0.1
	}
	most := max(noise, m.rivals(), m.leaked, m.phones)
	atFullPower := margin + m.best.backOff - propagation.Decibels(max(most, 1))
	switch {
	case m.late.Abs() > radio.ModemReach:
		return causeTiming
	case most == m.leaked && m.leaker.from.group != m.best.from.group:
		return causeLeakage + ": " + m.leaker.from.group.Name
	case a.links != nil: // Listed links have no power cap, no phones and no fading.
		return ""
	case m.best.backOff > 0 && atFullPower > 0:
		return causePowerCap
	case most == m.phones:
		return causePhones
	case most == noise && a.model.Fading:
		return causeFaded
	}
	return ""
}

// countAirLosses adds up what was lost since the last survey on each hop of a route. A block counts only if it came
// from the hop's sender, or from the one through which that radio last heard the press.
func (p *press) countAirLosses(routes []route, r route) {
	since := max(p.talker.w.now-surveyEvery, instant(p.At))
	for hop := r; hop.hops > 0; hop = routes[hop.from] {
		for _, loss := range hop.to.losses {
			if loss.at > since && (loss.from == routes[hop.from].to.ue || p.cameFrom(loss.from, hop.to)) {
				if p.lostOnAir == nil {
					p.lostOnAir = make([]tally, len(p.talker.group.members))
				}
				p.lostOnAir[r.to.index].add(loss.cause)
			}
		}
	}
}

// cameFrom reports whether a device sent the last frame that a member heard.
func (p *press) cameFrom(sender *device, to *member) bool {
	h := to.hearingOf(p)
	return h != nil && (h.hops == 1 && sender == p.talker.ue || h.hops > 1 && h.via == sender.Name)
}

// chiefCause returns what lost a listener the most frames. Where the radios' tuning doesn't tell, the blocks that were
// lost on the way do, if there were enough of them.
func (p *press) chiefCause(listener *member, frames tally) string {
	cause := frames.chief()
	if cause != causeLostDirect && cause != causeNoRoute || p.lostOnAir == nil {
		return cause
	}
	blocks := p.lostOnAir[listener.index]
	if len(blocks) > 0 && blocks[blocks.chief()]*framesPerLoss >= frames[cause] {
		return blocks.chief()
	}
	return cause
}
