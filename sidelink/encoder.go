package sidelink

import (
	"fmt"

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
	// precoder spreads modulation symbols over the subcarriers.
	precoder  *dft.Transform
	synthesis *synthesis
}

// NewEncoder fails if the carrier is not valid, or the format is not one that it can carry.
func NewEncoder(carrier Carrier, format Format) (*Encoder, error) {
	if err := format.validate(carrier); err != nil {
		return nil, err
	}
	return &Encoder{
		carrier:     carrier,
		format:      format,
		code:        turbo.NewEncoder(format.codeSize()),
		coded:       make([]uint8, format.codedBits()),
		scramblings: newScramblings(format),
		references:  newReferences(format),
		modulation:  newModulation(format.MCS),
		precoder:    dft.New(format.subcarriers()),
		synthesis:   newSynthesis(carrier, format),
	}, nil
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
	e.synthesis.run(dst, e.precoder.Rows, e.references[subframe])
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
