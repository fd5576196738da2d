package emul

import (
	"fmt"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
)

// lostLink is a listener that has failed to decode a sender.
type lostLink struct{ from, to *tuner }

// explainLoss follows a subframe that a radio could not decode. If the curves of block errors would have let it hear a
// member for certain, the timeline says why it didn't, once for each sender and listener.
func (a *sampledAir) explainLoss(to *tuner, sent []transmission) {
	wanted, found := a.onlySenderOnChannel(to, sent)
	if !found {
		return
	}
	link := lostLink{from: sent[wanted].from, to: to}
	margin := propagation.Decibels(a.paths[wanted].SNR) - sent[wanted].threshold()
	if margin < propagation.Certain || a.explained[link] {
		return
	}
	if cause := a.causeOfLoss(wanted, sent); cause != "" {
		a.explained[link] = true
		a.w.note("", to.group.Name, "%s can't decode %s: %s", to.ue.Name, link.from.ue.Name, cause)
	}
}

// onlySenderOnChannel returns the index of a member's transmission, if nothing else arrives on the radio's PRBs.
func (a *sampledAir) onlySenderOnChannel(to *tuner, sent []transmission) (index int, found bool) {
	shape := &to.channel.Shape
	senders := 0
	for i := range sent {
		if a.paths[i].SNR > 0 && sent[i].prbs.Overlaps(shape.PRBs) {
			senders++
			index = i
		}
	}
	only := &sent[index]
	return index, senders == 1 && only.from.group == to.group && only.prbs == shape.PRBs && only.mcs == shape.MCS
}

// causeOfLoss is empty if neither the sender's timing nor a stronger signal is to blame.
func (a *sampledAir) causeOfLoss(wanted int, sent []transmission) string {
	path := a.paths[wanted]
	if path.Delay.Abs() > radio.ModemReach {
		way := "late"
		if path.Delay < 0 {
			way = "early"
		}
		return fmt.Sprintf("the signal comes %.0f µs %s, and the modem follows %.0f µs",
			path.Delay.Abs().Micros(), way, radio.ModemReach.Micros())
	}
	strongest := wanted
	for i, other := range a.paths {
		if other.SNR > a.paths[strongest].SNR {
			strongest = i
		}
	}
	if strongest == wanted {
		return ""
	}
	return fmt.Sprintf("%s is %.0f dB stronger on other blocks, and leaks into the channel",
		sent[strongest].from.ue.Name, propagation.Decibels(a.paths[strongest].SNR/path.SNR))
}
