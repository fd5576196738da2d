package radio

import "math"

// A draw is a random number that follows from a link's seeds. Links keep no state, so it makes no difference in which
// order they are asked for, or how often, and a link is the same under any policy and with the modem.
type draw uint64

// The things that a link draws.
const (
	forSight = iota + 1
	forShadow
	forFade
)

// of returns an independent draw for each number. It is the SplitMix64 generator.
func (d draw) of(n uint64) draw {
	x := uint64(d) + n*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return draw(x ^ x>>31)
}

// uniform is from 0 up to 1.
func (d draw) uniform() float64 { return float64(d>>11) / (1 << 53) }

// normal returns two independent standard normal numbers, as the parts of one complex number.
func (d draw) normal() complex128 {
	const count = draw(len(normalQuantiles))
	return complex(normalQuantiles[d%count], normalQuantiles[d/count%count])
}

var normalQuantiles = func() (q [4096]float64) {
	for i := range q {
		q[i] = math.Sqrt2 * math.Erfinv((2*float64(i)+1)/float64(len(q))-1)
	}
	return q
}()

// along returns normal numbers that change smoothly with x, and are drawn afresh at each whole step of it.
func (d draw) along(x float64) complex128 {
	x += d.uniform() // Otherwise all links would have their steps in the same places.
	step := uint64(x)
	after := x - float64(step)
	before := 1 - after
	scale := 1 / math.Sqrt(before*before+after*after)
	a := d.of(step).normal()
	b := d.of(step + 1).normal()
	return complex(scale*(before*real(a)+after*real(b)), scale*(before*imag(a)+after*imag(b)))
}
