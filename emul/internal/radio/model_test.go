package radio

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/lte"
)

const links = 3000

var metres = []lte.Metres{10, 30, 100, 300, 1000, 2000}

func modelWith(buildings ...spec.Building) *Model {
	return New(spec.Radio{Frequency: 763, Buildings: buildings})
}

func stationAt(m *Model, seed uint64, east, north lte.Metres) *Station {
	s := &Station{Seed: uint64(draw(seed).of(0))}
	m.Move(s, spec.Point{east, north}, 0)
	return s
}

// losses returns the loss with a line of sight and without, or zero for a case that doesn't occur.
func losses(m *Model, from, to spec.Point) (sight, noSight lte.Decibels, shareInSight float64) {
	for seed := range uint64(links) {
		link := m.Link(stationAt(m, seed, from[0], from[1]), stationAt(m, links+seed, to[0], to[1]))
		if link.Sight {
			sight = link.Loss
			shareInSight += 1.0 / links
		} else {
			noSight = link.Loss
		}
	}
	return sight, noSight, shareInSight
}

// The figures come from running NIST's psc-ns3 v7.0 at 763 MHz. Two of its known faults are allowed for.
func TestPathLossAgreesWithNISTs(t *testing.T) {
	// It takes one antenna's effective height as 0.5 m, where the standard has 0.8 m for both.
	heights := 17.3 * math.Log10(0.8/0.5)
	// It adds 5 dB to a way indoors with no line of sight, where it takes 5 dB off a way outdoors.
	const offset = 10
	box := func(west, east lte.Metres) spec.Building {
		return spec.Building{From: spec.Point{west, -500}, To: spec.Point{east, 500}}
	}
	for _, row := range []struct {
		name                     string
		model                    *Model
		sight, noSight, share    []float64
		sightFault, noSightFault float64
	}{
		{
			name: "outdoors", model: modelWith(), sightFault: heights,
			sight:   []float64{54.13, 73.21, 94.13, 113.21, 134.13, 146.17},
			noSight: []float64{0, 73.90, 96.78, 117.65, 140.52, 153.69},
			share:   []float64{1, 0.78, 0.24, 0.07, 0.02, 0.01},
		},
		{
			name: "to indoors", model: modelWith(box(-100, 5)), sightFault: heights, noSightFault: offset,
			sight:   []float64{77.01, 95.74, 116.63, 135.71, 156.63, 168.67},
			noSight: []float64{0, 105.23, 128.08, 148.95, 171.82, 184.99},
		},
		{
			name: "one building", model: modelWith(box(-100, 3000)),
			sight:   []float64{47.33, 55.39, 64.23, 72.29, 81.13, 86.22},
			noSight: []float64{0, 73.19, 95.83, 116.49, 139.13, 152.16},
		},
		{
			name: "two buildings", model: modelWith(box(-100, 4), box(5, 3000)),
			sight:   make([]float64, len(metres)),
			noSight: []float64{52.43, 73.09, 95.73, 116.39, 139.03, 152.06},
		},
	} {
		worst := 0.0
		for i, apart := range metres {
			sight, noSight, share := losses(row.model, spec.Point{}, spec.Point{apart, 0})
			wantSight := max(row.sight[i]-row.sightFault, 0)
			wantNoSight := max(row.noSight[i]-row.noSightFault, 0)
			worst = max(worst, math.Abs(wantSight-float64(sight)), math.Abs(wantNoSight-float64(noSight)))
			require.Less(t, worst, 0.5, "%s at %g m: %.2f and %.2f dB", row.name, apart, sight, noSight)
			if row.share != nil {
				require.InDelta(t, row.share[i], share, 0.025, "at %g m", apart)
			}
		}
		t.Logf("%s: within %.2f dB", row.name, worst)
	}
}

func TestAWayIndoorsIsTheSameAnywhereAndThroughAnyWall(t *testing.T) {
	here, _, _ := losses(modelWith(spec.Building{To: spec.Point{-50, 50}}), spec.Point{-5, 25}, spec.Point{5, 25})
	far := modelWith(spec.Building{From: spec.Point{5000, 5000}, To: spec.Point{5050, 5050}})
	for _, ends := range [][2]spec.Point{
		{{5005, 5025}, {4995, 5025}}, {{5055, 5025}, {5045, 5025}}, {{5025, 5005}, {5025, 4995}},
		{{5025, 5045}, {5025, 5055}},
	} {
		there, _, _ := losses(far, ends[0], ends[1])
		require.InDelta(t, float64(here), float64(there), 1e-6, "%v", ends)
	}
}

func TestLossWithNoLineOfSightRisesSmoothlyWithTheFrequency(t *testing.T) {
	var last lte.Decibels
	for frequency := lte.Megahertz(450); frequency <= 6000; frequency += 10 {
		l := lawsAt(frequency)
		loss := l.street(1000, 1000, false)
		require.Greater(t, loss, l.street(1000, 1000, true))
		if last != 0 {
			require.InDelta(t, float64(last), float64(loss), 0.3, "at %g MHz", frequency)
		}
		last = loss
	}
}

