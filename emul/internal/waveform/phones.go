package waveform

import (
	"math"
	"math/rand/v2"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	symbolsPerSlot     = 7
	symbolsPerSubframe = 14
)

// addPhones adds what stands for the phones' PUSCH, on time: one phone for each run of PRBs that SC-FDMA can use.
func (u *Uplink) addPhones(granted lte.PRBSet, random *rand.Rand) error {
	for run := range granted.Runs() {
		for run.Count > 0 {
			if err := u.addPhone(radio.CutRun(&run, run.Count), random); err != nil {
				return err
			}
		}
	}
	return nil
}

func (u *Uplink) addPhone(prbs lte.PRBRange, random *rand.Rand) (err error) {
	// Any QPSK scheme looks the same on the air, and MCS 0 is the quickest to encode.
	setup := Setup{u.carrier, sidelink.Format{PRBs: prbs, MCS: 0}}
	u.payload = u.payload[:0]
	for range setup.BlockBytes() {
		u.payload = append(u.payload, byte(random.Uint32()))
	}
	signal := Signal{Setup: setup, Subframe: random.IntN(lte.SubframesPerFrame), Block: u.payload}
	if u.samples, err = u.modems.encode(u.samples, signal); err != nil {
		return err
	}
	likenToPUSCH(u.samples)
	path := Path{SNR: propagation.Power(PhoneSNR), Phase: 2 * math.Pi * random.Float64()}
	path.add(u.window, u.samples, setup, noiseFloor)
	return nil
}

// likenToPUSCH changes a PSSCH subframe, whose SC-FDMA and reference symbols are already like those of PUSCH.
func likenToPUSCH(samples []complex64) {
	start := func(symbol int) int { return symbolStart(symbol, len(samples)) }

	// PUSCH leaves no gap at the end.
	const last = symbolsPerSubframe - 1
	copy(samples[start(last):], samples[start(last-1):start(last)])

	// With the data between the two reference symbols inverted, no receiver can take it for a sidelink block.
	const (
		firstReference  = 3
		secondReference = 10
	)
	for i := start(firstReference + 1); i < start(secondReference); i++ {
		samples[i] = -samples[i]
	}
}

// symbolStart returns where a symbol's cyclic prefix begins, in a subframe of this many samples (TS 36.211 5.6).
func symbolStart(symbol, samples int) int {
	// The lengths are in Ts. The first symbol of each slot has a longer prefix.
	const (
		subframe       = 30720
		ordinarySymbol = 144 + 2048
		longerPrefix   = 16
	)
	slotsBegun := (symbol + symbolsPerSlot - 1) / symbolsPerSlot
	return (symbol*ordinarySymbol + slotsBegun*longerPrefix) * samples / subframe
}
