package emul_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/lte"
)

// cellRow is cells c0, c1 and so on in a line, each the neighbour of the next and each with a frame offset of its own.
// One group, crew, has a member in each cell that is listed, named u0, u1 and so on after that cell.
type cellRow struct {
	cells   int
	members []int
	// settings has more keys for some cells, and everywhere has those for all.
	settings   map[int]string
	everywhere string
	// ring makes the last cell a neighbour of the first.
	ring bool
	// places has the x of some members. The others stand together, at the same distance from every cell.
	places map[int]int
}

func (w cellRow) frameOffset(cell int) lte.Subframe { return lte.Subframe(cell * 1013) }

func (w cellRow) play(t *testing.T, seconds int, events ...string) *emul.Report {
	t.Helper()
	var cells, ues, names []string
	for i := range w.cells {
		keys := []string{fmt.Sprintf("name: c%d, at: [0, %d], frame_offset: %d", i, 10*i, w.frameOffset(i))}
		if i+1 < w.cells || w.ring {
			keys = append(keys, fmt.Sprintf("neighbours: [c%d]", (i+1)%w.cells))
		}
		keys = append(keys, w.settings[i], w.everywhere)
		cells = append(cells, "{"+list(slices.DeleteFunc(keys, func(k string) bool { return k == "" }))+"}")
	}
	for _, i := range w.members {
		names = append(names, fmt.Sprint("u", i))
		ues = append(ues, fmt.Sprintf("{name: u%d, cell: c%d, at: [%d, %d]}", i, i, 100+w.places[i], 10*i))
	}
	const form = "duration: %ds\ncells: [%s]\nues: [%s]\ngroups: [{name: crew, members: [%s]}]\nevents: [%s]"
	return play(t, parse(t, fmt.Sprintf(form, seconds, list(cells), list(ues), list(names), list(events))))
}

// holders returns the cells that hold blocks at a time, with a star for an origin. They must all hold the same.
func (w cellRow) holders(t *testing.T, r *emul.Report, at emul.Millis) string {
	t.Helper()
	var names []string
	live := liveAt(r, at)
	inFirstCell := func(c emul.Channel) lte.SubframeSet {
		return c.Subframes.Shift(-w.frameOffset(int(c.Cell[1] - '0')))
	}
	for _, c := range live {
		require.Equal(t, live[0].ID, c.ID)
		require.Equal(t, live[0].PRBRange, c.PRBRange)
		require.Equal(t, inFirstCell(live[0]), inFirstCell(c))
		names = append(names, c.Cell+map[string]string{"origin": "*"}[c.Role])
	}
	slices.Sort(names)
	return strings.Join(names, " ")
}

func by(member, second int, what string) string {
	return fmt.Sprintf("{at: %ds, ue: u%d, group: crew, do: %s}", second, member, what)
}

func switchedOff(member, second int) string {
	return fmt.Sprintf("{at: %ds, ue: u%d, do: power-off}", second, member)
}

func requireWholeBurst(t *testing.T, talk emul.Talk, listeners ...string) {
	t.Helper()
	require.Equal(t, "granted", talk.Outcome, "at %d ms", talk.At)
	for _, name := range listeners {
		if name != talk.Talker {
			require.GreaterOrEqual(t, talk.Listeners[name].Frames, talk.Sent*98/100, "%s at %d ms", name, talk.At)
		}
	}
}

func TestAMemberThatWalksIntoAThirdCellStaysOnTheChannel(t *testing.T) {
	r := play(t, parse(t, `
duration: 14s
cells: [{name: a, neighbours: [b]}, {name: b, at: [600, 0], neighbours: [c]}, {name: c, at: [1200, 0]}]
ues: [{name: ann, at: [260, 0]}, {name: bob, at: [610, 0]}, {name: cat, at: [820, 0]}]
groups: [{name: crew, members: [ann, bob, cat]}]
events:
  - {at: 1s, do: request, ue: ann, group: crew}
  - {at: 2s, do: move, ue: cat, to: [990, 0], speed: 50}
  - {at: 7s, do: talk, ue: ann, group: crew, for: 2s}
  - {at: 11s, do: talk, ue: cat, group: crew, for: 2s}`))
	for _, talk := range r.Talk {
		requireWholeBurst(t, talk, "ann", "bob", "cat")
	}
	require.Equal(t, []string{
		"a crew origin granted run-end", "b crew extension granted run-end", "c crew extension granted run-end",
	}, entries(r))
}

