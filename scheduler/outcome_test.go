package scheduler_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

func TestAChannelThatOthersMakeRoomForIsUndersizedOnlyBelowItsRate(t *testing.T) {
	neighbour := lte.Blocks{PRBRange: lte.PRBRange{Start: 2, Count: 18}, Subframes: lte.AllSubframes}
	for share := lte.Share(0.07); share < 0.15; share += 0.002 {
		for rate := lte.Kbps(25); rate < 110; rate++ {
			s := cell(t, 25, share)
			s.Admit(voice(1, 5))
			s.SetLentNearby([]scheduler.Lent{{Blocks: neighbour}})
			got := s.Admit(ask(2, 5, lte.Data, rate, 7))
			require.Equal(t, got.Shape.Rate() >= rate, got.Outcome == lte.Granted, "%g kbit/s in %g", rate, share)
		}
	}
}
