package emul

import (
	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/emul/internal/waveform"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// preconfiguredCarrier is what a radio tunes to off network: its group's channel alone, at the rate of 15 PRBs.
var preconfiguredCarrier = sidelink.Carrier{PRBs: head.PreconfiguredPRBs, Rate: head.PreconfiguredRate}

// band tells carriers apart: a cell's by its EARFCN, and a preconfigured one by its channel's first PRB.
type band struct {
	earfcn   lte.EARFCN
	firstPRB lte.PRB
}

func bandOf(earfcn lte.EARFCN, prbs lte.PRBRange) band {
	if earfcn != 0 {
		return band{earfcn: earfcn}
	}
	return band{firstPRB: prbs.Start}
}

// carrier returns the cell's uplink at srsRAN's default rate. Cells on one EARFCN all take the rate of the widest, so
// that their samples can be added.
func (s *site) carrier() sidelink.Carrier {
	if s.rate == 0 {
		for _, other := range s.w.sites {
			if other.Uplink == s.Uplink {
				s.rate = max(s.rate, sidelink.ReducedRate(other.PRB))
			}
		}
	}
	return sidelink.Carrier{PRBs: lte.PRB(s.PRB), Rate: s.rate}
}

// setup returns how the radio's modem is set for its channel.
func (t *tuner) setup() waveform.Setup {
	format := sidelink.FormatOf(t.channel)
	if t.carrier == 0 {
		format.PRBs.Start = 0
		return waveform.Setup{Carrier: preconfiguredCarrier, Format: format}
	}
	return waveform.Setup{Carrier: t.lender.carrier(), Format: format}
}

// carrierWidth returns the PRBs of the carrier that the radio is on. The preconfigured channels fill the widest.
func (t *tuner) carrierWidth() lte.PRB {
	if t.carrier == 0 {
		return lte.MaxPRBs
	}
	return lte.PRB(t.lender.PRB)
}

// subframeNumber returns 0 to 9, as the cell that lent the channel counts.
func (t *tuner) subframeNumber(at instant) int {
	return t.slotAt(at) % lte.SubframesPerFrame
}

// start returns how long after the cells' subframes the radio's begin, for sending and for listening: when its cell's
// downlink reaches it, less the channel's timing advance. Off network every radio keeps the emulator's clock.
func (t *tuner) start() radio.Seconds {
	if t.carrier == 0 {
		return 0
	}
	downlink := radio.TimeOfFlight(distance(t.timekeeper().At, t.ue.position()))
	return downlink - radio.Advance(t.channel.TA)
}
