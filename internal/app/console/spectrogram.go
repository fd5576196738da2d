package console

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/color"
	"image/png"
	"math"
	"strings"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// A spectrogram's colours go from the noise up to loudest, a shade for each step. Coarse steps keep the page small.
	loudest   lte.Decibels = 36
	shadeStep lte.Decibels = 3
	shades                 = int(loudest/shadeStep) + 1
	// legendStep is the distance between the legend's labels, and the precision of the text alternative.
	legendStep lte.Decibels = 10
	// legendWidth is in the units of the SVG.
	legendWidth = 200
)

// rampStops run from dark to light, so that the levels can be read without telling hues apart.
var rampStops = []color.RGBA{
	{R: 12, G: 14, B: 40},
	{R: 48, G: 44, B: 120},
	{R: 36, G: 120, B: 150},
	{R: 240, G: 200, B: 60},
	{R: 255, G: 250, B: 220},
}

// A spectrogram is the emulator's, drawn and ready for its template.
type spectrogram struct {
	emul.Spectrogram
	Picture, Legend    template.URL
	Ticks, LegendTicks []mark
	// Description says in words what the picture shows.
	Description string
}

func newSpectrogram(s emul.Spectrogram) *spectrogram {
	legend := make([][]lte.Decibels, shades)
	for shade := range legend {
		legend[shade] = []lte.Decibels{lte.Decibels(shade) * shadeStep}
	}
	view := &spectrogram{
		Spectrogram: s,
		Picture:     paint(s.Levels),
		Legend:      paint(legend),
		Ticks:       prbTicks(s.PRBs),
		Description: describeLevels(s),
	}
	for level := lte.Decibels(0); level <= loudest; level += legendStep {
		x := (float64(level/shadeStep) + 0.5) / float64(shades) * legendWidth
		view.LegendTicks = append(view.LegendTicks, mark{X: gridLeft + int(x), Text: fmt.Sprint(level)})
	}
	return view
}

// paint returns a PNG with a pixel for each level, and the first row at the bottom.
func paint(columns [][]lte.Decibels) template.URL {
	rows := len(columns[0])
	picture := image.NewPaletted(image.Rect(0, 0, len(columns), rows), ramp())
	for x, column := range columns {
		for row, level := range column {
			shade := math.Round(float64(min(max(level, 0), loudest) / shadeStep))
			picture.SetColorIndex(x, rows-1-row, uint8(shade))
		}
	}
	var file bytes.Buffer
	_ = png.Encode(&file, picture) // It fails only for an empty picture.
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(file.Bytes()))
}

func ramp() color.Palette {
	colours := make(color.Palette, shades)
	for shade := range colours {
		place := float64(shade) / float64(shades-1) * float64(len(rampStops)-1)
		below := rampStops[int(place)]
		above := rampStops[int(math.Ceil(place))]
		part := place - math.Floor(place)
		mix := func(from, to uint8) uint8 { return uint8(float64(from)*(1-part) + float64(to)*part) }
		colours[shade] = color.RGBA{
			R: mix(below.R, above.R),
			G: mix(below.G, above.G),
			B: mix(below.B, above.B),
			A: math.MaxUint8,
		}
	}
	return colours
}

// describeLevels gives each run of PRBs whose strongest subframes are alike.
func describeLevels(s emul.Spectrogram) string {
	var runs []string
	for first := lte.PRB(0); first < s.PRBs; {
		peak := peakLevel(s, first)
		last := first
		for last+1 < s.PRBs && peakLevel(s, last+1) == peak {
			last++
		}
		prbs := fmt.Sprintf("PRBs %d–%d", first, last)
		if last == first {
			prbs = fmt.Sprintf("PRB %d", first)
		}
		if peak > 0 {
			runs = append(runs, fmt.Sprintf("%s: up to about %v dB", prbs, peak))
		} else {
			runs = append(runs, prbs+": noise")
		}
		first = last + 1
	}
	return strings.Join(runs, ". ") + "."
}

// peakLevel returns the level of a PRB's strongest subframe, rounded to a legendStep.
func peakLevel(s emul.Spectrogram, prb lte.PRB) (peak lte.Decibels) {
	columns := len(s.Levels) / lte.Period
	rows := len(s.Levels[0]) / int(s.PRBs)
	for subframe := range lte.Period {
		// The weakest row leaves out the skirts of a signal in the next PRB.
		weakest := loudest
		for row := int(prb) * rows; row < int(prb+1)*rows; row++ {
			var mean lte.Decibels
			for _, column := range s.Levels[subframe*columns:][:columns] {
				mean += column[row] / lte.Decibels(columns)
			}
			weakest = min(weakest, mean)
		}
		peak = max(peak, weakest)
	}
	return lte.Decibels(math.Round(float64(peak/legendStep))) * legendStep
}