func TestAConvoyKeepsItsChannelAndTheCellsBehindItGiveTheirBlocksBack(t *testing.T) {
	events := []string{"{at: 1s, do: request, ue: v0, group: g}"}
	for i := range 3 {
		events = append(events, fmt.Sprintf("{at: 2s, do: move, ue: v%d, to: [%d, 0], speed: 100}", i, 4500-50*i))
	}
	for i := range 9 {
		events = append(events, fmt.Sprintf("{at: %ds, do: talk, ue: v%d, group: g, for: 4s}", 3+5*i, i%3))
	}
	r := play(t, parse(t, `
duration: 50s
cells:
  - {name: c0, neighbours: [c1]}
  - {name: c1, at: [1500, 0], neighbours: [c2], frame_offset: 7}
  - {name: c2, at: [3000, 0], neighbours: [c3], frame_offset: 333}
  - {name: c3, at: [4500, 0]}
ues: [{name: base, at: [0, 50]}, {name: v0}, {name: v1, at: [-50, 0]}, {name: v2, at: [-100, 0]}]
groups: [{name: g, members: [base, v0, v1, v2]}]
events: [`+list(events)+"]"))
	for _, talk := range r.Talk {
		requireWholeBurst(t, talk, "v0", "v1", "v2")
	}
	require.Equal(t, []string{
		"c0 g origin granted run-end", "c1 g extension granted empty", "c2 g extension granted empty",
		"c3 g extension granted run-end",
	}, entries(r))
}

// thinning has a member in each of five cells, and switches off those in the middle three. From 35 s on, the channel
// runs through those cells and they hold nothing.
var (
	thinning   = cellRow{cells: 5, members: []int{0, 1, 2, 3, 4}}
	thinnedOut = []string{by(0, 1, "request, for: 1h"), switchedOff(1, 2), switchedOff(2, 2), switchedOff(3, 2)}
)

func TestAChangeAndAnEndCrossCellsThatHoldNothing(t *testing.T) {
	for _, ender := range []int{0, 4} {
		r := thinning.play(t, 45, append(thinnedOut,
			by(4, 36, "request, kbps: 64"), by(0, 38, "talk, for: 1s"), by(ender, 41, "end"))...)
		require.Equal(t, "c0* c1 c2 c3 c4", thinning.holders(t, r, 3000))
		require.Equal(t, "c0* c4", thinning.holders(t, r, 37_000))
		require.GreaterOrEqual(t, liveAt(r, 37_000)[0].Kbps, lte.Kbps(64))
		requireWholeBurst(t, r.Talk[0], "u4")
		require.Empty(t, liveAt(r, 41_500))
	}
}

func TestTheOriginMovesAcrossCellsThatHoldNothing(t *testing.T) {
	r := thinning.play(t, 75, append(thinnedOut, switchedOff(0, 36))...)
	require.Equal(t, "c4*", thinning.holders(t, r, 74_000))
	require.Equal(t, r.Channels[0].ID, liveAt(r, 74_000)[0].ID)
	inLast := channelsWhere(r.Channels, func(c emul.Channel) bool { return c.Cell == "c4" && c.Until > 3000 })
	require.Len(t, inLast, 2)
	require.Equal(t, inLast[0].Until, inLast[1].From)
}

func TestARestartOnTheWayCostsTheCellsBeyondNothing(t *testing.T) {
	r := thinning.play(t, 50, append(thinnedOut, "{at: 36s, do: restart, cell: c2}")...)
	require.Equal(t, "c0* c4", thinning.holders(t, r, 49_000))
	require.Empty(t, channelsWhere(r.Channels, func(c emul.Channel) bool { return c.From > 3000 }))
}

func TestARingOfExtensionsDoesNotKeepItselfAlive(t *testing.T) {
	ring := cellRow{cells: 5, members: []int{0, 1, 2, 3, 4}, ring: true}
	r := ring.play(t, 32, by(0, 1, "request, for: 1h"),
		"{at: 3s, do: cut, cells: [c0, c1], for: 1h}", "{at: 20s, do: cut, cells: [c0, c4], for: 1h}")
	require.Equal(t, "c0* c1 c2 c3 c4", ring.holders(t, r, 19_000))
	for _, c := range channelsWhere(liveAt(r, 2500), func(c emul.Channel) bool { return c.Role == "extension" }) {
		require.Greater(t, c.Until, emul.Millis(20_000), "the offers take the other way round with no break")
		require.Equal(t, "origin-lost", c.EndedBy)
		require.Less(t, c.Until, emul.Millis(30_000))
	}
}

