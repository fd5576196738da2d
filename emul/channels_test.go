package emul_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/lte"
)

// border has ann in north and bob in south, 200 m apart, and gives south more settings.
func border(t *testing.T, south string, events ...string) *emul.Report {
	t.Helper()
	return play(t, parse(t, fmt.Sprintf(`
duration: 10s
cells:
  - {name: north, at: [0, 0], load: 1, neighbours: [south]}
  - {name: south, at: [3000, 0], load: 1, %s}
ues: [{name: ann, at: [1400, 0]}, {name: bob, at: [1600, 0]}]
groups: [{name: crew, members: [ann, bob]}, {name: solo, members: [bob]}]
events: [%s]`, south, strings.Join(events, ", "))))
}

func entries(r *emul.Report) (lines []string) {
	for _, c := range r.Channels {
		lines = append(lines, strings.TrimSpace(fmt.Sprintln(c.Cell, c.Group, c.Role, c.Outcome, c.EndedBy)))
	}
	return lines
}

const annAsks = "{at: 1s, do: request, ue: ann, group: crew}"

func TestGuaranteedLoadCountsFromTheFirstMoment(t *testing.T) {
	r := border(t, "guaranteed_load: 0.9", "{at: 0s, do: request, ue: bob, group: solo}")
	require.Equal(t, []string{"south solo origin refused"}, entries(r))
	require.Equal(t, lte.CauseGuaranteedTraffic.String(), r.Channels[0].Cause)
}

func TestAChannelExpiresInEveryCellAtOnceWithNoRefusal(t *testing.T) {
	for _, south := range []string{"extension: on-request", "extension: eager", "frame_offset: 13"} {
		r := border(t, south, "{at: 1s, do: request, ue: ann, group: crew, for: 4s}")
		want := []string{"north crew origin granted expiry", "south crew extension granted expiry"}
		require.Equal(t, want, entries(r))
		require.Equal(t, r.Channels[0].From+4000, r.Channels[1].Until)
		require.Contains(t, r.Timeline[len(r.Timeline)-1].Text, "its time ran out")
	}
}

func TestAnEndThatOvertakesAChangeIsReportedAsTheEnd(t *testing.T) {
	r := border(t, "prb: 25", annAsks, "{at: 3s, do: request, ue: ann, group: crew, kbps: 64}",
		"{at: 3s, do: end, ue: ann, group: crew}")
	require.Equal(t, []string{"north crew origin granted end", "south crew extension granted end"}, entries(r))
}

func TestARequestThatIsRepeatedDuringACutIsAnsweredOnce(t *testing.T) {
	r := border(t, "prb: 25", annAsks, "{at: 3s, do: cut, cells: [north, south], for: 3s}",
		"{at: 4s, do: request, ue: bob, group: crew, kbps: 90000}")
	require.Equal(t, []string{
		"north crew origin granted run-end", "south crew extension granted run-end", "north crew origin refused",
	}, entries(r))
}

func TestARefusedMemberGoesBackToItsOwnCellWhenTheChannelEnds(t *testing.T) {
	r := border(t, "prb: 50", annAsks, "{at: 2s, do: move, ue: bob, to: [2900, 0]}",
		"{at: 4s, do: end, ue: ann, group: crew}", "{at: 7s, do: request, ue: bob, group: solo}")
	require.Equal(t, "south solo origin granted run-end", entries(r)[2])
}

func TestARefusedMemberDoesNotLeaveAnotherGroupsChannel(t *testing.T) {
	r := border(t, "prb: 50", "{at: 0s, do: request, ue: bob, group: solo}", annAsks)
	require.Equal(t, []string{
		"south solo origin granted run-end", "north crew origin granted run-end", "south crew extension refused",
	}, entries(r))
}

// apart has ann at a timing advance of 29 in north and bob at 6 in south, or the other way round, so that one cell
// keeps a guard.
func apart(t *testing.T, north, south int, events ...string) *emul.Report {
	t.Helper()
	return play(t, parse(t, fmt.Sprintf(`
duration: 20s
cells: [{name: north, neighbours: [south]}, {name: south, at: [3000, 0]}]
ues: [{name: ann, at: [%d, 0], cell: north}, {name: bob, at: [%d, 0], cell: south}]
groups: [{name: crew, members: [ann, bob]}]
events: [%s]`, north, south, strings.Join(events, ", "))))
}

func TestAnExtensionKeepsItsTimingThroughARestart(t *testing.T) {
	r := apart(t, 2300, 2500, annAsks, "{at: 3s, do: restart, cell: south}")
	require.Equal(t, lte.GuardLast, r.Channels[1].Guard)
	for _, line := range r.Timeline {
		require.NotContains(t, line.Text, "guard symbol")
	}
}

