//go:build srsran

package sidelink_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// fieldsOf lists a Sync as testdata/sync_judge.c takes it.
func fieldsOf(s sidelink.Sync) []int32 {
	inCoverage := int32(0)
	if s.InCoverage {
		inCoverage = 1
	}
	return []int32{
		int32(s.Identity), int32(s.Bandwidth), int32(s.TDD), int32(s.Frame), int32(s.Subframe), inCoverage,
		int32(s.Reserved),
	}
}

func TestSrsRANAndWeReadEachOthersSync(t *testing.T) {
	program := buildOnSrsRAN(t, "testdata/sync_judge.c")
	for _, width := range lte.Bandwidths() {
		rates := []sidelink.SampleRate{sidelink.StandardRate(width), sidelink.ReducedRate(width)}
		for _, rate := range slices.Compact(rates) {
			carrier := sidelink.Carrier{PRBs: lte.PRB(width), Rate: rate}
			t.Run(fmt.Sprint(carrier), func(t *testing.T) {
				s := newStream(t, carrier)
				// Every identity is tried at the rate of handsets that are off network.
				identities := s.random.Perm(336)
				if rate != offNetwork.Rate {
					identities = identities[:10]
				}
				theirs := startOn(t, program, carrier, "")
				least := 1.0
				for _, identity := range identities {
					said := s.randomSync()
					said.Identity = sidelink.SyncIdentity(identity)
					least = min(least, exchangeSync(s, theirs, said))
				}
				t.Logf("each symbol correlates at %.7f or more", least)
				require.Greater(t, least, 0.9999)
			})
		}
	}
}

// exchangeSync has each side read the other's subframe, and returns how alike their symbols are.
func exchangeSync(s *stream, theirs *judge, said sidelink.Sync) float64 {
	fields := fieldsOf(said)
	ask(theirs, 'e', fields, s.air)
	require.InDelta(s.t, 0, s.only(said).Start, 0.1)

	require.NoError(s.t, s.syncEncoder.Encode(s.sent, said))
	findsItsOwn := ask(theirs, 'p', s.air, make([]int32, 1))[0] >= 0
	root := ask(theirs, 'p', s.sent, make([]int32, 1))
	// From this rate up, srsRAN misses the PSSS in some of its own subframes.
	if findsItsOwn || s.carrier.Rate < 23_040_000 {
		require.EqualValues(s.t, said.Identity/168, root[0], "srsRAN finds our PSSS")
	}
	if srsRANFindsItsOwnSSSS(s.carrier.Rate, said.Identity) {
		require.Equal(s.t, fields[:1], ask(theirs, 's', root, make([]int32, 1)), "srsRAN finds our SSSS")
	}
	require.Equal(s.t, fields, ask(theirs, 'd', fields[:1], make([]int32, len(fields))), "srsRAN reads our PSBCH")

	require.Greater(s.t, correlation(s.sent, s.air), 0.999)
	return leastCorrelation(s.sent, s.air)
}

// srsRANFindsItsOwnSSSS leaves out where srsRAN's search is unsound. It goes by the shape of side peaks, and so misses
// some of srsRAN's own subframes. At high rates it can also write outside a buffer.
func srsRANFindsItsOwnSSSS(rate sidelink.SampleRate, identity sidelink.SyncIdentity) bool {
	return rate <= 11_520_000 && (rate != 3_840_000 || identity != 35)
}
