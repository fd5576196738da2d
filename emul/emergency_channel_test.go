package emul_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/lte"
)

// fullTown has a cell that groups of the highest priority have filled, and a crew of the lowest.
type fullTown struct {
	// prb is 6 unless given, and others is how many groups ask for its blocks.
	prb, others int
	// town and crew have more keys, and cells, ues and groups more entries, each after a comma.
	town, crew, cells, groups string
	// ues has the crew: u0, u1, and u2, who only listens. By default they stand together in the cell.
	ues   string
	links string
}

const mayday = "talk, for: 2s, emergency: true"

func (f fullTown) play(t *testing.T, events ...string) *emul.Report {
	t.Helper()
	ues := []string{cmp.Or(f.ues, "{name: u0, at: [100, 0]}, {name: u1, at: [120, 0]}, {name: u2, at: [140, 0]}")}
	groups := []string{"{name: crew, priority: 1, members: [u0, u1, {name: u2, priority: 0}]" + f.crew + "}" + f.groups}
	for i := range cmp.Or(f.others, 3) {
		ues = append(ues, fmt.Sprintf("{name: p%d, cell: town, at: [-200, %d]}", i, i))
		groups = append(groups, fmt.Sprintf("{name: g%d, priority: 15, relay_sets: 0, members: [p%[1]d]}", i))
		const asks = "{at: %dms, do: request, ue: p%d, group: g%[2]d, kbps: 24, mcs: 7}"
		events = append(events, fmt.Sprintf(asks, 200+10*i, i))
	}
	const form = "duration: 9s\ncells: [{name: town, prb: %d%s}%s]\nues: [%s]\ngroups: [%s]\nevents: [%s]\n%s"
	text := fmt.Sprintf(form, cmp.Or(f.prb, 6), f.town, f.cells, list(ues), list(groups), list(events), f.links)
	r := play(t, parse(t, text))
	require.NotEmpty(t, channelsWhere(r.Channels, func(c emul.Channel) bool {
		return c.Outcome == lte.Refused && c.From < 2000 && strings.HasPrefix(c.Group, "g")
	}), "the cell is not full")
	return r
}

func preempted(r *emul.Report) []emul.Channel {
	return channelsWhere(r.Channels, func(c emul.Channel) bool { return c.EndedBy == "pre-empted" })
}

// lentTo returns the channels that a group has as the run ends.
func lentTo(r *emul.Report, group string) []emul.Channel {
	return channelsWhere(liveAt(r, 8900), func(c emul.Channel) bool { return c.Group == group })
}

func TestAnEmergencyInAFullCellTakesOneChannelAndIsHeardWithinASecond(t *testing.T) {
	for _, town := range []fullTown{{prb: 6}, {prb: 25, others: 34}, {prb: 100, others: 134}} {
		r := town.play(t, by(0, 4, mayday))
		require.Len(t, preempted(r), 1)
		require.Len(t, lentTo(r, "crew"), 1)
		require.True(t, lentTo(r, "crew")[0].Emergency)
		requireWholeBurst(t, r.Talk[0], "u1", "u2")
		t.Logf("%d PRBs: granted after %d ms", town.prb, r.Talk[0].Access)
		require.Less(t, r.Talk[0].Access, emul.Millis(1000))
		require.Contains(t, string(transcript(r)), "pre-empted by crew, which has an emergency")
	}
}

func TestAnEmergencyThatTheGroupForbidsTakesNothing(t *testing.T) {
	r := fullTown{crew: ", no_emergency: true"}.play(t, by(0, 4, mayday))
	require.Empty(t, preempted(r))
	require.Equal(t, "denied", r.Talk[0].Outcome)
}

func TestThreeEmergenciesInACellForTwoAreAllHeard(t *testing.T) {
	town := fullTown{
		ues: "{name: u0}, {name: u1}, {name: u2}, {name: a0}, {name: a1}, {name: b0}, {name: b1}",
		groups: ", {name: a, priority: 1, members: [a0, a1]}" +
			", {name: b, priority: 15, members: [b0, b1]}",
	}
	r := town.play(t, by(0, 4, mayday), "{at: 4s, ue: a0, group: a, do: "+mayday+"}",
		"{at: 5s, ue: b0, group: b, do: "+mayday+"}")
	require.Len(t, preempted(r), 2)
	require.Len(t, lentTo(r, "crew"), 1)
	require.Len(t, lentTo(r, "a"), 1)
	require.Empty(t, lentTo(r, "b"), "it uses its preconfigured channel")
	for i, listener := range []string{"u1", "a1", "b1"} {
		requireWholeBurst(t, r.Talk[i], listener)
	}
}

