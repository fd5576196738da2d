// Package baseband holds the arithmetic on complex samples that the emulator, the mixer and the radio heads share.
// It does no I/O.
package baseband

import (
	"encoding/binary"
	"math"
	"slices"
)

// BytesPerSample is the size of a sample in a file or a message: two little-endian 32-bit floats, the real part first.
const BytesPerSample = 8

// AppendBytes appends the samples' bytes to dst.
func AppendBytes(dst []byte, samples []complex64) []byte {
	start := len(dst)
	size := len(samples) * BytesPerSample
	dst = slices.Grow(dst, size)[:start+size]
	room := dst[start:]
	for i, sample := range samples {
		pair := uint64(math.Float32bits(real(sample))) | uint64(math.Float32bits(imag(sample)))<<32
		binary.LittleEndian.PutUint64(room[i*BytesPerSample:], pair)
	}
	return dst
}

// AppendSamples appends the samples in data to dst. It ignores bytes after the last whole sample.
func AppendSamples(dst []complex64, data []byte) []complex64 {
	start := len(dst)
	count := len(data) / BytesPerSample
	dst = slices.Grow(dst, count)[:start+count]
	room := dst[start:]
	for i := range room {
		pair := binary.LittleEndian.Uint64(data[i*BytesPerSample:])
		room[i] = complex(math.Float32frombits(uint32(pair)), math.Float32frombits(uint32(pair>>32)))
	}
	return dst
}

// Finite reports whether no sample holds a NaN or an infinity.
func Finite(samples []complex64) bool { return FirstNonFinite(samples) < 0 }

// FirstNonFinite returns the index of the first sample that holds a NaN or an infinity, or -1.
func FirstNonFinite(samples []complex64) int {
	// Only those two have every bit of the exponent set.
	const exponent = 0x7f800000
	for i, sample := range samples {
		if math.Float32bits(real(sample))&exponent == exponent || math.Float32bits(imag(sample))&exponent == exponent {
			return i
		}
	}
	return -1
}

// AddScaled adds src, multiplied by gain, to dst, as far as the shorter of the two goes.
func AddScaled(dst, src []complex64, gain float32) {
	count := min(len(dst), len(src))
	dst = dst[:count]
	for i, sample := range src[:count] {
		dst[i] += complex(real(sample)*gain, imag(sample)*gain)
	}
}

// AddDelayed adds src, multiplied by a complex gain, to dst, beginning at dst[delay]. The delay may be negative, and
// whatever falls outside dst is left out.
func AddDelayed(dst, src []complex64, delay int, gain complex64) {
	if delay >= len(dst) || delay <= -len(src) {
		return
	}
	dst = dst[max(delay, 0):]
	src = src[max(-delay, 0):]
	count := min(len(dst), len(src))
	dst = dst[:count]
	// Written out, since Go multiplies two complex64 in double precision, which is slower.
	re := real(gain)
	im := imag(gain)
	for i, sample := range src[:count] {
		dst[i] += complex(real(sample)*re-imag(sample)*im, real(sample)*im+imag(sample)*re)
	}
}

// MeanPower returns the mean of the samples' squared magnitudes, or 0 if there are none.
func MeanPower(samples []complex64) float64 {
	sum := 0.0
	for _, sample := range samples {
		re := float64(real(sample))
		im := float64(imag(sample))
		sum += re*re + im*im
	}
	return sum / float64(max(len(samples), 1))
}
