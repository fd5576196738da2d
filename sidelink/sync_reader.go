package sidelink

import (
	"math"
	"math/cmplx"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
	"github.com/talkaround-lte/talkaround/sidelink/internal/convolutional"
)

// knownLanes are the symbols that the identity settles, in each slot: 1 to 3, and 10 to 12.
var knownLanes = [slots][3]int{
	{primaryLane, primaryLane + 1, referenceLane},
	{referenceLane + 1, secondaryLane, secondaryLane + 1},
}

// syncReader reads the subframe around a peak: the frequency, the identity, the channel and then the PSBCH.
type syncReader struct {
	carrier    Carrier
	spectrum   *analysis
	channel    *channel
	despreader *dft.Transform
	code       *broadcastCode
	// starts has the first sample of each lane's window, and times the same in seconds.
	starts [symbols]int
	times  [symbols]float64
	// onTime undoes the slope that the windows' lead gives a sender at the peak.
	onTime [syncSubcarriers]complex128
	// heard holds each lane's subcarriers, less that slope and the frequency.
	heard     [symbols][syncSubcarriers]complex128
	frequency Hertz
	soft      [broadcastBits]float64
}

func newSyncReader(carrier Carrier) *syncReader {
	r := &syncReader{
		carrier:    carrier,
		spectrum:   newAnalysis(carrier, syncFormat),
		channel:    newChannel(syncSubcarriers),
		despreader: dft.New(syncSubcarriers),
		code:       newBroadcastCode(),
	}
	starts := carrier.symbolStarts()
	for lane, symbol := range symbolOfLane {
		r.starts[lane] = starts[symbol] - carrier.windowLead()
		r.times[lane] = float64(r.starts[lane]) / float64(carrier.Rate)
	}
	for k := range r.onTime {
		r.onTime[k] = dft.Phasor(float64(k*carrier.windowLead()) / float64(carrier.symbolSamples()))
	}
	return r
}

// read takes a subframe that may lack its gap. The sighting's Start is counted from the first of those samples.
func (r *syncReader) read(samples []complex64, p peak) (Sighting, bool) {
	// The turn between the PSSS's two symbols gives the frequency to a multiple of 14 kHz, and the peak the multiple.
	const repeat = primaryLane + 1
	r.listen(samples, p.frequency(), repeat+1)
	turns := turnsBetween(r.match(primaryLane, p.root()), r.match(repeat, p.root()))
	r.listen(samples, r.frequency+Hertz(turns/(r.times[repeat]-r.times[primaryLane])), symbols)

	identity, ok := r.identify(p.root())
	if !ok {
		return Sighting{}, false
	}
	r.code.pick(identity)
	r.retune(r.remainingFrequency())
	if !r.estimate() {
		return Sighting{}, false
	}
	noise := r.noise()
	r.demodulate(noise)
	mib, ok := convolutional.Decode(r.soft[:])
	if !ok {
		return Sighting{}, false
	}
	said, ok := parseMIB(identity, mib)
	return Sighting{
		Sync:      said,
		Start:     -r.channel.slope * float64(r.carrier.symbolSamples()),
		Frequency: r.frequency,
		SNR:       decibels(min(max(r.channel.signal/noise, lowestSNR), highestSNR)),
	}, ok
}

// listen fills the first lanes of heard, for a sender on a frequency.
func (r *syncReader) listen(samples []complex64, frequency Hertz, lanes int) {
	r.frequency = frequency
	r.spectrum.run(samples, r.starts[:lanes], frequency, syncSubcarriers)
	for lane := range lanes {
		turn := dft.Phasor(-float64(frequency) * r.times[lane])
		for k, factor := range r.onTime {
			r.heard[lane][k] = complex128(r.spectrum.Rows[k][lane]) * factor * turn
		}
	}
}

// retune takes out a further frequency, which is too small to matter within a symbol.
func (r *syncReader) retune(by Hertz) {
	r.frequency += by
	for lane := range r.heard {
		turn := dft.Phasor(-float64(by) * r.times[lane])
		for k := range r.heard[lane] {
			r.heard[lane][k] *= turn
		}
	}
}

// match correlates a lane with a PSSS.
func (r *syncReader) match(lane, root int) (sum complex128) {
	for k, value := range primaries[root] {
		sum += r.heard[lane][k] * cmplx.Conj(value)
	}
	return sum
}

// identify returns the identity whose SSSS matches best, unless noise would often match as well.
func (r *syncReader) identify(root int) (SyncIdentity, bool) {
	// At a peak of noise, the best of the 168 seldom explains this share of the energy.
	const leastMatch = 0.14
	secondary, energy := r.repeated(secondaryLane)
	identity, strength := likeliestIdentity(&secondary, root)

	// That takes the peak for the only path, which is best in noise. Among several senders it may be a small part of
	// the signal, or have faded since the PSSS.
	for k, response := range r.echoes(root) {
		secondary[k] *= cmplx.Conj(response)
	}
	if other, withEchoes := likeliestIdentity(&secondary, root); withEchoes > strength {
		identity = other
		strength = withEchoes
	}
	return identity, strength > leastMatch*syncSubcarriers*energy
}

// repeated returns the sum of a signal's two symbols on its 62 subcarriers, and the energy of that.
func (r *syncReader) repeated(lane int) (sum [syncLength]complex128, energy float64) {
	for k := range sum {
		sum[k] = r.heard[lane][syncMargin+k] + r.heard[lane+1][syncMargin+k]
		energy += power(sum[k])
	}
	return sum, energy
}

