package relay

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// silence is how long the talker, or a relay, counts as heard after its last message.
	silence = 240 * time.Millisecond
	// claimSilence takes the place of silence after a claim. It is longer than the time between a talker's claims.
	claimSilence = 450 * time.Millisecond
	// mediaGap is how long media may fail to come before it counts as having stopped.
	mediaGap = 150 * time.Millisecond
	// reliableMargin is the least margin, in dB, at which hardly a block is lost. At 0 dB one in ten is, and a little
	// below that most are.
	reliableMargin = 1
	// usableMargin is that at which one block in 200 is lost.
	usableMargin lte.Decibels = 0.45
	// roundingError lets a margin that is computed as just under a whole number count as that number.
	roundingError = 1e-6
)

// reception is how the talker gets through to this UE, leaving aside through whom.
type reception struct {
	air *Air

	// beganAt is the first sign of this burst.
	beganAt time.Time
	// newMediaAt is when media last came that had not been heard before, from the talker or from any relay.
	newMediaAt time.Time

	// heardUntil is how long the talker itself counts as heard.
	heardUntil time.Time
	margin     int
	// faint is set below reliableMargin, and stays so until the margin reaches the hysteresis.
	faint bool
}

func (r *reception) begin() {
	r.beganAt = r.air.Now
	r.newMediaAt = time.Time{}
}

func (r *reception) noteNewMedia() { r.newMediaAt = r.air.Now }

func (r *reception) noteTalker(claim bool, margin lte.Decibels) {
	heardFor := silence
	if claim {
		heardFor = claimSilence
	}
	if until := r.air.Now.Add(heardFor + r.air.Patience); until.After(r.heardUntil) {
		r.heardUntil = until
	}
	r.margin = valueOf(margin)
	r.faint = margin+roundingError < reliableMargin || r.faint && r.margin < Hysteresis
}

func (r *reception) hearsTalker() bool { return !r.air.reached(r.heardUntil) }

func (r *reception) hearsTalkerWell() bool { return r.hearsTalker() && !r.faint }

func (r *reception) mediaFlows() bool { return r.air.since(r.newMediaAt) < mediaGap+r.air.Patience }

// valueOf rounds a margin down to the whole dB that a message can carry. One from usableMargin up is rounded to
// reliableMargin instead, so that a value of 0 always stands for a link that loses speech.
func valueOf(margin lte.Decibels) int {
	if margin >= usableMargin {
		margin = max(margin, reliableMargin)
	}
	return int(min(max(margin+roundingError, 0), direct.MaxValue))
}
