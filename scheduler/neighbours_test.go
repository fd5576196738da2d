package scheduler_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

var topRun = lte.PRBRange{Start: 20, Count: 3}

// allBut has a neighbour lend every block of a 25-PRB cell except the first subframes of each half period in topRun.
func allBut(subframes int) []scheduler.Lent {
	free := lte.SubframeSet(1<<(subframes/2) - 1)
	return []scheduler.Lent{
		{Blocks: lte.Blocks{PRBRange: lte.PRBRange{Count: topRun.Start}, Subframes: lte.AllSubframes}},
		{Blocks: lte.Blocks{PRBRange: topRun, Subframes: lte.AllSubframes &^ (free | free<<20)}},
	}
}

func TestAChannelGivesUpRelaySetsBeforeItSharesBlocks(t *testing.T) {
	for subframes, sets := range map[int]int{16: 3, 14: 2, 10: 1, 6: 0} {
		s := cell(t, 25, 1)
		s.SetLentNearby(allBut(subframes))
		got := s.Admit(voice(1, 5))
		require.Equal(t, lte.Granted, got.Outcome)
		require.Equal(t, sets, got.Shape.RelaySets())
		require.Equal(t, scheduler.SharesNothing, s.SharingOf(got.Shape.Blocks()))
	}
}

func TestOtherChannelsGiveUpTheRelaySetsThatTheyCanSpare(t *testing.T) {
	second := func(needed int, changing ...lte.GroupID) (scheduler.Result, scheduler.Sharing) {
		s := cell(t, 25, 1)
		s.SetLentNearby(allBut(16))
		first := voice(1, 5)
		first.NeededRelaySets = needed
		s.Admit(first)
		s.SetChanging(changing)
		got := s.Admit(voice(2, 5))
		require.Equal(t, lte.Granted, got.Outcome)
		return got, s.SharingOf(got.Shape.Blocks())
	}
	got, sharing := second(0)
	require.Equal(t, scheduler.SharesNothing, sharing)
	require.Len(t, got.Displaced, 1)
	require.Equal(t, lte.Granted, got.Displaced[0].Outcome)
	require.Less(t, got.Displaced[0].Shape.RelaySets(), 3)

	got, sharing = second(3)
	require.Equal(t, scheduler.SharesKept, sharing)
	require.Empty(t, got.Displaced)
	require.Zero(t, got.Shape.RelaySets())

	got, _ = second(0, 1)
	require.Empty(t, got.Displaced)
}

func TestANeighboursSpareBlocksComeBeforeItsOthers(t *testing.T) {
	s := cell(t, 25, 1)
	lent := allBut(0)
	lent[1].Spare = lte.Subframes(5, 6, 7, 25, 26, 27)
	s.SetLentNearby(lent)
	require.Equal(t, scheduler.SharesSpare, s.SharingOf(s.Admit(voice(1, 5)).Shape.Blocks()))
}

func TestMoveRefusesWhatItCannotDo(t *testing.T) {
	s := cell(t, 25, 1)
	extension := voice(2, 5)
	extension.Exact = cell(t, 25, 1).Admit(extension).Shape
	s.Admit(extension)
	s.Admit(voice(1, 5))
	for cause, move := range map[lte.Cause]scheduler.Move{
		lte.CauseNoChannel:     {Group: 3},
		lte.CauseBlocksNotLent: {Group: 2},
		lte.CauseInvalidQoS:    {Group: 1, RelaySets: lte.MaxRelaySets + 1},
		lte.CauseNoBlocks:      {Group: 1, MostBlocks: 5},
	} {
		require.Equal(t, scheduler.Result{Cause: cause}, s.Move(move))
	}
}

func TestGivingWayKeepsTheRules(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		const width = 15
		policy, err := scheduler.NewPolicy(rapid.SampledFrom(scheduler.Policies()).Draw(t, "policy"), 1)
		require.NoError(t, err)
		share := lte.Share(rapid.IntRange(2, 10).Draw(t, "share")) / 20
		s, _ := scheduler.New(scheduler.Config{Layout: layout(width), MaxShare: share, Policy: policy})
		neighbour, _ := scheduler.New(scheduler.Config{Layout: layout(width), MaxShare: 1})
		var lent []scheduler.Lent
		for group := range lte.GroupID(rapid.IntRange(0, 6).Draw(t, "lent")) {
			shape := neighbour.Admit(voice(group, 5)).Shape
			lent = append(lent, scheduler.Lent{Blocks: shape.Blocks(), Spare: shape.Relay[1] | shape.Relay[2]})
		}
		s.SetLentNearby(lent)
		channels := map[lte.GroupID]held{}
		for range 12 {
			r := voice(lte.GroupID(rapid.IntRange(1, 6).Draw(t, "group")), 5)
			var got scheduler.Result
			if old, has := channels[r.Group]; !has {
				got = s.Admit(r)
			} else {
				got = moveAtRandom(t, s, old)
			}
			if got.Outcome != lte.Refused {
				channels[r.Group] = held{r, got.Outcome, got.Shape}
			}
			for _, d := range got.Displaced {
				require.Equal(t, channels[d.Group].shape.Talk, d.Shape.Talk)
				channels[d.Group] = held{channels[d.Group].request, d.Outcome, d.Shape}
			}
			checkGrid(t, layout(width), share, channels)
			room := int(share*width*lte.Period + 1e-6)
			for _, c := range channels {
				room -= c.shape.Blocks().Size()
			}
			require.Equal(t, room, s.Room())
		}
	})
}

func moveAtRandom(t *rapid.T, s *scheduler.Scheduler, old held) scheduler.Result {
	move := scheduler.Move{
		Group:     old.request.Group,
		RelaySets: rapid.IntRange(0, lte.MaxRelaySets).Draw(t, "sets"),
		Sharing:   scheduler.Sharing(rapid.IntRange(0, 2).Draw(t, "sharing")),
		Avoid:     []lte.Blocks{old.shape.Blocks()},
		Skip:      rapid.IntRange(0, 5).Draw(t, "skip"),
	}
	move.FewestRelaySets = rapid.IntRange(0, move.RelaySets).Draw(t, "fewest")
	got := s.Move(move)
	if got.Outcome != lte.Refused {
		require.False(t, got.Shape.Blocks().Overlaps(move.Avoid[0]))
		require.GreaterOrEqual(t, got.Shape.RelaySets(), move.FewestRelaySets)
		require.True(t, !s.GivesWay(move.Group) || s.SharingOf(got.Shape.Blocks()) <= move.Sharing)
	}
	return got
}
