package phones

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/lte"
)

// ideal has transmitters with no distortion, as ZeroMQ's are.
var ideal = radio.New(spec.Radio{Frequency: 763})

func cellWith(width lte.PRB, east ...lte.Metres) *Cell {
	var places []radio.Station
	for _, x := range east {
		places = append(places, radio.Station{At: spec.Point{x, 0}})
	}
	return NewCell(ideal, &radio.Station{}, width, places, rand.New(rand.NewPCG(1, 2)))
}

// lab is one busy phone in a cell of 25 PRBs, beside a sidelink of 3 PRBs in 16 of 40 subframes.
type lab struct {
	off, unreserved bool
	// stronger is by how much the sidelink's power in a PRB is above the phone's.
	stronger lte.Decibels
	late     radio.Seconds
	guard    lte.Guard
}

func (l lab) run() (lost, bitsPerBlock float64) {
	c := cellWith(25, 500)
	channel := lte.PRBRange{Start: 20, Count: 3}
	phoneSNR := radio.FullPowerAtCell + p0 + (alpha-1)*c.Phones[0].loss
	arrival := radio.Arrival{PRBs: channel, Power: propagation.Power(phoneSNR + l.stronger), Mask: ideal.Mask(25, 3, 7)}
	for at := range Tick(4000) {
		free := lte.PRBRange{Start: 5, Count: 18}.Set()
		sends := at%5 == 1 || at%5 == 3
		if sends && !l.unreserved {
			free = free.Without(channel.Set())
		}
		c.Schedule(at, free)
		if sends && !l.off {
			c.Disturb(at, arrival, l.late, l.guard)
		}
		if at > 0 {
			c.Close(at - 1)
		}
	}
	return float64(c.Lost) / float64(c.Blocks), float64(c.Phones[0].Delivered) / float64(c.Blocks-c.Lost)
}

// The rows are those that were measured on srsenb: 0, 46%, 0, 16% with blocks of half the size, 0, and 52%.
func TestAPhoneLosesBlocksAsOnARealCell(t *testing.T) {
	const usual, noAdvance = 14, 20e-6
	off, fullSize := lab{off: true}.run()
	unreserved, _ := lab{unreserved: true, stronger: usual}.run()
	onTime, onTimeSize := lab{stronger: usual}.run()
	late, lateSize := lab{stronger: usual, late: noAdvance}.run()
	strongOnTime, _ := lab{stronger: usual + 14}.run()
	strongLate, _ := lab{stronger: usual + 14, late: noAdvance}.run()
	t.Logf("lost: %.3f %.3f %.3f %.3f (size %.2f) %.3f %.3f", off, unreserved, onTime, late, lateSize/fullSize,
		strongOnTime, strongLate)

	require.Zero(t, off)
	require.InDelta(t, 0.46, unreserved, 0.1)
	require.Zero(t, onTime)
	require.Equal(t, fullSize, onTimeSize)
	require.InDelta(t, 0.16, late, 0.1)
	require.Less(t, lateSize, 0.9*fullSize)
	require.Zero(t, strongOnTime)
	require.InDelta(t, 0.52, strongLate, 0.15)
}

func TestTheGuardSymbolKeepsAnEarlySignalOutOfTheSubframeBefore(t *testing.T) {
	// A signal that is one whole symbol off has no splash, so only what it spills can do harm.
	const symbol = radio.Subframe / 14
	bare, _ := lab{stronger: 30, late: -symbol}.run()
	guarded, _ := lab{stronger: 30, late: -symbol, guard: lte.GuardFirst}.run()
	late, _ := lab{stronger: 30, late: symbol}.run()
	later, _ := lab{stronger: 30, late: 2 * symbol}.run()
	require.InDelta(t, 0.4, bare, 0.01)
	require.Zero(t, guarded)
	require.Zero(t, late, "the last symbol is always a gap")
	require.InDelta(t, 0.4, later, 0.01)
}

func runAlone(free lte.PRBSet, cells ...*Cell) {
	for at := range Tick(1000) {
		for _, c := range cells {
			c.Schedule(at, free)
		}
		for _, c := range cells {
			c.Close(at)
		}
	}
}

func TestAFarPhoneSendsHarderAndGetsLess(t *testing.T) {
	c := cellWith(50, 100, 1800, 2400, 3000)
	runAlone(lte.PRBRange{Start: 2, Count: 40}.Set(), c)
	require.Equal(t, 1000*FastestMCS.TBS(10), c.Phones[0].Delivered)
	for i := 1; i < len(c.Phones); i++ {
		require.GreaterOrEqual(t, c.Phones[i].Level(10), c.Phones[i-1].Level(10))
		require.Less(t, c.Phones[i].Delivered, c.Phones[i-1].Delivered)
	}
	require.Less(t, c.Phones[0].Level(10), 1e-4)
	require.InEpsilon(t, 0.1, c.Phones[2].Level(10), 1e-9, "full power, over ten PRBs")
	require.Positive(t, c.Phones[2].Delivered)
}

func TestOnePhoneCanUseOnlyOneRun(t *testing.T) {
	whole := lte.PRBRange{Start: 2, Count: 20}.Set()
	split := lte.PRBRange{Start: 2, Count: 23}.Set().Without(lte.PRBRange{Start: 10, Count: 3}.Set())
	delivered := func(free lte.PRBSet, phones ...lte.Metres) (bits lte.Bits) {
		c := cellWith(25, phones...)
		runAlone(free, c)
		for _, p := range c.Phones {
			bits += p.Delivered
		}
		return bits / 1000
	}
	require.Equal(t, FastestMCS.TBS(20), delivered(whole, 100))
	require.Equal(t, FastestMCS.TBS(12), delivered(split, 100))
	require.InEpsilon(t, float64(FastestMCS.TBS(20)), float64(delivered(split, 100, 100, 100, 100, 100)), 0.05)
}

func TestNoPRBIsGrantedTwiceOrWithoutBeingFree(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		free := lte.PRBSet{random.Uint64() | random.Uint64(), random.Uint64()}.Intersect(lte.PRBRange{Count: 100}.Set())
		phones := 1 + random.IntN(12)
		var d division
		d.divide(free, phones)
		require.NotEmpty(t, d.runs)
		require.LessOrEqual(t, len(d.runs), phones)
		for _, run := range d.runs {
			require.True(t, run.Count.FitsSCFDMA())
			require.True(t, run.Set().Without(free).Empty())
			free = free.Without(run.Set())
		}
	}
}

func TestAPhoneSendsFromTheRunsFirstSubframeAndNotBefore(t *testing.T) {
	c := cellWith(25, 500)
	free := lte.PRBRange{Start: 5, Count: 18}
	c.Schedule(0, free.Set())
	prbs, sends := c.Sending(&c.Phones[0], 0)
	require.True(t, sends)
	require.Equal(t, free, prbs)
	_, sends = c.Sending(&c.Phones[0], -1)
	require.False(t, sends)
}
