package sidelink

import (
	"math"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink/internal/turbo"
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
	// SNR is that of a resource element, up to 60 dB. Margin is how far it is above the SNR at which this receiver loses
	// one block in ten of this format in white noise.
	SNR, Margin lte.Decibels
}

// Decoder recovers blocks from subframes of samples. It serves one goroutine at a time, and remembers nothing between calls.
//
// A sender may be up to 37 µs early or late and 1.4 kHz off frequency, and may have either guard.
type Decoder struct {
	carrier     Carrier
	format      Format
	scramblings [subframesPerFrame]scrambling
	references  [subframesPerFrame]reference
	finder      *finder
	spectrum    *analysis
	channel     *channel
	equaliser   *equaliser
	code        *turbo.Decoder
	// hopeless is an SNR at which no block of the format decodes.
	hopeless float64
	// likelyMatch, otherMatch and rise are what noise seldom reaches: in one subframe's reference signal, in any of the
	// nine others, and in power above the gap's.
	likelyMatch, otherMatch, rise float64
}

// NewDecoder fails if the carrier is not valid, or the format is not one that it can carry.
func NewDecoder(carrier Carrier, format Format) (*Decoder, error) {
	if err := format.validate(carrier); err != nil {
		return nil, err
	}
	return &Decoder{
		carrier:     carrier,
		format:      format,
		scramblings: newScramblings(format),
		references:  newReferences(format),
		finder:      newFinder(carrier, format),
		spectrum:    newAnalysis(carrier, format),
		channel:     newChannel(format.subcarriers()),
		equaliser:   newEqualiser(carrier, format),
		code:        turbo.NewDecoder(format.codeSize()),
		hopeless:    hopelessSNR(format),
		likelyMatch: matchAboveNoise(format.subcarriers(), falseAlarms),
		otherMatch:  matchAboveNoise(format.subcarriers(), falseAlarms/(subframesPerFrame-1)),
		rise:        riseAboveNoise(format.subcarriers()),
	}, nil
}

// Decode reads exactly one subframe of samples, at any scale, as subframe 0 to 9. It does not change them, and does not
// allocate. It fails only for a wrong length or subframe number: NaN or an infinity gives an empty Reception.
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
	result := Reception{Subframe: likely}
	if !finite(samples) {
		return result, nil
	}
	d.finder.listen(samples)
	seen := d.finder.find(d.references[likely])
	// The most robust formats can decode from a reference signal that is too weak to tell from noise.
	if seen.match > min(d.likelyMatch, d.hopeless/(1+d.hopeless)) {
		if heard := d.follow(samples, likely, seen); heard.Block != nil {
			return heard, nil
		} else if seen.match > d.likelyMatch {
			result = heard
		}
	}
	if search {
		result = d.searchOthers(samples, result, seen.match)
	}
	if result.Block != nil || result.Collision && d.finder.aboveRounding() {
		return result, nil
	}
	return Reception{Subframe: likely, Collision: d.finder.foreignSignal(d.rise)}, nil
}

// searchOthers tries the subframes other than that of the failed reception, and returns a block or the best match.
func (d *Decoder) searchOthers(samples []complex64, failed Reception, bestMatch float64) Reception {
	var seen [subframesPerFrame]sighting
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
		heard := d.follow(samples, subframe, sighting)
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

// follow decodes the sender that was sighted, or reports it as a collision.
func (d *Decoder) follow(samples []complex64, subframe int, seen sighting) Reception {
	heard := d.attempt(samples, subframe, seen)
	// The reference symbols can't tell +1 kHz from -1 kHz, so near there only the CRC can.
	const ambiguousFrom = 500
	if heard.Block == nil && math.Abs(float64(seen.frequency)) > ambiguousFrom {
		seen.frequency -= Hertz(math.Copysign(slotsPerSecond, float64(seen.frequency)))
		if other := d.attempt(samples, subframe, seen); other.Block != nil {
			return other
		}
	}
	return heard
}

// attempt demodulates with the windows and the frequency set for the sender.
func (d *Decoder) attempt(samples []complex64, subframe int, seen sighting) Reception {
	offset := int(math.Round(seen.delay)) - d.finder.lead
	starts := d.carrier.symbolStarts()
	var windows [symbols]int
	for lane, symbol := range symbolOfLane {
		windows[lane] = starts[symbol] + offset
	}
	d.spectrum.run(samples, windows[:], seen.frequency)

	size, c := float64(d.carrier.symbolSamples()), d.channel
	heard := Reception{Subframe: subframe, Collision: true}
	if !c.estimate(d.spectrum.Rows, d.references[subframe], (float64(offset)-seen.delay)/size, float64(seen.frequency)/slotsPerSecond) {
		return heard
	}
	heard.Timing = d.carrier.duration(float64(offset) - c.slope*size)
	heard.Frequency = Hertz(c.advance * slotsPerSecond)
	heard.SNR = decibels(c.snr())
	heard.Margin = heard.SNR - threshold(d.format, d.format.Guard)
	if c.snr() < d.hopeless {
		return heard
	}

	d.equaliser.equalise(d.spectrum.Rows, c)
	firstSent := d.equaliser.firstSymbolSent(c)
	heard.Block = d.code.Decode(d.equaliser.softBits(d.scramblings[subframe], c, firstSent))
	blankMargin := heard.SNR - threshold(d.format, lte.GuardFirst)
	if heard.Block == nil && firstSent > 0.5 && blankMargin > 0 {
		// The power in the first symbol may be the end of someone else's last, which is what a guard is for.
		firstSent = 0
		heard.Block = d.code.Decode(d.equaliser.softBits(d.scramblings[subframe], c, firstSent))
	}
	if heard.Block == nil {
		return heard
	}
	heard.Collision = false
	heard.Margin = blankMargin
	if firstSent > 0.5 {
		heard.Margin = heard.SNR - threshold(d.format, lte.GuardNone)
	}
	return heard
}
