package plot

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnAxisHasRoundTicksAndEndsWhereItsFigureDoes(t *testing.T) {
	for want, c := range map[string]struct {
		axis         Axis
		points, bars extent
	}{
		"0 2 4 6 8":                           {Axis{}, extent{1, 7}, extent{-3, 8}},
		"-4 -2 0 2 4":                         {Axis{}, extent{-1, 2}, extent{-3, 4}},
		"97 98 99 100":                        {Axis{Percent: true}, extent{0.98, 0.99}, extent{0.97, 1.2}},
		"99.7 99.8 99.9 100.0":                {Axis{Percent: true}, extent{0.997, 1}, extent{0.997, 1}},
		"190 195 200 205 210":                 {Axis{}, extent{200, 200}, extent{200, 200}},
		"0.0 0.2 0.4 0.6 0.8 1.0":             {Axis{}, emptyExtent(), emptyExtent()},
		"0.000 0.002 0.004 0.006 0.008 0.010": {Axis{}, extent{0, 0}, extent{0, math.SmallestNonzeroFloat64}},
	} {
		var labels []string
		for _, tick := range c.axis.fit(c.points, c.bars, 0, 200).ticks {
			labels = append(labels, tick.label)
		}
		require.Equal(t, want, strings.Join(labels, " "))
	}
}

func TestPointsInOnePlaceHaveTheirLabelsInDifferentPlaces(t *testing.T) {
	var points []Point
	for range 6 {
		points = append(points, Point{X: 1, Y: 1, XError: 1, YError: 1, Label: "label"})
	}
	var svg strings.Builder
	figure := Figure{Panels: []Panel{{Style: Marks, Series: [][]Point{points}}}, Width: 400, Height: 300}
	require.NoError(t, figure.WriteSVG(&svg))
	places := map[string]bool{}
	for _, label := range regexp.MustCompile(`<text [^>]*>label<`).FindAllString(svg.String(), -1) {
		places[label] = true
	}
	require.Len(t, places, len(points))
}
