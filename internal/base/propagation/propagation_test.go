package propagation_test

import (
	"encoding/csv"
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestTheModelIsWithinADecibelOfNISTsCurves(t *testing.T) {
	file, err := os.Open(testenv.Shared(t, "data/bler-awgn.csv"))
	require.NoError(t, err)
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	require.NoError(t, err)
	points := 0
	for _, row := range rows[1:] {
		mcs, _ := strconv.Atoi(row[0])
		for i, loss := range []float64{0.9, 0.5, 0.1, 0.01} {
			if sinr, err := strconv.ParseFloat(row[2+i], 64); err == nil && row[1] == "1" {
				curve := propagation.Uplink(lte.MCS(mcs))
				require.Greater(t, curve.Loss(lte.Decibels(sinr-1)), loss, "MCS %d", mcs)
				require.Less(t, curve.Loss(lte.Decibels(sinr+1)), loss, "MCS %d", mcs)
				points++
			}
		}
	}
	require.Greater(t, points, 100)
}

func TestEveryChannelReaches300MetresAndNoneFiveKilometres(t *testing.T) {
	for mcs := range lte.MaxMCS + 1 {
		curve := propagation.Uplink(mcs)
		require.Less(t, curve.Loss(propagation.Decibels(propagation.DirectSNR(300, 100))), 0.001, "MCS %d", mcs)
		require.Greater(t, curve.Loss(propagation.Decibels(propagation.DirectSNR(5000, 1))), 0.99, "MCS %d", mcs)
	}
}
