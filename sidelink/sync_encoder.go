package sidelink

import (
	"errors"
	"math"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
	"github.com/talkaround-lte/talkaround/sidelink/internal/convolutional"
)

// SyncEncoder makes synchronisation subframes. It serves one goroutine at a time.
type SyncEncoder struct {
	carrier    Carrier
	code       *broadcastCode
	coded      [broadcastBits]uint8
	modulation *modulation
	precoder   *dft.Transform
	synthesis  *synthesis
}

// NewSyncEncoder fails if the carrier is not valid, or has fewer than 6 PRBs.
func NewSyncEncoder(carrier Carrier) (*SyncEncoder, error) {
	middle, err := syncCarrier(carrier)
	if err != nil {
		return nil, err
	}
	return &SyncEncoder{
		carrier:    middle,
		code:       newBroadcastCode(),
		modulation: newModulation(syncFormat.MCS),
		precoder:   dft.New(syncSubcarriers),
		synthesis:  newSynthesis(middle, syncFormat),
	}, nil
}

// Encode overwrites dst, which is exactly one subframe, with the PSSS, the SSSS and the PSBCH on the middle 6 PRBs. The
// mean power is 1 during the symbols that are sent. It fails for a field that is out of range.
func (e *SyncEncoder) Encode(dst []complex64, s Sync) error {
	if e.code == nil {
		return errors.New("the encoder has no carrier: make it with NewSyncEncoder")
	}
	if err := e.carrier.checkSubframe(dst, s.Subframe); err != nil {
		return err
	}
	if err := s.validate(); err != nil {
		return err
	}
	e.code.pick(s.Identity)
	convolutional.Encode(e.coded[:], s.mib())
	e.precode()
	// The precoder is not normalised, so the two signals are given the same gain.
	gain := math.Sqrt(syncSubcarriers)
	secondary := &secondaries()[s.Identity]
	for k, primary := range primaries[s.Identity/identitiesPerRoot] {
		row := &e.precoder.Rows[k]
		for repeat := range 2 {
			row[primaryLane+repeat] = complex64(scale(primary, gain))
			row[secondaryLane+repeat] = complex(float32(secondary[k]*gain), 0)
		}
	}
	e.synthesis.run(dst, e.precoder.Rows, e.code.reference)
	return nil
}

// precode follows TS 36.211 9.6.1 to 9.6.4.
func (e *SyncEncoder) precode() {
	for i, flips := range e.code.flips {
		row := e.precoder.Input(i)
		for column, lane := range broadcastLanes {
			pair := e.coded[broadcastBit(i, column):]
			row[lane] = e.modulation.points[(pair[0]|pair[1]<<1)^flips[column]]
		}
	}
	e.precoder.Run(dataLanes)
}