func TestAnOriginDropsTheGuardOfAnExtensionThatItLostInARestart(t *testing.T) {
	require.Equal(t, lte.GuardLast, apart(t, 500, 700, annAsks).Channels[0].Guard)
	r := apart(t, 500, 700, annAsks, "{at: 3s, do: cut, cells: [north, south]}", "{at: 3s, do: restart, cell: north}")
	want := []string{"north crew origin granted run-end", "south crew extension granted origin-lost"}
	require.Equal(t, want, entries(r))
	require.Equal(t, lte.GuardNone, r.Channels[0].Guard)
}

func TestMembersThatFallSilentTogetherLeaveTheMeanAsItWas(t *testing.T) {
	r := play(t, parse(t, `
duration: 10s
cells: [{name: c, member_timeout: 3s}]
ues: [{name: ann, at: [781, 0], announce_every: 1s}, {name: bob, at: [1562, 0], announce_every: 1s}]
groups: [{name: crew, members: [ann, bob]}]
events: [`+annAsks+`, {at: 5500ms, do: power-off, ue: ann}, {at: 5500ms, do: power-off, ue: bob}]`))
	require.Equal(t, []string{"c crew origin granted empty"}, entries(r))
	require.Equal(t, lte.TimingAdvance(15), r.Channels[0].TA)
	require.InDelta(t, 9000, int(r.Channels[0].Until), 200, "3 s after the last announcement, at the agent's next look")
}

func TestAllowedPRBsMayBeAList(t *testing.T) {
	r := border(t, "allowed_prbs: [12, 13-14]", "{at: 1s, do: request, ue: bob, group: solo}")
	require.Equal(t, lte.PRBRange{Start: 12, Count: 3}, r.Channels[0].PRBRange)
}

func TestTheSmallestRateIsGranted(t *testing.T) {
	r := border(t, "prb: 25", "{at: 1s, do: request, ue: bob, group: solo, kbps: 1e-10}")
	require.Equal(t, []string{"south solo origin granted run-end"}, entries(r))
}

func TestAnEventAfterTheEndIsPointedOut(t *testing.T) {
	r := border(t, "prb: 25", annAsks, "{at: 10s, do: end, ue: ann, group: crew}")
	require.Equal(t, "events[1] is at 10s and the run ends at 10s, so it will not happen", r.Timeline[0].Text)
}

func TestAChangeJustBeforeExpiryLeavesNoGapInTheExtension(t *testing.T) {
	r := border(t, "prb: 25", "{at: 1s, do: request, ue: ann, group: crew, for: 3s}",
		"{at: 4s, do: request, ue: ann, group: crew, kbps: 64}")
	require.Len(t, r.Channels, 4)
	for _, at := range []emul.Millis{r.Channels[0].Until, r.Channels[1].Until, r.Channels[3].From} {
		require.Equal(t, r.Channels[2].From, at)
	}
}

func TestAnExtensionThatCannotFollowAChangeDropsOut(t *testing.T) {
	r := border(t, "max_share: 0.05", annAsks, "{at: 3s, do: request, ue: ann, group: crew, kbps: 300}")
	require.Equal(t, []string{
		"north crew origin granted modified", "south crew extension granted modified", "south crew extension refused",
		"north crew origin granted run-end",
	}, entries(r))
	require.Equal(t, r.Channels[3].From, r.Channels[1].Until)
	require.Equal(t, lte.CauseMaxShare.String(), r.Channels[2].Cause)
}

func TestAMemberThatMovesToACellWithNoX2CarriesItsChannelThere(t *testing.T) {
	r := play(t, parse(t, `
duration: 5s
cells: [{name: north}, {name: south, at: [3000, 0]}]
ues: [{name: ann, at: [1400, 0]}]
groups: [{name: crew, members: [ann]}]
events: [`+annAsks+`, {at: 2s, do: move, ue: ann, to: [1700, 0]}]`))
	require.Equal(t, []string{"north crew origin granted run-end", "south crew origin granted run-end"}, entries(r))
	require.Equal(t, r.Channels[0].ID, r.Channels[1].ID)
	require.Equal(t, r.Channels[0].Blocks, r.Channels[1].Blocks)
}

