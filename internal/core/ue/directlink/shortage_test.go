package directlink_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
)

func TestAChannelWithTooFewSetsForItsDepthIsReportedToEveryMemberThatHearsTheTalker(t *testing.T) {
	for sets := range 3 {
		for seed := range uint64(5) {
			r := talkingRow(seed, 5, narrow(sets))
			r.speak(t, time.Second)
			for i, m := range r.members[:sets+2] {
				require.NotEmpty(t, m.fewSetsAt, "%d sets, seed %d, member %d", sets, seed, i)
			}
		}
	}
}

func TestAChannelWithEnoughSetsIsNotReported(t *testing.T) {
	for seed := range uint64(5) {
		r := talkingRow(seed, 6, narrow(3)) // The last is past the hop limit, which no set would mend.
		r.speak(t, 3*time.Second)
		for _, m := range r.members {
			require.Empty(t, m.fewSetsAt, "seed %d", seed)
		}
	}
}

func TestAShortageThatLastsIsReportedEverMoreSlowly(t *testing.T) {
	r := talkingRow(1, 5, narrow(2))
	r.speak(t, 25*time.Second)
	for _, m := range r.members {
		require.InDelta(t, 7, len(m.fewSetsAt), 2)
	}
}

func TestTheWordOfAShortageStopsAtAMemberWithACell(t *testing.T) {
	r := &row{now: noon}
	for range 4 {
		r.add(config(lte.MemberID(len(r.members)+1))).Tune(noon, narrow(1))
	}
	r.members[2].hasCell = true
	r.takeFloor(r.members[0])
	require.NotEmpty(t, r.members[2].fewSetsAt)
	require.Empty(t, r.members[1].fewSetsAt)
}
