package sidelink

import (
	"fmt"
	"math"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink/internal/turbo"
)

// Encoder turns blocks into subframes of samples. It serves one goroutine at a time.
type Encoder struct {
	carrier     Carrier
	format      Format
	code        *turbo.Encoder
	coded       []uint8
	scramblings [lte.SubframesPerFrame]scrambling
	references  [lte.SubframesPerFrame]reference
	modulation  *modulation
	// precoder spreads modulation symbols over the subcarriers, and synthesis turns those into samples.
	precoder, synthesis *dft.Transform
	// shift moves a symbol from the lowest bins to the format's PRBs, and scales it to a power of 1.
	shift []complex64
}

// NewEncoder fails if the carrier is not valid, or the format is not one that it can carry.
func NewEncoder(carrier Carrier, format Format) (*Encoder, error) {
	if err := format.validate(carrier); err != nil {
		return nil, err
	}
	e := &Encoder{
		carrier:     carrier,
		format:      format,
		code:        turbo.NewEncoder(format.codeSize()),
		coded:       make([]uint8, format.codedBits()),
		scramblings: newScramblings(format),
		references:  newReferences(format),
		modulation:  newModulation(format.MCS),
		precoder:    dft.New(format.subcarriers()),
		synthesis:   dft.New(carrier.symbolSamples()),
		shift:       make([]complex64, carrier.symbolSamples()),
	}
	turnsPerSample := carrier.lowestSubcarrier(format.PRBs.Start) / float64(len(e.shift))
	for n := range e.shift {
		e.shift[n] = complex64(scale(dft.Phasor(turnsPerSample*float64(n)), 1/float64(format.subcarriers())))
	}
	return e, nil
}

// Encode overwrites dst, which is exactly one subframe, with the signal of a block in subframe 0 to 9. The mean power
// is 1 during the symbols that are sent. A block shorter than the transport block size is padded with zeros, and a
// longer one is an error. Encode does not allocate.
func (e *Encoder) Encode(dst []complex64, block []byte, subframe int) error {
	if err := e.carrier.checkSubframe(dst, subframe); err != nil {
		return err
	}
	if room := int(e.code.Block / 8); len(block) > room {
		return fmt.Errorf("a block of %d bytes exceeds the %d that MCS %d carries on %d PRBs",
			len(block), room, e.format.MCS, e.format.PRBs.Count)
	}
	e.code.Encode(e.coded, block)
	e.precode(e.scramblings[subframe])
	e.synthesise(e.references[subframe])
	e.write(dst)
	return nil
}

// precode follows TS 36.211 9.3.1 to 9.3.4.
func (e *Encoder) precode(flips scrambling) {
	rowBits := dataLanes * e.modulation.bits
	for i := range flips {
		e.modulation.modulate(e.precoder.Input(i), e.coded[i*rowBits:], &flips[i])
	}
	e.precoder.Run(dataLanes)
}

// synthesise follows TS 36.211 9.9.
func (e *Encoder) synthesise(signal reference) {
	// The precoder is not normalised, so the reference signal is given the same gain.
	gain := math.Sqrt(float64(len(signal)))
	clear(e.synthesis.Rows)
	for k := range signal {
		row := e.synthesis.InverseInput(k)
		copy(row[:dataLanes], e.precoder.Rows[k][:])
		for slot, value := range signal[k] {
			row[referenceLane+slot] = complex64(scale(value, gain))
		}
	}
	e.synthesis.Run(symbols)
}

func (e *Encoder) write(dst []complex64) {
	starts := e.carrier.symbolStarts()
	var bodies [symbols][]complex64
	for lane, symbol := range symbolOfLane {
		bodies[lane] = dst[starts[symbol]:][:len(e.shift)]
	}
	e.synthesis.Store(bodies[:], e.shift)
	for lane, symbol := range symbolOfLane {
		prefix := dst[starts[symbol]-e.carrier.prefixSamples(symbol) : starts[symbol]]
		body := bodies[lane]
		if lane == gapLane || lane == firstLane && e.format.Guard == lte.GuardFirst {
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