func TestAHigherPriorityPreemptsAnExtensionInItsOwnCellOnly(t *testing.T) {
	r := play(t, parse(t, `
duration: 5s
cells: [{name: north, neighbours: [south]}, {name: south, at: [3000, 0], max_share: 0.05}]
ues: [{name: ann, at: [1400, 0]}, {name: bob, at: [1600, 0], cell: south}]
groups: [{name: crew, members: [ann, bob]}, {name: urgent, priority: 6, members: [bob]}]
events: [`+annAsks+`, {at: 2s, do: request, ue: bob, group: urgent}]`))
	require.Equal(t, []string{
		"north crew origin granted run-end", "south crew extension granted pre-empted", "south crew extension refused",
		"south urgent origin granted run-end",
	}, entries(r))
	require.Equal(t, r.Channels[1].Until, r.Channels[3].From)
}

func TestAnExtensionIsReleasedWhenItsLastMemberLeaves(t *testing.T) {
	const leaves = "{at: 3s, do: move, ue: bob, to: [1000, 0]}"
	extension := func(south string) string { return entries(border(t, south, annAsks, leaves))[1] }
	require.Equal(t, "south crew extension granted empty", extension("extension: on-request"))
	require.Equal(t, "south crew extension granted run-end", extension("extension: eager"))
}

func TestAnotherCarrierIsRefusedByName(t *testing.T) {
	require.Equal(t, lte.CauseCarrier.String(), border(t, "ul_earfcn: 21400", annAsks).Channels[1].Cause)
}

func TestTalkersLearnOfAnEndThatComesJustAfterARestartHoweverLongTheSIB(t *testing.T) {
	var ues, groups, events []string
	for i := range 40 {
		ues = append(ues, fmt.Sprintf("{name: a%d}, {name: b%[1]d}", i))
		groups = append(groups, fmt.Sprintf("{name: g%d, members: [a%[1]d, b%[1]d]}", i))
		events = append(events, fmt.Sprintf(`{at: 0s, do: request, ue: a%d, group: g%[1]d},
  {at: 2s, do: talk, ue: b%[1]d, group: g%[1]d, for: 3s}, {at: 3300ms, do: end, ue: a%[1]d, group: g%[1]d}`, i))
	}
	r := play(t, parse(t, fmt.Sprintf(
		"{duration: 5s, cells: [{name: c, prb: 100}], ues: [%s], groups: [%s], "+
			"events: [{at: 3s, do: restart, cell: c}, %s]}",
		list(ues), list(groups), list(events))))
	require.Len(t, r.Channels, 40)
	for i, c := range r.Channels {
		require.Equal(t, []string{"end", "revoked"}, []string{c.EndedBy, r.Talk[i].Outcome})
	}
}

func TestAChangeThatIsDueAfterTheRunEndsNothing(t *testing.T) {
	r := border(t, "prb: 25", annAsks, "{at: 9900ms, do: request, ue: ann, group: crew, kbps: 64}")
	require.Equal(t, []string{"north crew origin granted run-end", "south crew extension granted run-end"}, entries(r))
}

func TestTheGuardRuleRefuseIsNamedAsTheCause(t *testing.T) {
	const toSouth = "{at: 0s, do: move, ue: bob, to: [2900, 0]}"
	require.Equal(t, lte.CauseGuardRule.String(), border(t, "guard: refuse", toSouth, annAsks).Channels[1].Cause)
	equalAdvances := border(t, "guard: refuse", annAsks)
	require.Equal(t, lte.Granted, equalAdvances.Channels[1].Outcome, "equal advances need no guard")
}

func TestAChannelMovesToBlocksThatTheNeighbourCanLendThoughItsPolicyOnlyPlaces(t *testing.T) {
	for _, c := range []struct {
		cells     string
		relaySets int
	}{
		// The two PRACHs leave 32 subframes, and the talker with one relay set takes 36.
		{"[{name: north, prb: 6, neighbours: [south]}, {name: south, at: [3000, 0], prb: 6, frame_offset: 3}]", 0},
		{`[{name: north, policy: best-fit, neighbours: [south]},
  {name: south, at: [3000, 0], allowed_prbs: 15-20}]`, 3},
	} {
		r := play(t, parse(t, fmt.Sprintf(`{duration: 3s, cells: %s,
  ues: [{name: ann, at: [1400, 0]}, {name: bob, at: [1600, 0]}],
  groups: [{name: crew, members: [ann, bob]}], events: [%s]}`, c.cells, annAsks)))
		live := liveAt(r, 2000)
		require.Len(t, live, 2, c.cells)
		require.Equal(t, []string{"origin", "extension"}, []string{live[0].Role, live[1].Role})
		require.GreaterOrEqual(t, live[1].Kbps, lte.Kbps(24))
		require.Equal(t, c.relaySets, live[1].RelaySets)
	}
}