func TestEagerCellsSpreadAChannelOnlyOneCellBeyondItsMembers(t *testing.T) {
	eager := cellRow{cells: 6, members: []int{0, 1}, everywhere: "extension: eager"}
	r := eager.play(t, 70, by(0, 1, "request, for: 1h"), switchedOff(1, 5))
	require.Equal(t, "c0* c1 c2", eager.holders(t, r, 4000))
	require.Equal(t, "c0* c1", eager.holders(t, r, 69_000))
}

func TestTwoChannelsOfOneGroupMergeThroughTheCellsBetween(t *testing.T) {
	for want, apart := range map[string]cellRow{
		"c0* c2":       {cells: 3, members: []int{0, 2}},
		"c0* c1 c2 c3": {cells: 4, members: []int{0, 1, 2, 3}},
	} {
		last := apart.cells - 1
		r := apart.play(t, 6, by(0, 1, "request"), by(last, 1, "request, kbps: 64"), by(last, 3, "talk, for: 1s"))
		require.Equal(t, want, apart.holders(t, r, 2000))
		requireWholeBurst(t, r.Talk[0], "u0")
	}
}

func TestTwoChannelsThatFitOnlyTheirOwnCellsMergeIntoASmallerOne(t *testing.T) {
	allowed := map[int]string{0: "allowed_prbs: 10-17", 1: "allowed_prbs: 15-22"}
	two := cellRow{cells: 2, members: []int{0, 1}, settings: allowed}
	const video = "request, kind: video, kbps: 800"
	r := two.play(t, 6, by(0, 1, video), by(1, 1, video), by(1, 3, "talk, for: 1s"))
	require.Equal(t, "c0* c1", two.holders(t, r, 2500))
	require.Equal(t, lte.Undersized, liveAt(r, 2500)[0].Outcome)
	require.Greater(t, liveAt(r, 2500)[0].Kbps, lte.Kbps(250))
	requireWholeBurst(t, r.Talk[0], "u0")
}

func TestTheOriginMovesToBlocksThatADistantCellLends(t *testing.T) {
	narrow := cellRow{cells: 4, members: []int{0, 1, 2, 3}, settings: map[int]string{3: "allowed_prbs: 8-12"}}
	r := narrow.play(t, 5, by(0, 1, "request"), by(0, 3, "talk, for: 1s"))
	require.Equal(t, "c0* c1 c2 c3", narrow.holders(t, r, 2500))
	requireWholeBurst(t, r.Talk[0], "u3")
}

func TestEachHopHasItsOwnGuard(t *testing.T) {
	for want, places := range map[string]map[int]int{
		"none last none": {0: 2000, 2: 2000},
		"last none last": {1: 2000},
		"last last none": {1: 2000, 2: 4000},
		"last none none": {1: 2000, 2: 2000},
	} {
		r := cellRow{cells: 3, members: []int{0, 1, 2}, places: places}.play(t, 3, by(0, 1, "request"))
		require.Equal(t, want, fmt.Sprint(r.Channels[0].Guard, r.Channels[1].Guard, r.Channels[2].Guard))
	}
}

func TestAUEDoesNotHandOverToAndFroBetweenCellsThatRefuse(t *testing.T) {
	r := play(t, parse(t, `
duration: 25s
cells:
  - {name: west, at: [-500, 0], neighbours: [east, north], max_share: 0}
  - {name: east, at: [700, 0], neighbours: [north]}
  - {name: north, at: [0, 500], max_share: 0}
ues: [{name: ann, at: [200, 0]}, {name: bob, at: [160, -50]}]
groups: [{name: crew, members: [ann, bob]}]
events:
  - {at: 1s, do: request, ue: ann, group: crew}
  - {at: 2s, do: move, ue: bob, to: [-80, 60], speed: 30}
  - {at: 14s, do: talk, ue: ann, group: crew, for: 5s}`))
	handovers := strings.Count(string(transcript(r)), "bob arrives from")
	require.Positive(t, handovers)
	require.LessOrEqual(t, handovers, 3)
	requireWholeBurst(t, r.Talk[0], "bob")
}
