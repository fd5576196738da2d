package sidelink

import (
	"math"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink/internal/turbo"
)

// follower decodes a sender that the finder has found.
type follower struct {
	carrier     Carrier
	format      Format
	starts      [symbols]int
	scramblings [lte.SubframesPerFrame]scrambling
	references  [lte.SubframesPerFrame]reference
	spectrum    *analysis
	channel     *channel
	equaliser   *equaliser
	code        *turbo.Decoder
	// hopeless is an SNR at which no block of the format decodes.
	hopeless float64
}

func newFollower(
	carrier Carrier, format Format, spectrum *analysis, references [lte.SubframesPerFrame]reference,
) *follower {
	return &follower{
		carrier:     carrier,
		format:      format,
		starts:      carrier.symbolStarts(),
		scramblings: newScramblings(format),
		references:  references,
		spectrum:    spectrum,
		channel:     newChannel(format.subcarriers()),
		equaliser:   newEqualiser(carrier, format),
		code:        turbo.NewDecoder(format.codeSize()),
		hopeless:    hopelessSNR(format),
	}
}

// aim says whom the windows are to suit. With the zero value they take the timing and the frequency of the sender.
type aim struct {
	// pinned windows suit a strong sender on other PRBs instead, which stays out of ours only while each
	// window lies within one of its symbols and is on its frequency. So they keep the carrier's frequency,
	// whatever our sender's is.
	pinned bool
	// move is how many samples later pinned windows lie than those for a sender that is on time.
	move int
}

// follow returns the sender's block, or else a collision.
func (f *follower) follow(samples []complex64, subframe int, seen sighting, at aim) Reception {
	offset := int(math.Round(seen.delay)) - f.carrier.windowLead()
	if at.pinned {
		offset = at.move - f.carrier.windowLead()
	}
	attempt := func() Reception {
		tuning := seen.frequency
		if at.pinned {
			tuning = 0
		}
		f.transform(samples, offset, tuning)
		return f.demodulate(subframe, seen, offset)
	}
	heard := attempt()
	if heard.Block == nil && !at.pinned {
		if quieter := f.quietestOffset(samples, offset); quieter != offset {
			offset = quieter
			heard = attempt()
		}
	}
	// The reference symbols can't tell +1 kHz from -1 kHz, so near there only the CRC can.
	const ambiguousFrom = 500
	if heard.Block == nil && math.Abs(float64(seen.frequency)) > ambiguousFrom {
		seen.frequency -= Hertz(math.Copysign(slotsPerSecond, float64(seen.frequency)))
		if other := attempt(); other.Block != nil {
			return other
		}
	}
	return heard
}

// quietestOffset moves the windows by up to 9 µs if that keeps out much interference. A strong sender on other PRBs
// leaks into ours unless the windows suit it too, and it may be worth cutting into our own symbols for that.
func (f *follower) quietestOffset(samples []complex64, offset int) int {
	const worthwhile = 0.85
	moves := [...]int{0, -1, 1, -2, 2, -3, 3, -4, 4}
	// A move must be better than each smaller one by a clear margin.
	best := offset
	least := math.Inf(1)
	for _, move := range moves {
		moved := offset + move*f.carrier.windowLead()
		// Four symbols of data, spread over the subframe, are enough to measure.
		starts := [...]int{f.starts[2] + moved, f.starts[5] + moved, f.starts[8] + moved, f.starts[11] + moved}
		f.spectrum.run(samples, starts[:], 0, f.format.subcarriers())
		energy := 0.0
		for lane := range starts {
			energy += f.spectrum.energy(lane, f.format.subcarriers())
		}
		if energy < worthwhile*least {
			best = moved
			least = energy
		}
	}
	return best
}

// transform fills the spectrum from windows that start this many samples after each cyclic prefix.
func (f *follower) transform(samples []complex64, offset int, tuning Hertz) {
	var windows [symbols]int
	for lane, symbol := range symbolOfLane {
		windows[lane] = f.starts[symbol] + offset
	}
	f.spectrum.run(samples, windows[:], tuning, f.format.subcarriers())
}

// demodulate measures and decodes the sender in the spectrum that transform left, for the same offset.
func (f *follower) demodulate(subframe int, seen sighting, offset int) Reception {
	size := float64(f.carrier.symbolSamples())
	slope := (float64(offset) - seen.delay) / size
	heard := Reception{Subframe: subframe, Collision: true}
	if !f.channel.estimate(f.spectrum.Rows, f.references[subframe], slope, float64(seen.frequency)/slotsPerSecond) {
		return heard
	}
	heard.Timing = f.carrier.duration(float64(offset) - f.channel.slope*size)
	heard.Frequency = Hertz(f.channel.advance * slotsPerSecond)

	snr := f.channel.snr()
	guard := f.format.Guard
	if snr > f.hopeless {
		f.equaliser.equalise(f.spectrum.Rows, f.channel)
		// Less than this is within the error of the estimates.
		const significant = 1.6
		if excess := f.equaliser.unexplainedError(); excess > significant {
			snr = max(snr/excess, lowestSNR)
		}
		heard.Block, guard = f.decode(f.scramblings[subframe], decibels(snr))
	}
	heard.Collision = heard.Block == nil
	heard.SNR = decibels(snr)
	heard.Margin = heard.SNR - threshold(f.format, guard)
	return heard
}

// decode returns the block, if any, and the guard that the sender seems to have.
func (f *follower) decode(flips scrambling, snr lte.Decibels) ([]byte, lte.Guard) {
	firstSent := f.equaliser.firstSymbolSent(f.channel)
	block := f.code.Decode(f.equaliser.softBits(flips, f.channel, firstSent))
	if firstSent < 0.5 {
		return block, lte.GuardFirst
	}
	if block == nil && snr > threshold(f.format, lte.GuardFirst) {
		// The power in the first symbol may be the end of someone else's last, which is what a guard is for.
		if block = f.code.Decode(f.equaliser.softBits(flips, f.channel, 0)); block != nil {
			return block, lte.GuardFirst
		}
	}
	return block, lte.GuardNone
}