func TestAnEmergencyFollowsItsChannelIntoAFullNeighbour(t *testing.T) {
	town := fullTown{
		town: ", neighbours: [farm]", cells: ", {name: farm, prb: 6, at: [600, 0]}",
		// A modified UE would go to the origin after the refusal.
		ues: "{name: u0, at: [320, 0]}, {name: u1, at: [280, 0], unmodified: true}, {name: u2, at: [330, 0]}",
	}
	for name, events := range map[string][]string{
		"with no channel":            {by(0, 4, mayday)},
		"after a refusal":            {by(0, 2, "request, kbps: 24"), by(0, 4, mayday)},
		"from the cell that is full": {by(0, 2, "request, kbps: 24"), by(1, 4, mayday)},
	} {
		r := town.play(t, events...)
		require.NotEmpty(t, preempted(r), name)
		held := lentTo(r, "crew")
		require.Len(t, held, 2, name)
		require.Equal(t, held[0].ID, held[1].ID, name)
		requireWholeBurst(t, r.Talk[0], "u0", "u1", "u2")
	}
}

func TestAMemberInsideAsksForOneThatHasAnEmergencyOutside(t *testing.T) {
	town := fullTown{ues: "{name: u0, cell: none, at: [100, 0]}, {name: u1, at: [120, 0]}, {name: u2, at: [140, 0]}"}
	r := town.play(t, by(0, 4, "talk, for: 4s, emergency: true"))
	require.Len(t, preempted(r), 1)
	require.Len(t, lentTo(r, "crew"), 1)
	requireWholeBurst(t, r.Talk[0], "u1", "u2")
}

func TestAnAlertInAFullCellGetsAChannelAndArrivesWithinTwoSeconds(t *testing.T) {
	const outside = "{name: u0, at: [100, 0]}, {name: u1, at: [120, 0]}, {name: u2, cell: none, at: [140, 0]}"
	for name, c := range map[string]struct {
		town     fullTown
		channels int
	}{
		"inside":            {fullTown{}, 1},
		"outside":           {fullTown{ues: outside}, 1},
		"nothing is lent":   {fullTown{town: ", max_share: 0"}, 0},
		"in a network call": {fullTown{prb: 25, others: 34, crew: ", mode: network"}, 0},
	} {
		r := c.town.play(t, by(2, 4, "alert"))
		require.Len(t, lentTo(r, "crew"), c.channels, name)
		require.Len(t, r.Messages[0].Received, 2, name)
		for _, at := range r.Messages[0].Received {
			require.Less(t, at, emul.Millis(6000), name)
		}
	}
}

func TestTheEmergencyPressOfAMemberThatOnlyListensTakesNothing(t *testing.T) {
	r := fullTown{}.play(t, by(2, 4, mayday))
	require.Empty(t, preempted(r))
	require.Equal(t, "denied", r.Talk[0].Outcome)
}

func TestAnEmergencyIsHeardWhenTheAgentIsDown(t *testing.T) {
	r := fullTown{}.play(t, "{at: 3s, do: restart, cell: town, for: 5s}", by(0, 4, "talk, for: 3s, emergency: true"))
	requireWholeBurst(t, r.Talk[0], "u1", "u2")
	require.Less(t, r.Talk[0].Access, emul.Millis(1500))
}

func TestAnEmergencyOnAChannelWithNoRelaySetsStillReachesThoseBehindOthers(t *testing.T) {
	r := fullTown{links: "links: [[u0, u1, 30], [u1, u2, 30]]"}.play(t, by(0, 4, "talk, for: 4s, emergency: true"))
	require.Zero(t, lentTo(r, "crew")[0].RelaySets)
	require.Greater(t, r.Talk[0].Listeners["u2"].Frames, r.Talk[0].Sent*3/4)
}

func TestAnEmergencyInANetworkCallTakesADirectChannelOnlyWithoutTheServer(t *testing.T) {
	town := fullTown{prb: 25, others: 34, crew: ", mode: network"}
	r := town.play(t, by(0, 4, mayday))
	require.Empty(t, lentTo(r, "crew"))
	requireWholeBurst(t, r.Talk[0], "u1", "u2")

	r = town.play(t, "{at: 2s, do: kill-server}", by(0, 4, "talk, for: 4s, emergency: true"))
	require.Len(t, lentTo(r, "crew"), 1)
	require.Equal(t, "granted", r.Talk[0].Outcome)
	require.NotZero(t, r.Talk[0].Listeners["u1"].Frames)
}

func TestAGatewayNeedsANetworkGroup(t *testing.T) {
	for want, keys := range map[string][2]string{
		`s.yaml:2: ues[0].gateway: "a" is in no group with mode: network`: {", gateway: true", ""},
		"s.yaml:3: groups[0].gateways: a direct group has no call":        {"", ", gateways: [a]"},
		`s.yaml:3: groups[0].gateways[0]: "b" is not a member`:            {"", ", mode: network, gateways: [b]"},
	} {
		text := fmt.Sprintf("duration: 1s\nues: [{name: a%s}]\ngroups: [{name: g, members: [a]%s}]", keys[0], keys[1])
		_, err := emul.Parse("s.yaml", []byte(text))
		require.ErrorContains(t, err, want)
	}
}
