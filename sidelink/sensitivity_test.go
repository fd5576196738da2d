package sidelink_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// row is a format in a 25-PRB cell, and the SNR at which srsRAN's receiver loses one block in ten of it in white noise
// at its best, which is when it knows the symbol in the gap.
type row struct {
	prbs   lte.PRB
	mcs    lte.MCS
	srsRAN lte.Decibels
}

var table = []row{{3, 2, 3.0}, {3, 7, 5.8}, {3, 10, 8.0}, {6, 7, 6.1}, {15, 13, 10.1}}

func (r row) String() string          { return fmt.Sprintf("%d PRBs MCS %d", r.prbs, r.mcs) }
func (r row) format() sidelink.Format { return formatOf(r.prbs, r.mcs) }

const cyclicPrefix = 4688 * time.Nanosecond

func TestTheReceiverBeatsSrsRANsByTwoDecibels(t *testing.T) {
	for _, row := range table {
		ours := newLink(t, cell, row.format()).tenPercentPoint(trials(500), path{})
		t.Logf("%s: %.2f dB, against srsRAN's %.1f dB", row, ours, row.srsRAN)
		assert.Less(t, ours, row.srsRAN-2, row.String())
	}
}

func TestErrorsOfFrequencyAndOfTimingWithinThePrefixCostUnderOneDecibel(t *testing.T) {
	l := newLink(t, cell, voice)
	own := l.tenPercentPoint(trials(500), path{})
	for _, way := range []path{
		{frequency: 1000}, {frequency: -1000}, {frequency: 500}, {frequency: -1400},
		{late: cyclicPrefix / 2}, {late: cyclicPrefix}, {late: -cyclicPrefix}, {late: cyclicPrefix, frequency: 1000},
	} {
		point := l.tenPercentPoint(trials(400), way)
		t.Logf("%+.0f Hz, %s late: %.2f dB, which is %+.2f dB", way.frequency, way.late, point, point-own)
		assert.Less(t, point, own+1)
	}
}

func TestASenderUpToHalfASymbolEarlyOrLateDecodesAtTenDecibels(t *testing.T) {
	l := newLink(t, cell, voice)
	for late := -36 * time.Microsecond; late <= 36*time.Microsecond; late += 2 * time.Microsecond {
		assert.Zero(t, l.loss(trials(40), 10, path{late: late}), "%s late", late)
	}
}

func TestFadingCostsLittleMoreThanTheFadesThemselves(t *testing.T) {
	// One flat Rayleigh fade in ten is deeper than this, and echoes can only help a receiver that follows them.
	const fade, allowance = 9.8, 1.5
	for _, format := range []sidelink.Format{voice, formatOf(15, 13)} {
		l := newLink(t, cell, format)
		steady := l.tenPercentPoint(200, path{})
		for _, profile := range []*fading{pedestrian, vehicular} {
			assert.Less(t, l.loss(trials(300), steady+fade+allowance, path{fading: profile}), 0.11, profile.name)
			assert.Less(t, l.loss(trials(100), steady+30, path{fading: profile}), 0.011, "%s has a floor", profile.name)
		}
	}
}