func TestAStationThatWalksThroughABuildingIsIndoorsJustThere(t *testing.T) {
	m := modelWith(spec.Building{From: spec.Point{100.5, -9}, To: spec.Point{120.5, 9}})
	var s Station
	for east := range 200 {
		m.Move(&s, spec.Point{lte.Metres(east), 0}, lte.Metres(east))
		require.Equal(t, east > 100 && east <= 120, s.building != nil, "at %d m", east)
	}
}

func TestACellsLossIsThatOfTheMacroModel(t *testing.T) {
	m := New(spec.Radio{Frequency: 2000})
	// TR 36.942 has 128.1 dB at a kilometre and 2 GHz. The antenna gains 12.
	require.InDelta(t, 116.1, float64(m.CellLoss(stationAt(m, 1, 1000, 0), &Station{})), 0.1)
	require.InDelta(t, 116.1+37.6, float64(m.CellLoss(stationAt(m, 1, 10_000, 0), &Station{})), 0.1)
	require.EqualValues(t, 70, m.CellLoss(stationAt(m, 1, 1, 0), &Station{}))
}

// correlation returns the deviation of the first of two series with no mean, and their correlation.
func correlation(pair func(seed uint64) (a, b float64)) (deviation, r float64) {
	var aa, bb, ab float64
	for seed := range uint64(links) {
		a, b := pair(seed)
		aa += a * a
		bb += b * b
		ab += a * b
	}
	return math.Sqrt(aa / links), ab / math.Sqrt(aa*bb)
}

func TestShadowingChangesAsAUEMovesAndOnlyThen(t *testing.T) {
	plain := modelWith()
	m := New(spec.Radio{Frequency: 763, Shadowing: true})
	after := func(travelled lte.Metres) (deviation, r float64) {
		return correlation(func(seed uint64) (before, later float64) {
			a := stationAt(m, seed, 0, 0)
			b := stationAt(m, links+seed, 300, 0)
			median := plain.Link(a, b).Loss
			require.Equal(t, m.Link(a, b), m.Link(b, a))
			before = float64(m.Link(a, b).Loss - median)
			b.Travelled = travelled
			return before, float64(m.Link(a, b).Loss - median)
		})
	}
	for travelled, want := range map[lte.Metres]float64{0: 1, 1: 0.99, 14: 1 / math.E, 50: 0} {
		deviation, r := after(travelled)
		require.InDelta(t, 7, deviation, 0.3)
		require.InDelta(t, want, r, 0.06, "after %g m", travelled)
	}
}

func TestShadowingTowardsTwoCellsIsHalfTheSame(t *testing.T) {
	m := New(spec.Radio{Frequency: 763, Shadowing: true})
	west := stationAt(m, links, -3000, 0)
	east := stationAt(m, links+1, 3000, 0)
	median := modelWith().CellLoss(&Station{}, west)
	deviation, r := correlation(func(seed uint64) (a, b float64) {
		s := stationAt(m, seed, 0, 0)
		return float64(m.CellLoss(s, west) - median), float64(m.CellLoss(s, east) - median)
	})
	require.InDelta(t, 10, deviation, 0.4)
	require.InDelta(t, 0.5, r, 0.05)
}

func TestFadingIsRayleighsWithoutALineOfSightAndMildWithOne(t *testing.T) {
	m := New(spec.Radio{Frequency: 763, Fading: true})
	random := rand.New(rand.NewPCG(1, 1))
	for sight, wantDeep := range map[bool]float64{false: 1 - math.Exp(-0.1), true: 0.002} {
		link := Link{Sight: sight, draw: 7}
		const samples = 20_000
		var mean, deep float64
		for range samples {
			fade := m.Fade(link, Seconds(3600*random.Float64()))
			mean += fade / samples
			if fade < 0.1 {
				deep += 1.0 / samples
			}
		}
		require.InDelta(t, 1, mean, 0.04)
		require.InDelta(t, wantDeep, deep, 0.01)
	}
}

func TestALinkFadesFasterAsItsUEsMove(t *testing.T) {
	m := New(spec.Radio{Frequency: 763, Fading: true})
	const frame = 0.02
	nextFrame := func(speed lte.Metres) float64 {
		_, r := correlation(func(seed uint64) (a, b float64) {
			link := Link{draw: draw(seed)}
			a = m.Fade(link, 0) - 1
			link.travelled = speed * frame
			return a, m.Fade(link, frame) - 1
		})
		return r
	}
	require.Greater(t, nextFrame(0), 0.9)
	require.Less(t, nextFrame(0), 0.99)
	require.InDelta(t, 0, nextFrame(30), 0.06)
}
