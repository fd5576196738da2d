package sidelink

import (
	"errors"
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/lte"
)

// Sighting is a synchronisation subframe that was read. Every number in it is finite. Where several senders or echoes
// add up, Start and Frequency follow the strongest.
type Sighting struct {
	Sync
	// Start is the number of samples from the start of the stream to the start of the subframe. It is negative if the
	// stream began within the subframe's first symbol.
	Start float64
	// Frequency is how far above the carrier the sender is.
	Frequency Hertz
	// SNR is that of a resource element of the PSBCH, up to 60 dB.
	SNR lte.Decibels
}

// SyncFinder finds synchronisation subframes in a stream of samples, knowing nothing of their timing or identity. It
// serves one goroutine at a time.
//
// A sender may be up to 9 kHz off frequency. Copies of one signal within 17 µs of each other give one sighting. Of two
// different signals that near each other, the weaker is usually lost.
type SyncFinder struct {
	carrier Carrier
	scanner *scanner
	reader  *syncReader
	// recent holds the stream's latest samples, and first is the place of the earliest.
	recent []complex64
	first  int64
}

const (
	// keptSubframes is how far back the scanner or an unread peak can reach, rounded up.
	keptSubframes = 2
	// roomSubframes makes moving the kept samples rare.
	roomSubframes = 8
)

// NewSyncFinder fails if the carrier is not valid, or has fewer than 6 PRBs.
func NewSyncFinder(carrier Carrier) (*SyncFinder, error) {
	middle, err := syncCarrier(carrier)
	if err != nil {
		return nil, err
	}
	f := &SyncFinder{
		carrier: middle,
		scanner: newScanner(middle),
		reader:  newSyncReader(middle),
		recent:  make([]complex64, 0, roomSubframes*carrier.SubframeSamples()),
	}
	f.Reset()
	return f, nil
}

// Reset starts the stream again, at sample 0.
func (f *SyncFinder) Reset() {
	if f.scanner == nil {
		return
	}
	f.scanner.reset()
	// Silence comes before the stream, for a subframe that began before it.
	f.recent = f.recent[:f.carrier.SubframeSamples()]
	clear(f.recent)
	f.first = -int64(len(f.recent))
}

// Feed takes the stream's next samples, in any number and at any scale from 1e-30 to 1e30. It returns in order the
// subframes whose PSBCH it could read, each once, and no later than the call that brings its last sample. It neither
// changes nor keeps the samples, and does not allocate unless it finds a synchronisation signal.
//
// A sample that is NaN or infinite is an error. It counts as a zero, so the stream keeps its time, and the sightings
// that come with the error are good.
func (f *SyncFinder) Feed(samples []complex64) (found []Sighting, err error) {
	if f.scanner == nil {
		return nil, errors.New("the finder has no carrier: make it with NewSyncFinder")
	}
	for piece := range slices.Chunk(samples, f.carrier.SubframeSamples()) {
		if bad := f.keep(piece); err == nil {
			err = bad
		}
		f.scanner.scan(f.from(f.scanner.position()))
		found = f.readPeaks(found)
	}
	return found, err
}

// keep appends up to a subframe to the recent samples.
func (f *SyncFinder) keep(piece []complex64) error {
	if len(f.recent)+len(piece) > cap(f.recent) {
		old := len(f.recent) - keptSubframes*f.carrier.SubframeSamples()
		f.recent = f.recent[:copy(f.recent, f.recent[old:])]
		f.first += int64(old)
	}
	place := f.first + int64(len(f.recent))
	f.recent = append(f.recent, piece...)
	var err error
	for rest := f.from(place); ; {
		bad := baseband.FirstNonFinite(rest)
		if bad < 0 {
			return err
		}
		if err == nil {
			err = fmt.Errorf("sample %d of the stream is NaN or infinite", place+int64(bad))
		}
		rest[bad] = 0
		rest = rest[bad+1:]
	}
}

func (f *SyncFinder) from(place int64) []complex64 { return f.recent[place-f.first:] }

// readPeaks reads each peak whose subframe has come as far as its gap.
func (f *SyncFinder) readPeaks(found []Sighting) []Sighting {
	starts := f.carrier.symbolStarts()
	needed := starts[symbolOfLane[gapLane]]
	for len(f.scanner.peaks) > 0 {
		p := f.scanner.peaks[0]
		start := p.lag*int64(f.scanner.samplesPerLag) - int64(starts[symbolOfLane[primaryLane]])
		samples := f.from(start)
		if len(samples) < needed {
			break
		}
		if seen, ok := f.reader.read(samples[:needed], p); ok {
			seen.Start += float64(start)
			found = append(found, seen)
		}
		f.scanner.peaks = slices.Delete(f.scanner.peaks, 0, 1)
	}
	return found
}
