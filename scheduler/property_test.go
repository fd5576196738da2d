package scheduler_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

type held struct {
	request scheduler.Request
	outcome lte.Outcome
	shape   lte.Shape
}

func TestChannelsKeepTheRulesOnEveryBandwidth(t *testing.T) {
	for _, width := range lte.Bandwidths() {
		t.Run(fmt.Sprint(width), func(t *testing.T) {
			testenv.Check(t, func(t *rapid.T) { churn(t, width) })
		})
	}
}

func churn(t *rapid.T, width lte.Bandwidth) {
	policy, err := scheduler.NewPolicy(rapid.SampledFrom(scheduler.Policies()).Draw(t, "policy"), 1)
	require.NoError(t, err)
	share := lte.Share(rapid.IntRange(0, 20).Draw(t, "share")) / 20
	s, err := scheduler.New(scheduler.Config{Layout: layout(width), MaxShare: share, Policy: policy})
	require.NoError(t, err)
	channels := map[lte.GroupID]held{}
	for range 40 {
		group := lte.GroupID(rapid.IntRange(1, 14).Draw(t, "group"))
		if rapid.IntRange(0, 5).Draw(t, "action") == 5 {
			s.Release(group)
			delete(channels, group)
			continue
		}
		r := ask(group, lte.Priority(group%5+1), lte.Kind(rapid.IntRange(0, 2).Draw(t, "kind")),
			rapid.SampledFrom([]lte.Kbps{24, 1, 12.2, 64, 300, 2000, 50000}).Draw(t, "rate"),
			lte.MCS(rapid.IntRange(0, 28).Draw(t, "mcs")))
		if rapid.IntRange(0, 4).Draw(t, "extension") == 4 {
			other, _ := scheduler.New(scheduler.Config{Layout: layout(width), MaxShare: 1})
			r.Exact, r.WinsTies = other.Admit(r).Shape, group%2 == 0
			r.QoS.Rate = min(r.QoS.Rate, r.Exact.Rate())
		}
		got := s.Admit(r)
		if got.Outcome == lte.Refused {
			require.NotZero(t, got.Cause)
			require.Empty(t, got.Displaced)
			continue
		}
		channels[group] = held{r, got.Outcome, got.Shape}
		for _, d := range got.Displaced {
			victim := channels[d.Group]
			require.True(t, victim.request.Priority < r.Priority || r.WinsTies && victim.request.Priority == r.Priority)
			channels[d.Group] = (held{victim.request, d.Outcome, d.Shape})
			if d.Outcome == lte.Refused {
				delete(channels, d.Group)
			}
		}
		checkGrid(t, layout(width), share, channels)
	}
}

func checkGrid(t *rapid.T, l lte.Layout, share lte.Share, channels map[lte.GroupID]held) {
	var used [lte.Period][lte.MaxPRBs]bool
	total := 0
	for _, c := range channels {
		require.NoError(t, c.shape.Validate())
		rate := lte.Kbps(c.shape.MCS.TBS(c.shape.PRBs.Count)) * lte.Kbps(c.shape.Talk.Count()) / 40
		if c.outcome == lte.Granted {
			require.GreaterOrEqual(t, rate, c.request.QoS.Rate)
		} else {
			require.True(t, rate >= 24 && rate < c.request.QoS.Rate, "undersized at %g of %g", rate, c.request.QoS.Rate)
		}
		require.LessOrEqual(t, c.shape.MCS, c.request.QoS.MCS)
		require.True(t, c.request.QoS.Kind != lte.Voice || c.shape.Talk.LongestGap() <= 20,
			"speech waits in %s", c.shape.Talk)
		require.GreaterOrEqual(t, c.shape.Signal.Count(), 2*c.shape.SignalSpan())
		for phase := range c.shape.Subframes().All() {
			for prb := c.shape.PRBs.Start; prb < c.shape.PRBs.End(); prb++ {
				pucch := prb < l.PUCCH || prb >= lte.PRB(l.Bandwidth)-l.PUCCH
				prach := phase%10 == 1 && prb >= l.PRACH.Start && prb < l.PRACH.End()
				msg3 := prb >= l.Msg3.Start && prb < l.Msg3.End()
				if used[phase][prb] || pucch || prach || msg3 {
					t.Fatalf("PRB %d of subframe %d is not free", prb, phase)
				}
				used[phase][prb] = true
				total++
			}
		}
	}
	require.LessOrEqual(t, float64(total), float64(share)*float64(l.Bandwidth)*40+1e-6)
}
