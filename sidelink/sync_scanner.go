package sidelink

import (
	"math/cmplx"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
)

// A lag is a sample at 1.92 Msample/s, which is how finely the scanner tries delays at every rate.
const (
	lagsPerSymbol = 128
	// repeatLags is the time from the first symbol of the PSSS to the second.
	repeatLags = 137

	// The stream is correlated in spans that overlap by a symbol (overlap-save).
	spanSymbols = 4
	spanLags    = spanSymbols * lagsPerSymbol
	hopLags     = spanLags - lagsPerSymbol
	// spanBins is how many of a span's frequencies are kept: 64 subcarriers, which hold the PSSS.
	spanBins = 64 * spanSymbols
	// Four spans cost no more to transform than one. But waiting for a fourth could outlast the subframe of a PSSS.
	fewestSpans = 3
	mostSpans   = 4

	// A cell of lags has as background the mean power from half a symbol before it to half a symbol after its repeat.
	cellLags    = 16
	cellsBefore = 4
	cellsAfter  = 13
	// keptLags is a power of two with room for a hop and a background.
	keptLags = 1024

	// A guess is a root and a frequency, which is guessedFrequency above or below the carrier. A sender within 8 kHz of
	// the carrier loses at most 1.2 dB at the nearer one.
	guesses          = 2 * roots
	guessedFrequency = 3750

	// peakAboveBackground is the least power in the two symbols together. Noise seldom reaches it.
	peakAboveBackground = 15
	// leastShare is the least part of that power in either symbol. The edge of a strong signal fills only one.
	leastShare = 1.0 / 8
	// Peaks of one root within echoLags (17 µs) are paths of one signal.
	echoLags = 32
)

// peak is a time at which the stream resembles a PSSS.
type peak struct {
	// lag is where the first symbol's cyclic prefix ends.
	lag   int64
	guess int
	power float64
}

func (p peak) root() int { return p.guess / 2 }

func (p peak) frequency() Hertz { return Hertz(p.guess%2*2-1) * guessedFrequency }

// scanner correlates a stream with the PSSS. It sees every sample, so it sets the cost of a SyncFinder.
type scanner struct {
	samplesPerLag int
	// forward takes a span in each lane, and inverse a guess.
	forward, inverse *dft.Transform
	// shift moves the kept frequencies to the lowest bins.
	shift []complex64
	// filters and spectrum have their bins in reverse, which makes a forward transform an inverse.
	filters  [guesses][]complex64
	spectrum []complex64

	// powers and cells are rings: of the correlation's power, and of its sum over each cell and all guesses.
	powers [keptLags][guesses]float64
	cells  [keptLags / cellLags]float64
	// next is the first lag that has not been correlated.
	next int64
	// peaks is in order of time, to within echoLags. The caller takes them from the front.
	peaks []peak
}

func newScanner(carrier Carrier) *scanner {
	const roomForPeaks = 128
	size := spanSymbols * carrier.symbolSamples()
	s := &scanner{
		samplesPerLag: size / spanLags,
		forward:       dft.New(size),
		inverse:       dft.New(spanLags),
		shift:         make([]complex64, size),
		spectrum:      make([]complex64, spanLags),
		peaks:         make([]peak, 0, roomForPeaks),
	}
	for n := range s.shift {
		s.shift[n] = complex64(dft.Phasor(float64(spanBins/2*n) / float64(size)))
	}
	for guess := range s.filters {
		s.filters[guess] = s.matchedFilter(carrier, peak{guess: guess})
	}
	return s
}

