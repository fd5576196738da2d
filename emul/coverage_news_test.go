package emul_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

// inTown plays a crew of three that begins inside a cell which reaches 500 m.
func inTown(t *testing.T, seconds int, events ...string) *emul.Report {
	t.Helper()
	const form = `{duration: %ds, cells: [{name: town, range: 500}],
  ues: [{name: u0, at: [400, 0]}, {name: u1, at: [450, 0]}, {name: u2, at: [480, 0]}],
  groups: [{name: crew, members: [u0, u1, u2]}], events: [%s]}`
	return play(t, parse(t, fmt.Sprintf(form, seconds, list(events))))
}

func jumps(ue, at, to int) string {
	return fmt.Sprintf("{at: %ds, do: move, ue: u%d, to: [%d, 0]}", at, ue, to)
}

func TestAMemberThatMissedTheEndOfAChannelLearnsItFromOneWhoseLaterChannelHasExpired(t *testing.T) {
	r := inTown(t, 30, by(0, 1, "request"), jumps(2, 2, 9000), by(0, 5, "end"), by(0, 7, "request, for: 10s"),
		jumps(1, 9, 5000), jumps(1, 20, 8900), by(1, 23, "talk, for: 2s"), by(2, 26, "talk, for: 2s"))
	requireWholeBurst(t, r.Talk[0], "u2")
	requireWholeBurst(t, r.Talk[1], "u1")
}

func TestAMemberThatDeclinedAndWalkedOutRejoinsItsGroupOnceThatChannelHasEnded(t *testing.T) {
	r := inTown(t, 22, by(0, 1, tooMuch), by(2, 3, "decline"), jumps(2, 5, 600), by(0, 7, "talk, for: 2s"),
		by(0, 10, "end"), by(1, 13, "talk, for: 2s"), by(2, 18, "talk, for: 2s"))
	requireWholeBurst(t, r.Talk[0], "u1")
	require.Zero(t, r.Talk[0].Listeners["u2"].Frames, "it has declined")
	requireWholeBurst(t, r.Talk[1], "u0", "u2")
	requireWholeBurst(t, r.Talk[2], "u0", "u1")
}

func TestAMemberThatLearntOfTheEndOutsideDoesNotBringTheChannelBack(t *testing.T) {
	r := inTown(t, 25, by(0, 1, "request"), jumps(2, 2, 600), by(0, 4, "talk, for: 2s"), by(0, 10, "end"),
		jumps(2, 20, 400))
	require.Equal(t, []string{"town crew origin granted end"}, entries(r))
}

func TestMembersOnTwoChannelsFindEachOtherWhileOneOfThemTalks(t *testing.T) {
	const form = `{seed: %d, duration: 7s, cells: [{name: north, allowed_prbs: "10-11"},
    {name: south, at: [3000, 0], allowed_prbs: "15-16", frame_offset: %d}],
  ues: [{name: u0, at: [1400, 0]}, {name: u1, at: [1600, 0]}], groups: [{name: crew, members: [u0, u1]}], events: [%s]}`
	events := list([]string{by(0, 1, "request"), by(1, 1, "request"), by(0, 2, "talk, for: 4s")})
	late := 0
	for run := range 40 {
		talk := play(t, parse(t, fmt.Sprintf(form, run+1, run, events))).Talk[0]
		if talk.Sent-talk.Listeners["u1"].Frames > 100 {
			late++
		}
	}
	require.LessOrEqual(t, late, 1, "runs in which they are apart for over 3 s")
}
