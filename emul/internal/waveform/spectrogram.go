package waveform

import (
	"math/bits"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	// ColumnsPerSubframe is a spectrogram's resolution in time. Each column is two symbols.
	ColumnsPerSubframe = 7
	// A carrier has about rowsWanted rows, but at least leastRowsPerPRB for each PRB.
	rowsWanted      = 100
	leastRowsPerPRB = 2
	// widestBin keeps a strong signal's skirts within half a PRB.
	widestBin = 2 * subcarrierSpacing
)

// A Spectrograph measures an uplink's samples.
type Spectrograph struct {
	carrier  sidelink.Carrier
	analyser *baseband.Analyser
	rows     int
}

// NewSpectrograph returns a Spectrograph whose rows span the carrier's PRBs, the same number for each.
func NewSpectrograph(carrier sidelink.Carrier) *Spectrograph {
	leastBins := uint(sidelink.Hertz(carrier.Rate) / widestBin)
	prbs := int(carrier.PRBs)
	return &Spectrograph{
		carrier:  carrier,
		analyser: baseband.NewAnalyser(1 << bits.Len(leastBins-1)),
		rows:     prbs * max(rowsWanted/prbs, leastRowsPerPRB),
	}
}

// Columns returns one subframe's columns. Each holds every row's power over the noise, the lowest frequency first.
func (s *Spectrograph) Columns(subframe []complex64) [][]lte.Decibels {
	columns := make([][]lte.Decibels, ColumnsPerSubframe)
	for i := range columns {
		from := i * len(subframe) / ColumnsPerSubframe
		until := (i + 1) * len(subframe) / ColumnsPerSubframe
		columns[i] = s.column(s.analyser.Spectrum(subframe[from:until]))
	}
	return columns
}

func (s *Spectrograph) column(spectrum []float64) []lte.Decibels {
	occupied := float64(s.carrier.PRBs) * float64(prbWidth) / float64(s.carrier.Rate)
	// binAt returns the first bin whose middle is above a row's lower edge.
	binAt := func(row int) int {
		fromMiddle := (float64(row)/float64(s.rows) - 0.5) * occupied
		return int((0.5+fromMiddle)*float64(len(spectrum))) + 1
	}
	levels := make([]lte.Decibels, s.rows)
	for row := range levels {
		until := binAt(row + 1)
		bins := spectrum[min(binAt(row), until-1):until]
		sum := 0.0
		for _, power := range bins {
			sum += power
		}
		levels[row] = propagation.Decibels(sum / float64(len(bins)) / noiseFloor)
	}
	return levels
}
