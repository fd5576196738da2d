// Package convolutional codes the 40 bits of the sidelink's broadcast channel as TS 36.212 5.4.1 says: a 16-bit CRC,
// the tail-biting convolutional code, and rate matching.
package convolutional

import (
	"math"
	"math/bits"
)

// MessageBits is the length of a message. Its first bit is the highest.
const MessageBits = 40

const (
	crcBits = 16
	// steps is the length of a word, which is a message and its CRC.
	steps   = MessageBits + crcBits
	memory  = 6
	states  = 1 << memory
	outputs = 3
)

// labels gives the three outputs, the first of them lowest, for a register that has its newest bit highest (5.1.3.1).
var labels = func() (all [2 * states]uint8) {
	for register := range all {
		for output, generator := range [outputs]int{0o133, 0o171, 0o165} {
			all[register] |= uint8(bits.OnesCount(uint(register&generator)) % 2 << output)
		}
	}
	return all
}()

// place is a bit of the codeword.
type place struct{ step, output int }

// sendOrder is the circular buffer of 5.1.4.2, without its dummy bits.
var sendOrder = func() (order []place) {
	const (
		columnBits = 5
		columns    = 1 << columnBits
		rows       = (steps + columns - 1) / columns
		dummies    = rows*columns - steps
	)
	for output := range outputs {
		for k := range rows * columns {
			// Table 5.1.4-2 is the reversal of bits, begun half way.
			column := int(bits.Reverse8(uint8(k/rows+columns/2)) >> (8 - columnBits))
			if step := k%rows*columns + column - dummies; step >= 0 {
				order = append(order, place{step, output})
			}
		}
	}
	return order
}()

// seal appends the CRC of 5.1.1.
func seal(message uint64) uint64 {
	const polynomial = 0x11021
	remainder := message << crcBits
	for bit := MessageBits - 1; bit >= 0; bit-- {
		remainder ^= remainder >> (bit + crcBits) * polynomial << bit
	}
	return message<<crcBits | remainder
}

// codeword returns the label of each step.
func codeword(word uint64) (coded [steps]uint8) {
	register := uint64(0)
	// The register starts with the last bits of the word.
	for step := -memory; step < steps; step++ {
		bit := word >> ((steps - 1 - step) % steps) & 1
		register = register>>1 | bit<<memory
		if step >= 0 {
			coded[step] = labels[register]
		}
	}
	return coded
}

// Encode fills dst with coded bits, one in each byte.
func Encode(dst []uint8, message uint64) {
	coded := codeword(seal(message))
	for i := range dst {
		from := sendOrder[i%len(sendOrder)]
		dst[i] = coded[from.step] >> from.output & 1
	}
}

// Decode takes soft bits that are positive for 0, at any scale. It fails unless the CRC holds and they agree with the
// message far better than chance.
func Decode(soft []float64) (message uint64, ok bool) {
	// The CRC alone would pass noise once in 65,536 times. Noise agrees with one codeword by d deviations with a
	// probability below exp(-d²/2), so with any of the 2⁴⁰ by this many less than once in 10⁹ times.
	const deviations = 10

	// scores has the agreement with each label at each step.
	var scores [steps][1 << outputs]float64
	energy := 0.0
	for i, value := range soft {
		to := sendOrder[i%len(sendOrder)]
		for label := range scores[to.step] {
			scores[to.step][label] += value * float64(1-2*(label>>to.output&1))
		}
		energy += value * value
	}
	word := likeliest(&scores)
	agreement := 0.0
	for step, label := range codeword(word) {
		agreement += scores[step][label]
	}
	message = word >> crcBits
	return message, seal(message) == word && agreement > deviations*math.Sqrt(energy)
}

// likeliest is Viterbi's algorithm. The first state is unknown, so it goes round three times and keeps the middle lap.
func likeliest(scores *[steps][1 << outputs]float64) (word uint64) {
	const laps = 3
	var totals [states]float64
	// choices has, for each state, the oldest bit of the better register that leads to it.
	var choices [laps * steps]uint64
	for step := range choices {
		score := &scores[step%steps]
		before := totals
		for state := range totals {
			register := 2 * state
			zero := before[register%states] + score[labels[register]]
			one := before[register%states+1] + score[labels[register+1]]
			totals[state] = max(zero, one)
			choices[step] |= math.Float64bits(zero-one) >> 63 << state
		}
	}
	// After a lap backwards all paths have merged, so any last state will do.
	state := uint64(0)
	for step := len(choices) - 1; step >= steps; step-- {
		if step < 2*steps {
			word |= state >> (memory - 1) << (2*steps - 1 - step)
		}
		state = 2*state%states | choices[step]>>state&1
	}
	return word
}
