package sidelink

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// Reception is what a subframe held. Every number in it is finite. With neither a block nor a collision, the
// measurements are zero. In a collision they are those of the reference signal, or zero if the identity is another.
type Reception struct {
	// Block is the whole transport block, or nil unless the CRC holds. It is valid until the decoder's next call.
	Block []byte
	// Collision reports a signal on the PRBs that could not be decoded. It is false for noise alone.
	Collision bool
	// Subframe is the sender's number for the subframe.
	Subframe int
	// Timing is how late the sender is.
	Timing time.Duration
	// Frequency is how far above the carrier the sender is.
	Frequency Hertz
	// SNR is that of a resource element, up to 60 dB. Margin is how far it is above the SNR at which this receiver
	// loses one block in ten of this format in white noise.
	SNR, Margin lte.Decibels
}

// Decoder recovers blocks from subframes of samples. It serves one goroutine at a time, and
// remembers nothing between calls.
//
// A sender may be up to 37 µs early or late and 1.4 kHz off frequency, and may have either guard.
type Decoder struct {
	carrier    Carrier
	references [lte.SubframesPerFrame]reference
	finder     *finder
	follower   *follower
	meter      *meter
	// likelyMatch and otherMatch are what noise seldom reaches, in one subframe's reference signal and in any of nine.
	likelyMatch, otherMatch float64
}

// falseAlarms is the share of subframes of white noise that each of the three tests for a
// collision may take for a signal.
const falseAlarms = 2e-5

// NewDecoder fails if the carrier is not valid, or the format is not one that it can carry.
func NewDecoder(carrier Carrier, format Format) (*Decoder, error) {
	if err := format.validate(carrier); err != nil {
		return nil, err
	}
	spectrum := newAnalysis(carrier, format)
	references := newReferences(format)
	return &Decoder{
		carrier:     carrier,
		references:  references,
		finder:      newFinder(carrier, format, spectrum),
		follower:    newFollower(carrier, format, spectrum, references),
		meter:       newMeter(carrier, format, spectrum),
		likelyMatch: matchAboveNoise(format.subcarriers(), falseAlarms),
		otherMatch:  matchAboveNoise(format.subcarriers(), falseAlarms/(lte.SubframesPerFrame-1)),
	}, nil
}

// Decode reads exactly one subframe of samples, at any scale from 1e-30 to 1e30, as subframe 0 to 9. It does not change
// them, and does not allocate. It fails only for a wrong length or subframe number, or if NewDecoder did not make the
// decoder. NaN or an infinity gives an empty Reception.
func (d *Decoder) Decode(samples []complex64, subframe int) (Reception, error) {
	return d.receive(samples, subframe, false)
}

// Search is Decode for a sender whose cell may number its subframes differently. It tries the likely number first, just
// as Decode does, and then finds any of the ten.
func (d *Decoder) Search(samples []complex64, likely int) (Reception, error) {
	return d.receive(samples, likely, true)
}

func (d *Decoder) receive(samples []complex64, likely int, search bool) (Reception, error) {
	if err := d.carrier.checkSubframe(samples, likely); err != nil {
		return Reception{}, err
	}
	if !finite(samples) {
		return Reception{Subframe: likely}, nil
	}
	result := d.hear(samples, likely, search, aim{})
	if result.Block != nil {
		return result, nil
	}
	d.meter.listen(samples)
	if d.meter.crowded() {
		// A leak from other PRBs may have hidden the sender or spoilt its block, so listen again where
		// the leak is least.
		onTime := -d.carrier.windowLead()
		move := d.follower.quietestOffset(samples, onTime) - onTime
		// Windows that stay where they were would show the finder nothing new.
		if move != 0 || result.Collision {
			if heard := d.hear(samples, likely, search, aim{pinned: true, move: move}); heard.Block != nil {
				return heard, nil
			}
		}
	}
	if result.Collision && d.meter.aboveRounding() {
		return result, nil
	}
	return Reception{Subframe: likely, Collision: d.meter.foreignSignal()}, nil
}

// hear looks for a sender's reference signal, and tries to decode what it finds.
func (d *Decoder) hear(samples []complex64, likely int, search bool, at aim) Reception {
	result := Reception{Subframe: likely}
	d.finder.listen(samples, at.move)
	seen := d.finder.find(d.references[likely])
	// The most robust formats can decode from a reference signal that is too weak to tell from noise.
	if hopeless := d.follower.hopeless; seen.match > min(d.likelyMatch, hopeless/(1+hopeless)) {
		if heard := d.follower.follow(samples, likely, seen, at); heard.Block != nil || seen.match > d.likelyMatch {
			result = heard
		}
	}
	if result.Block == nil && search {
		result = d.searchOthers(samples, result, seen.match, at)
	}
	return result
}

// searchOthers tries the subframes other than that of the failed reception, and returns a block or the best match.
func (d *Decoder) searchOthers(samples []complex64, failed Reception, bestMatch float64, at aim) Reception {
	var seen [lte.SubframesPerFrame]sighting
	strongest := bestMatch
	for subframe := range seen {
		if subframe != failed.Subframe {
			seen[subframe] = d.finder.find(d.references[subframe])
			strongest = max(strongest, seen[subframe].match)
		}
	}
	// Two subframes can have the same reference signal, or the same in one slot, which gives half the match.
	const nearlyAsGood = 0.8
	for subframe, sighting := range seen {
		if sighting.match < max(d.otherMatch, nearlyAsGood*strongest) {
			continue
		}
		heard := d.follower.follow(samples, subframe, sighting, at)
		if heard.Block != nil {
			return heard
		}
		if sighting.match > bestMatch {
			bestMatch = sighting.match
			failed = heard
		}
	}
	return failed
}
