package sidelink

import (
	"math"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink/internal/dft"
	"github.com/talkaround-lte/talkaround/sidelink/internal/turbo"
)

// modulation is QPSK, 16QAM or 64QAM (TS 36.211 7.1). Bits go to the two axes in turn. On an axis the first bit is the
// sign, and each later one picks the inner or the outer half of the levels that are left.
type modulation struct {
	bits int
	// unit is the lowest level, at a mean power of 1. The others are its odd multiples.
	unit float64
	// points is indexed by a symbol's bits, the first of them lowest.
	points [256]complex64
}

func newModulation(mcs lte.MCS) *modulation {
	m := &modulation{bits: int(mcs.BitsPerSymbol())}
	count := 1 << m.bits
	m.unit = math.Sqrt(1.5 / float64(count-1))
	for label := range count {
		m.points[label] = complex64(complex(m.level(label), m.level(label>>1)))
	}
	return m
}

// level reads every second bit of the label.
func (m *modulation) level(label int) float64 {
	level, middle := 0, 1
	for bit := m.bits - 2; bit >= 0; bit -= 2 {
		sign := 1 - 2*(label>>bit&1)
		level = sign * (middle - level)
		middle *= 2
	}
	return float64(level) * m.unit
}

// modulate scrambles one row of coded bits and maps it to points.
func (m *modulation) modulate(row *dft.Row, coded []uint8, flips *[dataLanes]uint8) {
	for lane, label := range flips {
		for bit := 0; bit < m.bits; bit += 2 {
			label ^= (coded[0] | coded[1]<<1) << (bit & 7)
			coded = coded[2:]
		}
		row[lane] = m.points[label]
	}
}

// softScale turns a lane's equalised values into soft bits.
type softScale struct {
	// gain multiplies a value, and unit is what that makes of the lowest level. Both are 0 for a lane that says nothing.
	gain float32
	unit int32
}

// demodulate turns one row into descrambled soft bits, each being the distance to the nearest edge at which it changes.
func (m *modulation) demodulate(coded []turbo.Soft, row *dft.Row, flips *[dataLanes]uint8, scales *[dataLanes]softScale) {
	for lane, flip := range flips {
		x := int32(real(row[lane]) * scales[lane].gain)
		y := int32(imag(row[lane]) * scales[lane].gain)
		middle := scales[lane].unit << (m.bits / 2 & 7)
		for range m.bits / 2 {
			coded[0] = softBit(x, flip)
			coded[1] = softBit(y, flip>>1)
			coded = coded[2:]
			flip >>= 2
			middle >>= 1
			x = middle - max(x, -x)
			y = middle - max(y, -y)
		}
	}
}

func softBit(distance int32, flip uint8) turbo.Soft {
	sign := 1 - 2*int32(flip&1)
	return turbo.Soft(sign * min(max(distance, -turbo.MaxSoft), turbo.MaxSoft))
}
