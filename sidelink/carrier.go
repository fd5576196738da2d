package sidelink

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// SampleRate is a number of complex samples a second.
type SampleRate int

// Hertz is a frequency.
type Hertz float64

const (
	subcarrierSpacing = 15_000
	subcarriersPerPRB = 12
	symbols           = 14
	slots             = 2
	symbolsPerSlot    = symbols / slots
)

var sampleRates = []SampleRate{
	1_920_000, 3_840_000, 5_760_000, 7_680_000, 11_520_000, 15_360_000, 23_040_000, 30_720_000,
}

// StandardRate returns the usual rate for a cell of this width, or 0 if LTE has no such width.
func StandardRate(width lte.Bandwidth) SampleRate {
	switch width {
	case 6:
		return 1_920_000
	case 15:
		return 3_840_000
	case 25:
		return 7_680_000
	case 50:
		return 15_360_000
	case 75:
		return 23_040_000
	case 100:
		return 30_720_000
	}
	return 0
}

// ReducedRate returns the rate at which srsRAN runs a cell of this width by default, or 0 if LTE has no such width.
func ReducedRate(width lte.Bandwidth) SampleRate {
	switch width {
	case 25:
		return 5_760_000
	case 50:
		return 11_520_000
	case 75:
		return 15_360_000
	case 100:
		return 23_040_000
	}
	return StandardRate(width)
}

// Carrier is what a radio is tuned to: 1 to 100 PRBs, centred, at a standard or reduced rate
// that is wide enough for them.
type Carrier struct {
	PRBs lte.PRB
	Rate SampleRate
}

// Validate reports why the modem can't use the carrier.
func (c Carrier) Validate() error {
	switch {
	case c.PRBs < 1 || c.PRBs > lte.MaxPRBs:
		return fmt.Errorf("a carrier of %d PRBs is outside 1 to %d", c.PRBs, lte.MaxPRBs)
	case !slices.Contains(sampleRates, c.Rate):
		return fmt.Errorf("%d samples a second is not one of LTE's rates: %v", c.Rate, sampleRates)
	case int(c.PRBs)*subcarriersPerPRB > c.symbolSamples():
		return fmt.Errorf("%d samples a second is too few for %d PRBs", c.Rate, c.PRBs)
	}
	return nil
}

// SubframeSamples returns the number of samples in a millisecond.
func (c Carrier) SubframeSamples() int { return int(c.Rate) / 1000 }

// symbolSamples returns the length of a symbol without its cyclic prefix.
func (c Carrier) symbolSamples() int { return int(c.Rate) / subcarrierSpacing }

// prefixSamples returns the length of a symbol's cyclic prefix (TS 36.211 table 5.6-1).
func (c Carrier) prefixSamples(symbol int) int {
	// These are lengths in Ts: of the prefix of a slot's first symbol, of the others' prefixes, and of a symbol.
	const (
		first = 160
		other = 144
		whole = 2048
	)
	if symbol%symbolsPerSlot == 0 {
		return c.symbolSamples() * first / whole
	}
	return c.symbolSamples() * other / whole
}

// windowLead returns how long before the end of the cyclic prefix a receiver starts a symbol, to
// allow for errors either way.
func (c Carrier) windowLead() int { return c.prefixSamples(1) / 2 }

// symbolStarts returns the sample that follows each symbol's cyclic prefix.
func (c Carrier) symbolStarts() (starts [symbols]int) {
	end := 0
	for symbol := range starts {
		starts[symbol] = end + c.prefixSamples(symbol)
		end = starts[symbol] + c.symbolSamples()
	}
	return starts
}

// lowestSubcarrier returns how many subcarriers above the centre a PRB begins.
// The half keeps all of them off the centre.
func (c Carrier) lowestSubcarrier(prb lte.PRB) float64 {
	return (float64(prb)-float64(c.PRBs)/2)*subcarriersPerPRB + 0.5
}

func (c Carrier) duration(samples float64) time.Duration {
	return time.Duration(samples / float64(c.Rate) * float64(time.Second))
}

// checkSubframe refuses a modem without a carrier, the wrong number of samples, and a subframe
// number that no frame has.
func (c Carrier) checkSubframe(samples []complex64, subframe int) error {
	if c == (Carrier{}) {
		return errors.New("the modem has no carrier: make it with NewEncoder or NewDecoder")
	}
	if len(samples) != c.SubframeSamples() {
		return fmt.Errorf("a subframe at %d samples a second has %d samples, not %d",
			c.Rate, c.SubframeSamples(), len(samples))
	}
	return checkSubframeNumber(subframe)
}

func checkSubframeNumber(subframe int) error {
	if subframe < 0 || subframe >= lte.SubframesPerFrame {
		return fmt.Errorf("subframe %d is outside 0 to %d", subframe, lte.SubframesPerFrame-1)
	}
	return nil
}
