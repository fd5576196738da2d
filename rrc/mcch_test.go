package rrc_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

func TestWeReadTheMCCHOfSrsRANAsWiresharkDoes(t *testing.T) {
	pdu := testenv.SharedPDUs(t, "data/mcch.txt")[0].Bytes
	mcch, err := rrc.ParseMCCH(pdu)
	require.NoError(t, err)
	require.Len(t, mcch.PMCHs, 2)
	require.Equal(t, []string{"16,8", "1535,0"},
		testenv.Dissect(t, "lte-rrc.mcch", [][]byte{pdu}, "lte-rrc.dataMCS_r9", "lte-rrc.sf_AllocEnd_r9")[0])
	require.Equal(t, []any{lte.MCS(16), lte.MCS(8), 1535},
		[]any{mcch.PMCHs[0].MCS, mcch.PMCHs[1].MCS, mcch.PMCHs[0].End})
	again, err := mcch.Marshal()
	require.NoError(t, err)
	require.Equal(t, pdu, again)
}

func FuzzMCCH(f *testing.F) {
	f.Add(testenv.Hex(f, "400fc031000c20098008040404042006240260020101010210"))
	f.Fuzz(func(t *testing.T, pdu []byte) {
		if mcch, err := rrc.ParseMCCH(pdu); err == nil {
			if again, err := mcch.Marshal(); err == nil {
				back, err := rrc.ParseMCCH(again)
				require.NoError(t, err)
				require.ElementsMatch(t, mcch.TMGIs(), back.TMGIs())
			}
		}
	})
}
