package emul_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/lte"
)

const tooMuch = "request, kind: video, kbps: 9000"

// class has the talkers u0 and u1 and the listener u2 in one cell, and gives their group more settings.
func class(t *testing.T, settings string, events ...string) *emul.Report {
	t.Helper()
	return play(t, parse(t, fmt.Sprintf(`
duration: 9s
cells: [{name: town}]
ues: [{name: u0, at: [100, 0]}, {name: u1, at: [200, 0]}, {name: u2, at: [200, 10]}]
groups: [{name: crew, members: [u0, u1, {name: u2, priority: 0}], %s}]
events: [%s]`, settings, list(events))))
}

func TestADeclineIsForThatMemberAlone(t *testing.T) {
	r := class(t, "", by(0, 1, tooMuch), by(0, 2, "talk, for: 5s"), by(2, 4, "decline"))
	require.Equal(t, []string{"town crew origin undersized run-end"}, entries(r))
	requireWholeBurst(t, r.Talk[0], "u1")
	require.Less(t, r.Talk[0].Listeners["u2"].Frames, r.Talk[0].Sent/2)
}

func TestAListenerDoesNotComeToOwnAChannelByRenewingIt(t *testing.T) {
	r := class(t, "", by(0, 1, tooMuch), by(2, 2, tooMuch+", for: 1s"), by(2, 4, "decline"))
	require.Equal(t, []string{"town crew origin undersized run-end"}, entries(r))
}

func TestOnlyTalkersOrThoseThatTheGroupNamesMayEndItsChannel(t *testing.T) {
	for _, c := range []struct {
		settings string
		ender    int
		may      bool
	}{
		{"", 1, true}, {"", 2, false},
		{"enders: [u1]", 1, true}, {"enders: [u1]", 0, false}, {"enders: [u2]", 2, true},
	} {
		r := class(t, c.settings, by(0, 1, "request"), by(c.ender, 2, "end"))
		require.Equal(t, c.may, len(liveAt(r, 3000)) == 0, c)
		if !c.may {
			require.Contains(t, string(transcript(r)), lte.CauseMayNotEnd.String())
		}
	}
	const stranger = "{duration: 1s, ues: [{name: a}], groups: [{name: g, members: [a], enders: [b]}]}"
	_, err := emul.Parse("s.yaml", []byte(stranger))
	require.ErrorContains(t, err, `groups[0].enders[0]: "b" is not a member`)
}

func TestAChannelEndsInEveryCellOnceAllHaveDeclinedOrItsAskerHas(t *testing.T) {
	three := cellRow{cells: 3, members: []int{0, 1, 2}}
	r := three.play(t, 7, by(0, 1, tooMuch), by(1, 3, "decline"), by(0, 5, "decline"))
	require.Equal(t, "c0* c2", three.holders(t, r, 4500))
	require.Empty(t, liveAt(r, 5500))

	r = three.play(t, 45, by(0, 1, tooMuch), switchedOff(0, 2), by(1, 40, "decline"), by(2, 42, "decline"))
	require.Equal(t, "c2*", three.holders(t, r, 41_500))
	require.Equal(t, "end", liveAt(r, 41_500)[0].EndedBy)
	require.Empty(t, liveAt(r, 42_500))
}