// echoes returns the channel that the PSSS shows. Averaging keeps the paths within about 6 µs of the peak, and the
// mean power is their share of the whole.
func (r *syncReader) echoes(root int) (response [syncLength]complex128) {
	const reach = 2
	primary, energy := r.repeated(primaryLane)
	gain := math.Sqrt(syncLength/energy) / syncGain / (2*reach + 1)
	for k, value := range primary {
		value = scale(value*cmplx.Conj(primaries[root][syncMargin+k]), gain)
		for near := max(k-reach, 0); near <= min(k+reach, syncLength-1); near++ {
			response[near] += value
		}
	}
	return response
}

func likeliestIdentity(secondary *[syncLength]complex128, root int) (best SyncIdentity, strength float64) {
	all := secondaries()
	for identity := root * identitiesPerRoot; identity < (root+1)*identitiesPerRoot; identity++ {
		var sum complex128
		for k, value := range all[identity][syncMargin:][:syncLength] {
			sum += scale(secondary[k], value)
		}
		if power(sum) > strength {
			strength = power(sum)
			best = SyncIdentity(identity)
		}
	}
	return best, strength
}

// sent returns what one of the known lanes carries on a subcarrier.
func (r *syncReader) sent(lane, k int) complex128 {
	switch lane {
	case primaryLane, primaryLane + 1:
		return primaries[r.code.identity/identitiesPerRoot][k]
	case secondaryLane, secondaryLane + 1:
		return complex(secondaries()[r.code.identity][k], 0)
	}
	return r.code.reference[k][lane-referenceLane]
}

// remainingFrequency returns the frequency at which the six known symbols add up best. The turn from one slot to the
// next would give it only to a multiple of 1.6 kHz, and in noise the PSSS can be further out than that.
func (r *syncReader) remainingFrequency() (best Hertz) {
	const (
		reach = 2500
		step  = 50
	)
	var totals [2*reach/step + 1]complex128
	for _, lanes := range knownLanes {
		for _, lane := range lanes {
			var sum complex128
			for k, heard := range r.heard[lane] {
				sum += heard * cmplx.Conj(r.sent(lane, k))
			}
			sum *= dft.Phasor(reach * r.times[lane])
			turn := dft.Phasor(-step * r.times[lane])
			for i := range totals {
				totals[i] += sum
				sum *= turn
			}
		}
	}
	strongest := 0.0
	for i, total := range totals {
		if power(total) > strongest {
			strongest = power(total)
			best = Hertz(i*step - reach)
		}
	}
	return best
}

// middleOf returns the mean time of a slot's known symbols.
func (r *syncReader) middleOf(slot int) float64 { return r.times[knownLanes[slot][1]] }

// estimate finds the channel, with each slot's known symbols in place of one reference symbol, and the last of the
// frequency.
func (r *syncReader) estimate() bool {
	c := r.channel
	for slot, lanes := range knownLanes {
		for k := range c.raw[slot] {
			var sum complex128
			energy := 0.0
			for _, lane := range lanes {
				sent := r.sent(lane, k)
				sum += r.heard[lane][k] * cmplx.Conj(sent)
				energy += power(sent)
			}
			c.raw[slot][k] = scale(sum, 1/energy)
		}
	}
	// The peak can be half a lag out, which is too far for one step of a linear fit.
	c.begin(0, 0)
	c.unwind(c.remainingTurns())
	if !c.settle() {
		return false
	}
	r.retune(Hertz(c.advance / (r.middleOf(1) - r.middleOf(0))))
	return true
}

// noise returns its power in a resource element, from how the repeated symbols differ. Echoes don't add to that.
func (r *syncReader) noise() float64 {
	sum := 0.0
	for _, lane := range [...]int{primaryLane, secondaryLane} {
		for k, value := range r.heard[lane] {
			sum += power(value - r.heard[lane+1][k])
		}
	}
	return sum / (4 * syncSubcarriers)
}

// demodulate leaves the PSBCH's soft bits, with zeros for the gap.
func (r *syncReader) demodulate(noise float64) {
	const sent = len(broadcastLanes) - 1
	var weights [sent]float64
	for column := range weights {
		weights[column] = r.equalise(column, noise)
	}
	r.despreader.Run(sent)
	for i, flips := range r.code.flips {
		for column, weight := range weights {
			value := scale(complex128(r.despreader.Rows[i][column]), weight)
			pair := r.soft[broadcastBit(i, column):]
			pair[0] = real(value) * float64(1-2*int(flips[column]&1))
			pair[1] = imag(value) * float64(1-2*int(flips[column]>>1))
		}
	}
}

// equalise gives the despreader one symbol with the least mean square error, and returns the weight of its soft bits.
func (r *syncReader) equalise(column int, noise float64) float64 {
	const (
		// The code needs far less than this SNR, and trusting a symbol more would only amplify the channel's errors.
		enough = 10
		// Power beyond this multiple of the sender's is taken for interference in this symbol.
		tolerated = 1.5
	)
	c := r.channel
	lane := broadcastLanes[column]
	heard := 0.0
	for _, value := range r.heard[lane] {
		heard += power(value) / syncSubcarriers
	}
	noise = max(noise, c.signal/enough, heard-tolerated*c.signal)

	sinceFirst := (r.times[lane] - r.middleOf(0)) / (r.middleOf(1) - r.middleOf(0))
	// The channel has its phase at the first slot's known symbols, and retune turned those too.
	turn := dft.Phasor(c.advance * r.middleOf(0) / (r.middleOf(1) - r.middleOf(0)))
	gain := 0.0
	for k, mean := range c.mean {
		response := mean + scale(c.drift[k], 2*sinceFirst-1)
		weight := 1 / (power(response) + noise)
		r.despreader.InverseInput(k)[column] = complex64(scale(r.heard[lane][k]*turn*cmplx.Conj(response), weight))
		gain += power(response) * weight / syncSubcarriers
	}
	return 1 / (1 - gain)
}
