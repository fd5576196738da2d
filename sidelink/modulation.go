package sidelink

import (
	"math"

	"github.com/talkaround-lte/talkaround/internal/base/dft"
	"github.com/talkaround-lte/talkaround/lte"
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
	level := 0
	middle := 1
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

// maxSoftUnit is the soft value of the lowest level in a symbol of full weight. It leaves room for 64QAM's highest.
const maxSoftUnit = (turbo.MaxSoft + 1) / 8

// demodulate turns one lane into descrambled soft bits, each being the distance to the nearest edge at which it
// changes. The gain makes the lowest level equal to unit.
func (m *modulation) demodulate(
	coded []turbo.Soft, rows []dft.Row, flips scrambling, lane int, gain float32, unit turbo.Soft,
) {
	bits := m.bits
	middle := unit << (bits/2 - 1)
	for i := range flips {
		value := rows[i][lane]
		flip := turbo.Soft(flips[i][lane])
		x := quantise(real(value) * gain)
		y := quantise(imag(value) * gain)
		soft := coded[(i*dataLanes+lane)*bits:][:bits]
		soft[0] = descramble(x, flip)
		soft[1] = descramble(y, flip>>1)
		if bits < 4 {
			continue
		}
		x = fold(x, middle)
		y = fold(y, middle)
		soft[2] = descramble(x, flip>>2)
		soft[3] = descramble(y, flip>>3)
		if bits < 6 {
			continue
		}
		soft[4] = descramble(fold(x, middle>>1), flip>>4)
		soft[5] = descramble(fold(y, middle>>1), flip>>5)
	}
}

func quantise(value float32) turbo.Soft {
	return turbo.Soft(min(max(int32(value), -turbo.MaxSoft), turbo.MaxSoft))
}

// fold returns how far inside ±middle a value is.
func fold(value, middle turbo.Soft) turbo.Soft { return middle - max(value, -value) }

// descramble negates a soft bit if the lowest bit of flip is set.
func descramble(soft, flip turbo.Soft) turbo.Soft { return soft * (1 - 2*(flip&1)) }

// errorOf returns the square of the distance to the nearest point.
func (m *modulation) errorOf(value complex128) float64 {
	x := math.Abs(real(value))
	y := math.Abs(imag(value))
	for middle := 1 << (m.bits/2 - 1); middle > 0; middle /= 2 {
		x = math.Abs(x - float64(middle)*m.unit)
		y = math.Abs(y - float64(middle)*m.unit)
	}
	return x*x + y*y
}
