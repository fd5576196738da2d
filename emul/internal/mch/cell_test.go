package mch_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul/internal/mch"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

// newCell has two bearers of 64 kbit/s, on tunnels 1 and 2, in a PMCH that is just large enough.
func newCell(t *testing.T) *mch.Cell {
	plan := control.MBMS{AreaID: 1, Subframes: []int{1, 6}, MCCHPeriod: 320, SignallingMCS: 2, Period: 80}
	plan.PMCHs = []control.PMCH{{MCS: 9, Subframes: 1}}
	for _, id := range []uint32{1, 2} {
		tmgi := lte.TMGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Service: id}
		bearer := control.Bearer{TMGI: tmgi, TEID: id, LCID: uint8(id), Rate: 64}
		plan.PMCHs[0].Bearers = append(plan.PMCHs[0].Bearers, bearer)
	}
	require.NoError(t, plan.Encode())
	plan.PMCHs[0].Subframes = plan.SubframesNeeded(0, 25)
	require.NoError(t, plan.Encode())
	c := mch.New(25, control.MBSFN{AreaID: 1, Subframes: plan.Subframes, SignallingMCS: 2})
	require.NoError(t, c.Apply(plan))
	return c
}

func packetOf(teid uint32, size int) []byte {
	ip := make([]byte, size)
	ip[0] = 0x45
	return userplane.MarshalGTP(teid, ip)
}

func TestAPacketIsCutAcrossTheMBSFNSubframesAfterTheSchedule(t *testing.T) {
	c := newCell(t)
	c.Receive(0, packetOf(1, 700))
	require.Empty(t, c.Schedule(0))
	blocks := c.Schedule(1)
	require.Len(t, blocks, 3)
	for i, b := range blocks {
		require.Equal(t, []lte.Subframe{1, 6, 11}[i], b.Subframe)
		require.Equal(t, []lte.MCS{2, 9, 9}[i], b.MCS)
		require.Equal(t, i == 0, b.MCCH != nil)
		require.Equal(t, [2]bool{i == 0, i == 2}, [2]bool{b.Parts[0].First, b.Parts[0].Last})
	}
	counters := c.Counters().Bearers[0]
	require.Equal(t, []uint64{1, 700, 3}, []uint64{counters.Packets, counters.Bytes, counters.Subframes})
}

func TestAFloodedBearerLeavesTheNextItsRateAndEveryPacketIsAccountedFor(t *testing.T) {
	c := newCell(t)
	for now := range lte.Subframe(4002) {
		c.Receive(now, packetOf(1, 500))
		if now%20 == 0 {
			c.Receive(now, packetOf(2, 160))
		}
		c.Schedule(now)
	}
	c.Receive(4002, packetOf(3, 100))
	c.Receive(4002, []byte("noise"))
	counters := c.Counters()
	flooded, polite := counters.Bearers[0], counters.Bearers[1]
	require.EqualValues(t, 201, polite.Packets)
	require.Less(t, polite.WaitP95, lte.Subframe(80+25))
	require.NotZero(t, flooded.Dropped)
	require.EqualValues(t, 4002, flooded.Packets+flooded.Dropped+flooded.Queued)
	require.Equal(t, []uint64{1, 1}, []uint64{counters.UnknownTEID, counters.Malformed})
}
