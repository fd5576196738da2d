package waveform

import (
	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// Air holds what handsets send in one subframe, and decodes it as each of the others receives it.
type Air struct {
	modems modems
	noise  *baseband.Noise
	sent   []encoded
	// spare holds the buffers of earlier subframes.
	spare  [][]complex64
	window []complex64
}

type encoded struct {
	Setup
	samples []complex64
}

// NewAir returns an air whose noise follows from the seed.
func NewAir(seed uint64) *Air {
	return &Air{modems: newModems(), noise: baseband.NewNoise(seed)}
}

// Clear begins another subframe.
func (a *Air) Clear() {
	for _, signal := range a.sent {
		a.spare = append(a.spare, signal.samples)
	}
	a.sent = a.sent[:0]
}

// Send encodes a signal.
func (a *Air) Send(s Signal) error {
	var room []complex64
	if last := len(a.spare) - 1; last >= 0 {
		room = a.spare[last]
		a.spare = a.spare[:last]
	}
	samples, err := a.modems.encode(room, s)
	if err == nil {
		a.sent = append(a.sent, encoded{s.Setup, samples})
	}
	return err
}

// Listener is a receiver's settings for one subframe.
type Listener struct {
	Setup
	// Subframe is the number that the sender is thought to use. With Search, the others are tried too.
	Subframe int
	Search   bool
}

// Receive sums the signals and noise, and returns what the decoder makes of it. There is one path for each signal,
// in the order in which they were sent, with an SNR of zero for one that doesn't arrive.
func (a *Air) Receive(l Listener, paths []Path) (sidelink.Reception, error) {
	decoder, err := a.modems.decoder(l.Setup)
	if err != nil {
		return sidelink.Reception{}, err
	}
	// As with a radio's gain control, the sum has a power of about one, however strong the signals are.
	total := 1.0
	for i, path := range paths {
		total += path.power(a.sent[i].Setup)
	}
	noisePower := 1 / total

	a.window = subframeIn(a.window, l.Carrier)
	a.noise.Fill(a.window, noisePower)
	for i, path := range paths {
		if path.SNR > 0 {
			path.add(a.window, a.sent[i].samples, a.sent[i].Setup, noisePower)
		}
	}
	if l.Search {
		return decoder.Search(a.window, l.Subframe)
	}
	return decoder.Decode(a.window, l.Subframe)
}
