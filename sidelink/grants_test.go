package sidelink_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// grant asks the scheduler for a channel of exactly this width, by pinning its blocks.
func grant(t testing.TB, prbs lte.PRB, asked lte.MCS) lte.Shape {
	s, err := scheduler.New(scheduler.Config{Layout: lte.Layout{Bandwidth: lte.Bandwidth(lte.MaxPRBs)}, MaxShare: 1})
	require.NoError(t, err)
	pinned := lte.Blocks{PRBRange: lte.PRBRange{Count: prbs}, Subframes: lte.AllSubframes}
	s.SetPins([]scheduler.Pin{{Group: 1, Blocks: pinned}})
	qos := lte.QoS{Kind: lte.Data, Rate: 1, MCS: asked, Duration: time.Minute}
	result := s.Admit(scheduler.Request{Group: 1, Priority: 1, QoS: qos})
	return result.Shape
}

func grantedMCS(t testing.TB, prbs lte.PRB, asked lte.MCS) lte.MCS { return grant(t, prbs, asked).MCS }

// highSNR is about the best that a real radio's own distortion allows.
const highSNR = 30

func TestTheSchedulerGrantsAnMCSExactlyWhereItDecodes(t *testing.T) {
	granted, lowered := 0, 0
	for _, prbs := range widths() {
		// Each block fills the transport block size, from which a channel's rate is worked out.
		count := trials(2 + 30/int(prbs))
		for asked := range lte.MaxMCS + 1 {
			switch shape := grant(t, prbs, asked); {
			case shape == lte.Shape{}:
				require.Less(t, asked.TBS(prbs), lte.Bits(32), "only a block too small for signalling is refused")
			case shape.MCS == asked:
				granted++
				for _, guard := range guards {
					lost := narrowLink(t, prbs, asked, guard).loss(count, highSNR, path{})
					assert.Zero(t, lost, "%d PRBs at MCS %d, guard %s", prbs, asked, guard)
				}
			default:
				lowered++
				assert.Equal(t, grantedMCS(t, prbs, asked-1), shape.MCS)
				lost := narrowLink(t, prbs, asked, lte.GuardFirst).loss(count, highSNR, path{})
				assert.NotZero(t, lost, "%d PRBs at MCS %d need not be lowered", prbs, asked)
			}
		}
	}
	t.Logf("%d pairs of width and MCS are granted, and %d lowered", granted, lowered)
}
