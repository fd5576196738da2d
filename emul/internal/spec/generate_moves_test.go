package spec

import (
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// placesAt plays the moves, as the emulator does.
func placesAt(s *Scenario, at time.Duration) map[string]Point {
	type journey struct {
		from vector
		Event
	}
	reached := func(j journey, at time.Duration) vector {
		way := j.To.vector() - j.from
		if gone := j.Speed * (at - j.At).Seconds(); gone < cmplx.Abs(way) {
			return j.from + scaled(way, gone/cmplx.Abs(way))
		}
		return j.To.vector()
	}
	journeys := map[string]journey{}
	for _, ue := range s.UEs {
		journeys[ue.Name] = journey{ue.At.vector(), Event{To: ue.At}}
	}
	for _, e := range s.Events {
		if e.Do == "move" && e.At <= at {
			journeys[e.UE] = journey{reached(journeys[e.UE], e.At), e}
		}
	}
	places := map[string]Point{}
	for name, j := range journeys {
		places[name] = pointAt(reached(j, at))
	}
	return places
}

// nearest returns the nearest cell, and how far it is.
func nearest(s *Scenario, p Point) (name string, away float64) {
	for _, cell := range s.Cells {
		if name == "" || apart(cell.At, p) < away {
			name = cell.Name
			away = apart(cell.At, p)
		}
	}
	return name, away
}

func TestGroupsWanderTogetherAtTheirSpeedAndStayCovered(t *testing.T) {
	const groups = "groups: 10, members: 4, spread: 60, speed: 5"
	for text, reach := range map[string]float64{
		"generate: {rings: 1, " + groups + "}":                     1500/1.732 + 62,
		"generate: {rings: 1, cell: {range: 500}, " + groups + "}": 500,
		"generate: {" + groups + "}\n" +
			"cells: [{name: a, range: 600}, {name: b, at: [900, 0], range: 600}, " +
			"{name: c, at: [0, 7000], range: 600}]": 600,
	} {
		s := draw(t, "duration: 30m\n"+text)
		assert.Less(t, len(only(s.Events, "move")), len(s.UEs)*30, "under one a minute")
		var gone, steps float64
		for at := time.Duration(0); at < 29*time.Minute; at += 20 * time.Second {
			places := placesAt(s, at)
			later := placesAt(s, at+2*time.Second)
			for _, g := range s.Groups {
				for _, m := range g.Members {
					_, away := nearest(s, places[m.Name])
					require.LessOrEqual(t, away, reach, text)
					require.LessOrEqual(t, apart(places[m.Name], places[g.Members[0].Name]), 2*60.0)
					gone += apart(places[m.Name], later[m.Name])
					steps++
				}
			}
		}
		assert.InEpsilon(t, 5, gone/steps/2, 0.02, text)
	}
}

func TestGroupsAreSpreadEvenlyAndStaySo(t *testing.T) {
	s := draw(t, "{duration: 10m, generate: {rings: 1, groups: 2000, members: 1, speed: 10, talk_every: 24h}}")
	// The middle cell's hexagon is 1.95 km² of 14.8.
	for _, at := range []time.Duration{0, 10 * time.Minute} {
		inCell := map[string]float64{}
		for _, place := range placesAt(s, at) {
			name, _ := nearest(s, place)
			inCell[name]++
		}
		require.Len(t, inCell, 7)
		for name, count := range inCell {
			assert.InEpsilon(t, 2000.0/7, count, 0.25, "%s at %s", name, at)
		}
	}
}

func TestAConvoyDrivesInLineAcrossCells(t *testing.T) {
	s := draw(t, "{duration: 10m, generate: {rings: 1, convoys: {groups: 5, members: 4, gap: 100, speed: 25}}}")
	crossed := map[string][]string{}
	for at := time.Duration(0); at < 9*time.Minute; at += 10 * time.Second {
		places := placesAt(s, at)
		later := placesAt(s, at+4*time.Second) // when each has gone one gap
		for _, g := range s.Groups {
			for i, m := range g.Members[1:] {
				require.Less(t, apart(places[g.Members[i].Name], later[m.Name]), 1.0, "%s at %s", m.Name, at)
			}
			cell, away := nearest(s, places[g.Members[0].Name])
			require.Less(t, away, 868.0)
			crossed[g.Name] = slices.Compact(append(crossed[g.Name], cell))
		}
	}
	for _, cells := range crossed {
		require.Greater(t, len(cells), 5)
	}
}

func TestACrowdGathersAtOnePlaceByItsTime(t *testing.T) {
	const text = "{duration: 5m, generate: {rings: 2, spread: 20, crowd: {groups: 20, at: [700, 300], radius: 80}}}"
	there := func(s *Scenario, at time.Duration) (count int) {
		for _, place := range placesAt(s, at) {
			if apart(place, Point{700, 300}) <= 100.2 {
				count++
			}
		}
		return count
	}
	require.Equal(t, 200, there(draw(t, text), 0))
	s := draw(t, text, "generate.crowd.by=3m")
	require.Zero(t, there(s, 160*time.Second))
	require.Equal(t, 200, there(s, 3*time.Minute))
	require.Equal(t, 200, there(s, 5*time.Minute))

	places := placesAt(draw(t, "{duration: 5m, generate: {rings: 2, crowd: {groups: 20, by: 1m}}}"), time.Minute)
	for _, place := range places {
		require.LessOrEqual(t, apart(place, places["crowd-1-1"]), 2*300.0)
	}
}
