// Package waveform turns the emulator's transmissions into the samples that a receiver gets. It knows nothing of
// scenarios and does no I/O.
package waveform

import (
	"math"
	"math/cmplx"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	subcarriersPerPRB                = 12
	subcarrierSpacing sidelink.Hertz = 15_000
	prbWidth                         = subcarriersPerPRB * subcarrierSpacing
)

// Setup is what an encoder or a decoder is made for.
type Setup struct {
	Carrier sidelink.Carrier
	Format  sidelink.Format
}

// Edges returns the lowest and the highest frequency of the blocks, from the middle of the carrier.
func (s Setup) Edges() (lower, upper sidelink.Hertz) {
	lower = (sidelink.Hertz(s.Format.PRBs.Start) - sidelink.Hertz(s.Carrier.PRBs)/2) * prbWidth
	return lower, lower + sidelink.Hertz(s.Format.PRBs.Count)*prbWidth
}

// BlockBytes returns the size of a transport block.
func (s Setup) BlockBytes() int { return int(s.Format.MCS.TBS(s.Format.PRBs.Count)) / 8 }

// Signal is one subframe that a radio sends.
type Signal struct {
	Setup
	// Subframe is its number, 0 to 9, in the sender's cell.
	Subframe int
	Block    []byte
}

// Path is how a signal reaches one receiver.
type Path struct {
	// SNR is a plain ratio, in one of the signal's resource elements.
	SNR float64
	// Delay counts from the start of the receiver's subframe.
	Delay radio.Seconds
	// Phase is the carrier's, in radians.
	Phase float64
}

// power returns the signal's power a sample, where the noise has a power of one. The noise fills the whole sample rate,
// and the signal only its blocks.
func (p Path) power(s Setup) float64 {
	lower, upper := s.Edges()
	return p.SNR * float64(upper-lower) / float64(s.Carrier.Rate)
}

// lag returns the delay in whole samples. Interpolating would move a signal by 0.3 µs at most, and a filter's tails
// would leak a strong one into its neighbours' blocks.
func (p Path) lag(rate sidelink.SampleRate) int {
	return int(math.Round(float64(p.Delay) * float64(rate)))
}

// add adds a signal's samples to a window whose noise has the given power.
func (p Path) add(window, samples []complex64, s Setup, noisePower float64) {
	gain := cmplx.Rect(math.Sqrt(p.power(s)*noisePower), p.Phase)
	baseband.AddDelayed(window, samples, p.lag(s.Carrier.Rate), complex64(gain))
}
