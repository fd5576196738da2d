package sidelink

import (
	"math"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
	"github.com/talkaround-lte/talkaround/lte"
)

// synthesis turns subcarriers into a subframe of samples (TS 36.211 9.9).
type synthesis struct {
	*dft.Transform
	carrier Carrier
	guard   lte.Guard
	// shift moves a symbol from the lowest bins to the format's PRBs, and scales it to a power of 1.
	shift []complex64
}

func newSynthesis(carrier Carrier, format Format) *synthesis {
	s := &synthesis{
		Transform: dft.New(carrier.symbolSamples()),
		carrier:   carrier,
		guard:     format.Guard,
		shift:     make([]complex64, carrier.symbolSamples()),
	}
	turnsPerSample := carrier.lowestSubcarrier(format.PRBs.Start) / float64(len(s.shift))
	for n := range s.shift {
		s.shift[n] = complex64(scale(dft.Phasor(turnsPerSample*float64(n)), 1/float64(format.subcarriers())))
	}
	return s
}

// run overwrites dst with the data lanes of a precoder's rows, and a reference signal.
func (s *synthesis) run(dst []complex64, precoded []dft.Row, signal reference) {
	// The precoder is not normalised, so the reference signal is given the same gain.
	gain := math.Sqrt(float64(len(signal)))
	clear(s.Rows)
	for k := range signal {
		row := s.InverseInput(k)
		copy(row[:dataLanes], precoded[k][:])
		for slot, value := range signal[k] {
			row[referenceLane+slot] = complex64(scale(value, gain))
		}
	}
	s.Run(symbols)
	s.write(dst)
}

func (s *synthesis) write(dst []complex64) {
	starts := s.carrier.symbolStarts()
	var bodies [symbols][]complex64
	for lane, symbol := range symbolOfLane {
		bodies[lane] = dst[starts[symbol]:][:len(s.shift)]
	}
	s.Store(bodies[:], s.shift)
	for lane, symbol := range symbolOfLane {
		prefix := dst[starts[symbol]-s.carrier.prefixSamples(symbol) : starts[symbol]]
		body := bodies[lane]
		if lane == gapLane || lane == firstLane && s.guard == lte.GuardFirst {
			clear(prefix)
			clear(body)
			continue
		}
		// With the shift of half a subcarrier, a symbol repeats with its sign changed.
		for n, sample := range body[len(body)-len(prefix):] {
			prefix[n] = -sample
		}
	}
}
