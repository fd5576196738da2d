package waveform

import (
	"slices"

	"github.com/talkaround-lte/talkaround/sidelink"
)

// mostKept bounds the encoders, and the decoders, that are kept for reuse.
const mostKept = 256

// modems makes encoders and decoders as they are needed. Neither remembers anything between subframes, so all the
// radios of a run share them.
type modems struct {
	encoders map[Setup]*sidelink.Encoder
	decoders map[Setup]*sidelink.Decoder
}

func newModems() modems {
	return modems{encoders: map[Setup]*sidelink.Encoder{}, decoders: map[Setup]*sidelink.Decoder{}}
}

// encode returns a signal's samples, in room if that is large enough.
func (m modems) encode(room []complex64, s Signal) ([]complex64, error) {
	encoder, err := reuse(m.encoders, s.Setup, sidelink.NewEncoder)
	if err != nil {
		return nil, err
	}
	samples := subframeIn(room, s.Carrier)
	return samples, encoder.Encode(samples, s.Block, s.Subframe)
}

func (m modems) decoder(s Setup) (*sidelink.Decoder, error) {
	return reuse(m.decoders, s, sidelink.NewDecoder)
}

func reuse[M sidelink.Encoder | sidelink.Decoder](
	kept map[Setup]*M, s Setup, create func(sidelink.Carrier, sidelink.Format) (*M, error),
) (*M, error) {
	if modem := kept[s]; modem != nil {
		return modem, nil
	}
	modem, err := create(s.Carrier, s.Format)
	if err != nil {
		return nil, err
	}
	if len(kept) == mostKept {
		clear(kept)
	}
	kept[s] = modem
	return modem, nil
}

// subframeIn returns room for one subframe, whose contents are left over.
func subframeIn(room []complex64, carrier sidelink.Carrier) []complex64 {
	size := carrier.SubframeSamples()
	return slices.Grow(room[:0], size)[:size]
}
