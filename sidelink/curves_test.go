package sidelink_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

var curves = flag.Bool("curves", false, "measure the receiver's curves, and rewrite docs/sidelink.svg")

const blocksPerPoint = 2000

func TestDrawTheCurves(t *testing.T) {
	if !*curves {
		t.Skip("this takes minutes, and runs with -curves")
	}
	svg := drawPanels(whiteNoisePanel(t), fadingPanel(t), frequencyPanel(t), timingPanel(t))
	require.NoError(t, os.WriteFile("../docs/sidelink.svg", svg, 0o644))
}

// lossAxis is logarithmic.
var lossAxis = axis{title: "Blocks lost", from: -3, to: 0, step: 1, label: func(power float64) string {
	return fmt.Sprintf("%.3g%%", 100*math.Pow(10, power))
}}

// lossCurve goes up in steps until the loss leaves the plot.
func lossCurve(name string, l *link, way path, from, to, step lte.Decibels) curve {
	c := curve{name: name}
	for snr := from; snr <= to; snr += step {
		loss := math.Log10(l.loss(blocksPerPoint, snr, way))
		if loss < lossAxis.from {
			break
		}
		c.points = append(c.points, point{float64(snr), loss})
	}
	return c
}

func whiteNoisePanel(t *testing.T) panel {
	p := panel{
		title: "White noise; rings are srsRAN's 10% points",
		x:     axis{title: "SNR in a resource element, dB", from: -4, to: 16, step: 2},
		y:     lossAxis,
	}
	for _, row := range table {
		l := newLink(t, cell, row.format())
		own := l.tenPercentPoint(200, path{})
		c := lossCurve(row.String(), l, path{}, own-1.5, own+3, 0.2)
		c.rings = []point{{float64(row.srsRAN), -1}}
		p.curves = append(p.curves, c)
	}
	return p
}

func fadingPanel(t *testing.T) panel {
	p := panel{
		title: "Fading, one antenna",
		x:     axis{title: "Mean SNR in a resource element, dB", from: 0, to: 30, step: 5},
		y:     lossAxis,
	}
	for _, row := range []row{table[1], table[4]} {
		for _, profile := range []*fading{pedestrian, vehicular} {
			l, way := newLink(t, cell, row.format()), path{fading: profile}
			name := fmt.Sprintf("%s, %s", row, profile.name)
			p.curves = append(p.curves, lossCurve(name, l, way, 0, 30, 2.5))
			t.Logf("%s: %.1f dB", name, crossing(p.curves[len(p.curves)-1].points, -1))
		}
	}
	return p
}

// crossing interpolates where a falling curve passes y.
func crossing(points []point, y float64) float64 {
	for i := 1; i < len(points); i++ {
		if a, b := points[i-1], points[i]; b.y <= y {
			return a.x + (b.x-a.x)*(y-a.y)/(b.y-a.y)
		}
	}
	return math.NaN()
}

func frequencyPanel(t *testing.T) panel {
	x := axis{title: "Frequency error, Hz", from: -1500, to: 1500, step: 500}
	offBy := func(hertz float64) path { return path{frequency: sidelink.Hertz(hertz)} }
	return thresholdPanel(t, "A sender off frequency", x, 100, offBy)
}

func timingPanel(t *testing.T) panel {
	x := axis{title: "How late the sender is, µs", from: -40, to: 40, step: 10}
	return thresholdPanel(t, "A sender early or late", x, 2.5, func(late float64) path {
		return path{late: time.Duration(late * float64(time.Microsecond))}
	})
}

func thresholdPanel(t *testing.T, title string, x axis, step float64, way func(float64) path) panel {
	y := axis{title: "SNR at which 10% are lost, dB", from: 0, to: 4, step: 1}
	p := panel{title: title + ", 3 PRBs MCS 7", x: x, y: y}
	for _, guard := range guards {
		format := voice
		format.Guard = guard
		l, c := newLink(t, cell, format), curve{name: "guard " + guard.String()}
		for at := x.from; at <= x.to; at += step {
			if snr := float64(l.tenPercentPoint(blocksPerPoint, way(at))); snr <= p.y.to {
				c.points = append(c.points, point{at, snr})
			}
		}
		t.Logf("%s, %s: %.2f", title, c.name, c.points)
		p.curves = append(p.curves, c)
	}
	return p
}
