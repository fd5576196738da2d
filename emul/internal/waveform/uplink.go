package waveform

import (
	"encoding/binary"
	"math/rand/v2"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	// The SNRs at which a cell receives the groups that it lends blocks to, and its phones. Every MCS decodes at the
	// first, and the two are told apart at a glance.
	GroupSNR lte.Decibels = 30
	PhoneSNR lte.Decibels = 20

	// noiseFloor is the noise's power a sample. It keeps a full carrier well inside ±1, which many viewers expect.
	noiseFloor = 1e-5
)

// Arrival is a signal as it reaches a cell.
type Arrival struct {
	Signal
	Path
}

// Scene is what a cell receives in one subframe.
type Scene struct {
	Direct []Arrival
	// Phones holds the PRBs that the cell granted to ordinary traffic.
	Phones lte.PRBSet
}

// Uplink makes the samples at a cell's antenna.
type Uplink struct {
	carrier sidelink.Carrier
	seed    uint64
	modems  modems
	// Scratch space.
	window, samples []complex64
	payload         []byte
}

// NewUplink returns an uplink whose noise, and whose phones' data, follow from the seed.
func NewUplink(carrier sidelink.Carrier, seed uint64) *Uplink {
	return &Uplink{carrier: carrier, seed: seed, modems: newModems(), window: subframeIn(nil, carrier)}
}

// Subframe returns the samples of one scene, with what reaches into it of late signals from the one before and early
// ones from the one after. The same index and scenes give the same samples, which are valid until the next call.
func (u *Uplink) Subframe(index int64, before, scene, after Scene) ([]complex64, error) {
	random := rand.New(rand.NewChaCha8(u.keyOf(index)))
	baseband.NewNoise(random.Uint64()).Fill(u.window, noiseFloor)
	if err := u.addPhones(scene.Phones, random); err != nil {
		return nil, err
	}
	for i, neighbour := range [...]Scene{before, scene, after} {
		shift := radio.Seconds(i-1) * radio.Subframe
		for _, arrival := range neighbour.Direct {
			arrival.Delay += shift
			if err := u.addDirect(arrival); err != nil {
				return nil, err
			}
		}
	}
	return u.window, nil
}

func (u *Uplink) keyOf(index int64) (key [32]byte) {
	binary.LittleEndian.PutUint64(key[:], u.seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(index))
	return key
}

func (u *Uplink) addDirect(a Arrival) (err error) {
	if lag := a.lag(u.carrier.Rate); lag >= len(u.window) || lag <= -len(u.window) {
		return nil
	}
	if u.samples, err = u.modems.encode(u.samples, a.Signal); err == nil {
		a.add(u.window, u.samples, a.Setup, noiseFloor)
	}
	return err
}
