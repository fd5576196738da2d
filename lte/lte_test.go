package lte_test

import (
	"encoding/csv"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestTransportBlockSizesEqualTheReferenceTable(t *testing.T) {
	file, err := os.Open(testenv.Shared(t, "data/tbs.csv"))
	require.NoError(t, err)
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	require.NoError(t, err)
	cells := 0
	for index, row := range rows[1:] {
		for i, want := range row[1:] {
			got := lte.TransportBlockSize(index, lte.PRB(i+1))
			require.Equal(t, want, strconv.Itoa(int(got)), "I_TBS %d, %d PRBs", index, i+1)
			cells++
		}
	}
	require.Equal(t, 27*110, cells)
}

// Both ends of a channel look its size up, so a changed cell of the table is a change of the wire format.
func TestEachRowOfTransportBlockSizesKeepsItsChecksum(t *testing.T) {
	var sums []byte
	for index := range lte.MaxMCS.TBSIndex() + 1 {
		sum := crc32.NewIEEE()
		for prbs := lte.PRB(1); prbs <= 110; prbs++ {
			fmt.Fprintln(sum, lte.TransportBlockSize(index, prbs))
		}
		sums = fmt.Appendf(sums, "I_TBS %2d: %08x\n", index, sum.Sum32())
	}
	testenv.Golden(t, "testdata/tbs.txt", sums)
}

// The numbers go on the air, and the words into reports.
func TestEachCauseKeepsItsNumber(t *testing.T) {
	var list []byte
	for cause := lte.CauseNoBlocks; cause <= lte.CauseFarStart; cause++ {
		list = fmt.Appendf(list, "%2d %s\n", cause, cause)
	}
	testenv.Golden(t, "testdata/causes.txt", list)
}

func TestMCSMapsToItsRow(t *testing.T) {
	for mcs, index := range map[lte.MCS]int{0: 0, 10: 10, 11: 10, 20: 19, 21: 19, 28: 26} {
		require.Equal(t, index, mcs.TBSIndex())
	}
}

func TestAThreeDigitMNCHasTwoOrders(t *testing.T) {
	plmn, err := lte.ParsePLMN("310/410")
	require.NoError(t, err)
	x2, nas := plmn.X2Bytes(), plmn.NASBytes()
	require.Equal(t, "134001", hex.EncodeToString(x2[:]))
	require.Equal(t, "130014", hex.EncodeToString(nas[:]))
	back, err := lte.PLMNFromX2(x2)
	require.NoError(t, err)
	require.Equal(t, plmn, back)
}

func TestATTIUnwrapsAcrossItsEnd(t *testing.T) {
	require.Equal(t, lte.Subframe(20483), lte.TTI(3).Near(20478))
	require.Equal(t, lte.Subframe(20478), lte.TTI(10238).Near(20483))
}

func TestSubframeSetsWrap(t *testing.T) {
	set := lte.Subframes(5, 38)
	require.Equal(t, lte.Subframes(1, 8), set.Shift(3))
	require.Equal(t, lte.Subframe(33), set.LongestGap())
	next, _ := set.Next(79)
	require.Equal(t, lte.Subframe(85), next)
}

func TestTimingAdvanceFollowsDistance(t *testing.T) {
	require.Equal(t, lte.TimingAdvance(10), lte.TimingAdvanceAt(781))
	require.Equal(t, lte.MaxTimingAdvance, lte.TimingAdvanceAt(1e9))
}