// matchedFilter has a gain of about 1, so that no scale of samples overflows sooner than it must.
func (s *scanner) matchedFilter(carrier Carrier, p peak) []complex64 {
	size := carrier.symbolSamples()
	lowest := carrier.lowestSubcarrier(0) + float64(p.frequency())/subcarrierSpacing
	span := make([]complex64, len(s.shift))
	for k, value := range primaries[p.root()] {
		step := dft.Phasor((lowest + float64(k)) / float64(size))
		for n := range size {
			span[n] += complex64(value)
			value *= step
		}
	}
	s.forward.Load([][]complex64{span}, s.shift)
	s.forward.Run(1)
	filter := make([]complex64, spanLags)
	for bin := range spanBins {
		filter[spanBins-1-bin] = complex64(scale(cmplx.Conj(complex128(s.forward.Rows[bin][0])), 1/float64(size)))
	}
	return filter
}

func (s *scanner) reset() {
	clear(s.powers[:])
	clear(s.cells[:])
	s.next = 0
	s.peaks = s.peaks[:0]
}

// position returns the first sample that scan has yet to finish with.
func (s *scanner) position() int64 { return s.next * int64(s.samplesPerLag) }

// scan takes the stream from position on, and adds to the peaks.
func (s *scanner) scan(samples []complex64) {
	hop := hopLags * s.samplesPerLag
	for {
		count := min((len(samples)-lagsPerSymbol*s.samplesPerLag)/hop, mostSpans)
		if count < fewestSpans {
			return
		}
		var spans [mostSpans][]complex64
		for lane := range count {
			spans[lane] = samples[:len(s.shift)]
			samples = samples[hop:]
		}
		s.forward.Load(spans[:count], s.shift)
		s.forward.RunFirst(spanBins, count)
		for lane := range count {
			s.correlate(lane)
			for range hopLags / cellLags {
				s.search(s.next - cellsAfter*cellLags)
				s.next += cellLags
			}
		}
	}
}

// correlate puts one span's lags into the rings, from next on.
func (s *scanner) correlate(lane int) {
	for bin := range spanBins {
		s.spectrum[spanBins-1-bin] = s.forward.Rows[bin][lane]
	}
	s.inverse.Load(s.filters[:], s.spectrum)
	s.inverse.Run(guesses)
	for first := 0; first < hopLags; first += cellLags {
		at := inRing(s.next + int64(first))
		rows := (*[cellLags]dft.Row)(s.inverse.Rows[first:])
		powers := (*[cellLags][guesses]float64)(s.powers[at:])
		sum := 0.0
		for i := range rows {
			row := &rows[i]
			a := power(complex128(row[0]))
			b := power(complex128(row[1]))
			c := power(complex128(row[2]))
			d := power(complex128(row[3]))
			to := &powers[i]
			to[0] = a
			to[1] = b
			to[2] = c
			to[3] = d
			sum += (a + b) + (c + d)
		}
		s.cells[at/cellLags] = sum
	}
}

func inRing(lag int64) uint { return uint(lag) % keptLags }

// search looks for peaks in the cell that begins at a lag. The background is summed afresh each time, since a running
// sum would keep the rounding errors of a strong signal long after it.
func (s *scanner) search(cell int64) {
	sum := 0.0
	for i := int64(-cellsBefore); i <= cellsAfter; i++ {
		sum += s.cells[inRing(cell+i*cellLags)/cellLags]
	}
	least := peakAboveBackground * sum / ((cellsBefore + 1 + cellsAfter) * cellLags * guesses)
	for lag := cell; lag < cell+cellLags; lag++ {
		first := &s.powers[inRing(lag)]
		second := &s.powers[inRing(lag+repeatLags)]
		if first[0]+second[0] > least || first[1]+second[1] > least ||
			first[2]+second[2] > least || first[3]+second[3] > least {
			for guess := range guesses {
				both := first[guess] + second[guess]
				if both > least && min(first[guess], second[guess]) > leastShare*both {
					s.add(peak{lag: lag, guess: guess, power: both})
				}
			}
		}
	}
}

// add keeps only the strongest of a signal's paths.
func (s *scanner) add(p peak) {
	for i, other := range s.peaks {
		if other.root() == p.root() && p.lag-other.lag <= echoLags {
			if p.power > other.power {
				s.peaks[i] = p
			}
			return
		}
	}
	s.peaks = append(s.peaks, p)
}
