package spec

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/lte"
)

// read takes settings as KEY=VALUE.
func read(text string, set ...string) (*Scenario, error) {
	var settings []config.Setting
	for _, s := range set {
		key, value, _ := strings.Cut(s, "=")
		settings = append(settings, config.Setting{Path: key, Value: value})
	}
	return Parse("s.yaml", []byte(text), settings...)
}

func draw(t *testing.T, text string, set ...string) *Scenario {
	t.Helper()
	s, err := read(text, set...)
	require.NoError(t, err)
	return s.Drawn()
}

func only(events []Event, do string) []Event {
	return slices.DeleteFunc(slices.Clone(events), func(e Event) bool { return e.Do != do })
}

func byGroup(events []Event) map[string][]Event {
	groups := map[string][]Event{}
	for _, e := range events {
		groups[e.Group] = append(groups[e.Group], e)
	}
	return groups
}

func apart(a, b Point) float64 { return cmplx.Abs(a.vector() - b.vector()) }

func TestCellsStandInAHexagonAndThoseBesideEachOtherAreNeighbours(t *testing.T) {
	for rings, cells := range []int{1, 7, 19, 37} {
		s := draw(t, fmt.Sprintf("{duration: 1s, generate: {rings: %d, spacing: 800}}", rings))
		require.Len(t, s.Cells, cells)
		for i, a := range s.Cells {
			require.LessOrEqual(t, apart(a.At, Point{}), float64(800*rings)+0.1)
			for _, b := range s.Cells[:i] {
				require.Greater(t, apart(a.At, b.At), 799.8)
				require.Equal(t, apart(a.At, b.At) < 801, s.Linked(a.Name, b.Name), "%s and %s", a.Name, b.Name)
			}
		}
	}
}

const everything = `
duration: 2m
generate:
  rings: 1
  prb: 50
  groups: 4
  members: 3
  speed: 10
  talk_every: 10s
  contention: 0.2
  active_for: 30s
  idle_for: 10s
  network: {groups: 2, members: 4}
  convoys: {groups: 2}
  crowd: {groups: 2, by: 40s}
`

func TestACellsKeyAloneDrawsOneCell(t *testing.T) {
	cells := draw(t, "{duration: 1s, radio: 3gpp, generate: {phones: 3}}").Cells
	require.Len(t, cells, 1)
	require.Equal(t, 3, cells[0].Phones)
}

func TestOneKeyLeavesTheOtherDrawsAlone(t *testing.T) {
	base := draw(t, everything)
	for _, setting := range []string{
		"policy=random", "radio=3gpp", "generate.phones=5", "cells.prb=25", "groups.priority=9", "generate.groups=9",
		"generate.convoys.groups=3", "generate.crowd.groups=3", "generate.contention=0.6",
	} {
		other := draw(t, everything, setting)
		require.Subset(t, other.UEs, base.UEs, setting)
		require.Subset(t, other.Events, base.Events, setting)
	}
	quiet := draw(t, everything, "generate.talk_every=1m")
	require.Equal(t, only(base.Events, "move"), only(quiet.Events, "move"))
	require.Equal(t, only(base.Events, "end"), only(quiet.Events, "end"))
	still := draw(t, everything, "generate.speed=0")
	require.Equal(t, base.UEs, still.UEs)
	require.Equal(t, only(base.Events, "talk"), only(still.Events, "talk"))
	require.Equal(t, base.Events, draw(t, everything, "duration=3m").Events[:len(base.Events)])

	reseeded := draw(t, everything, "seed=2")
	for i, ue := range base.UEs {
		require.NotEqual(t, ue.At, reseeded.UEs[i].At)
	}
	for _, do := range []string{"move", "request", "end", "talk"} {
		require.NotEqual(t, only(base.Events, do), only(reseeded.Events, do))
	}
}

func TestParseKeepsNothingThatIsDrawn(t *testing.T) {
	s, err := read(everything)
	require.NoError(t, err)
	require.NotEmpty(t, s.Drawn().Events)
	require.Zero(t, len(s.Cells)+len(s.UEs)+len(s.Groups)+len(s.Events))
}

func TestTalkFollowsTheCallLogs(t *testing.T) {
	const text = "{duration: 2h, generate: {groups: 50, members: 2, talk_every: 15s}}"
	// The quantiles of psc-ns3's table.
	logs := map[float64]float64{
		0.01: 0.65, 0.05: 1.79, 0.10: 2.23, 0.25: 3.01, 0.50: 3.89, 0.75: 5.33, 0.90: 7.96, 0.95: 10.53, 0.99: 17.43,
	}
	for mean, settings := range map[float64][]string{4.69: nil, 10: {"generate.talk_for=10s"}} {
		presses := only(draw(t, text, settings...).Events, "talk")
		var lengths []float64
		var sum, byFirst float64
		for _, e := range presses {
			lengths = append(lengths, e.For.Seconds())
			sum += e.For.Seconds()
			if strings.HasSuffix(e.UE, "-1") {
				byFirst++
			}
		}
		slices.Sort(lengths)
		count := float64(len(lengths))
		assert.InEpsilon(t, 50*2*3600/15, count, 0.02)
		assert.InEpsilon(t, mean, sum/count, 0.015)
		assert.InDelta(t, 0.5, byFirst/count, 0.01)
		assert.LessOrEqual(t, slices.Max(lengths), 60.801*mean/4.69)
		for share, length := range logs {
			below, _ := slices.BinarySearch(lengths, length*mean/4.69)
			assert.InDelta(t, share, float64(below)/count, 4*math.Sqrt(share*(1-share)/count), "%g s", length)
		}
	}
}

func TestPressesOverlapOnlyWithContention(t *testing.T) {
	for _, contention := range []float64{0, 0.3} {
		s := draw(t, "{duration: 20h, generate: {groups: 20, members: 3, talk_every: 5m}}",
			fmt.Sprint("generate.contention=", contention))
		presses := only(s.Events, "talk")
		var contending float64
		for _, group := range byGroup(presses) {
			for i, e := range group[1:] {
				if before := group[i]; e.At < before.At+before.For && e.UE != before.UE {
					contending += 2
				}
			}
		}
		require.InDelta(t, 2*contention/(1+contention), contending/float64(len(presses)), contention/10)
	}
}

func TestGroupsComeAndGoInTheSteadyState(t *testing.T) {
	const groups = 2000
	s := draw(t, "{duration: 2m, generate: {members: 1, talk_every: 8s, active_for: 20s, idle_for: 40s}}",
		fmt.Sprint("generate.groups=", groups))
	for _, at := range []time.Duration{time.Second, 5 * time.Second, 30 * time.Second, 119 * time.Second} {
		until := slices.IndexFunc(s.Events, func(e Event) bool { return e.At > at })
		active := len(only(s.Events[:until], "request")) - len(only(s.Events[:until], "end"))
		assert.InDelta(t, 1.0/3, float64(active)/groups, 0.035, "at %s", at)
	}
	assert.InEpsilon(t, groups*119/60, len(only(s.Events, "end")), 0.04)
	assert.Greater(t, len(only(s.Events, "talk")), groups*4)
	for _, events := range byGroup(s.Events) {
		var request *Event
		var released time.Duration
		for _, e := range events {
			require.Equal(t, e.Do == "request", request == nil, "%+v", e)
			switch e.Do {
			case "request":
				request = &e
			case "talk":
				require.GreaterOrEqual(t, e.At, request.At+time.Second)
				released = e.At + e.For
			case "end":
				require.Greater(t, e.At, released)
				request = nil
			}
		}
	}
}

func TestTheFirstSecondsHaveTheirShareOfPresses(t *testing.T) {
	s := draw(t, "{duration: 12s, generate: {groups: 3000, members: 1, talk_every: 6s}}")
	require.Len(t, only(s.Events, "request"), 3000)
	var inSecond [12]int
	for _, e := range only(s.Events, "talk") {
		inSecond[e.At/time.Second]++
	}
	for _, presses := range inSecond[2:] {
		assert.InEpsilon(t, 3000/6, presses, 0.15, "%v", inSecond)
	}
}

func TestARequestOutlastsALongRun(t *testing.T) {
	s := draw(t, "{duration: 3h, generate: {groups: 1}}")
	require.GreaterOrEqual(t, only(s.Events, "request")[0].For, 3*time.Hour)
}

const mixed = `
duration: 20s
policy: random
cells: [{name: far, at: [9000, 0], neighbours: [cell-2]}]
ues: [{name: ann}, {name: bob}]
groups: [{name: own, members: [ann, bob, group-1-2]}]
events: [{at: 1s, do: request, ue: ann, group: own}]
generate: {rings: 1, prb: 50, groups: 2, cell: {load: 0.5, mbms: OFF}, group: {relay_sets: 1}, request: {mcs: 9}}
`

func TestKeysAndSettingsReachListedAndGeneratedAlike(t *testing.T) {
	s := draw(t, mixed)
	cell := s.Cells[7]
	require.Equal(t, []any{lte.Bandwidth(50), lte.Share(0.5), Off, "random", lte.Share(0.5)},
		[]any{cell.PRB, cell.Load, cell.MBMS, cell.Lending.Policy, cell.Lending.MaxShare})
	require.Equal(t, []int{3, 1}, []int{s.Groups[0].RelaySets, s.Groups[2].RelaySets})
	require.Equal(t, lte.MCS(9), only(s.Events, "request")[2].MCS)

	s = draw(t, mixed, "cells.prb=15", "Cells.Max-Share=0.25", "groups.priority=8", "ues.relay=no", "events.kbps=40")
	for _, cell := range s.Cells {
		require.Equal(t, []any{lte.Bandwidth(15), lte.Share(0.25)}, []any{cell.PRB, cell.Lending.MaxShare})
	}
	for _, g := range s.Groups {
		require.Equal(t, lte.Priority(8), g.Priority)
	}
	for _, ue := range s.UEs {
		require.False(t, ue.Relay)
	}
	for _, e := range only(s.Events, "request") {
		require.Equal(t, lte.Kbps(40), e.Kbps)
	}

	s = draw(t, mixed, "cells[0].prb=6", "generate.cell.prb=100")
	require.Equal(t, []lte.Bandwidth{6, 100}, []lte.Bandwidth{s.Cells[0].PRB, s.Cells[1].PRB})
	s = draw(t, "{duration: 1s, cells: [{name: a}]}", "cells.phones=3", "generate.rings=0")
	require.Equal(t, []int{3, 3}, []int{s.Cells[0].Phones, s.Cells[1].Phones})
	require.Empty(t, draw(t, everything, "generate.groups=0", "generate.network.groups=0",
		"generate.convoys.groups=0", "generate.crowd.groups=0").UEs)
}

func TestASettingThatCannotReachTheGeneratedNamesTheRightKey(t *testing.T) {
	for setting, want := range map[string]string{
		"cells[0].prb=25":   "generate.cell has the keys",
		"groups.members=5":  "generate.members",
		"events.for=2s":     "generate.talk_for",
		"cells.name=x":      "generate.rings",
		"cells.prb=7":       "s.yaml:5: generate.prb: a cell has",
		"cells.prbs=25":     `generate.cell: unknown key "prbs"`,
		"generate.groups=x": "generate.groups: expected a whole number",
	} {
		_, err := read(everything, setting)
		assert.ErrorContains(t, err, want, setting)
	}
}

func TestAMistakeInGenerateNamesItsLine(t *testing.T) {
	const cells = "cells: [{name: a, range: 90}]\n"
	// The last key of generate is the one at fault.
	for _, c := range []struct{ listed, keys, want string }{
		{"", "rings: -1", "outside 0 to 17"},
		{"", "rings: 9223372036854775807", "outside 0 to 17"},
		{"", "rings: 1; spacing: 0", "outside"},
		{"", "rings: 1; prb: 0", "a cell has"},
		{"", "rings: 1; phones: 1000000000", "outside"},
		{"", "groups: 4611686018427387904", "outside"},
		{"", "groups: 1; members: 0", "outside"},
		{"", "members: 50000; groups: 50000", "2500000000 UEs"},
		{"", "groups: 1; spread: -1", "outside"},
		{"", "groups: 1; speed: -1", "outside"},
		{"", "groups: 1; talk_every: 0s", "outside"},
		{"", "groups: 1; talk_for: 0s", "outside"},
		{"", "groups: 1; talk_every: 3s", "less than talk_for's 4.69s"},
		{"", "groups: 1; talk_for: 1m", "less than talk_for's 1m0s"},
		{"", "groups: 1; contention: 2", "outside"},
		{"", "groups: 1; members: 1; contention: 0.5", "two members"},
		{"", "groups: 1; active_for: 9s", "needs idle_for"},
		{"", "groups: 1; active_for: 9s; idle_for: 0s", "outside"},
		{"", "groups: 5000; talk_every: 5s", "listeners"},
		{"", "groups: 9000; members: 1; talk_every: 5m; spacing: 50; speed: 150", "events"},
		{"", "groups: 900; members: 1; idle_for: 2s; active_for: 2s", "events"},
		{"", "convoys: {groups: 1, members: 900, gap: 10000}", "events"},
		{"", "rings: 1; speed: 3", "needs generate.groups"},
		{"", "rings: 1; group: {priority: 3}", "needs generate.groups"},
		{"", "convoys: {groups: 1}; spread: 3", "gap"},
		{"", "convoys: {groups: 1, members: 2}; members: 3", "its own members"},
		{"", "network: {groups: 1}; request: {mcs: 3}", "no channel"},
		{"", "network: {groups: 1, members: 0}", "outside"},
		{"", "network: {groups: 1}; group: {mode: direct}", "can't be direct"},
		{"", "rings: 1; crowd: {by: 3s}", "number of groups"},
		{"", "crowd: {groups: 1, speed: 3}", "needs by"},
		{"", "crowd: {groups: 1, at: [5000, 0]}", "outside the groups' area"},
		{"", "prb: 25; rings: 1; cell: {prb: 50}", "says that already"},
		{"", "rings: 1; cell: {max_share: 3}", "generate.cell.max_share"},
		{"", "rings: 1; cell: {at: [0, 0]}", "generate.spacing"},
		{"", "groups: 1; group: {members: 3}", "generate.members"},
		{"", "groups: 1; group: {priority: 99}", "outside"},
		{"", "groups: 1; group: {standby: true}", "network group"},
		{"", "groups: 2; group: {pin: {prb_start: 4, prb_count: 3}}", "same blocks"},
		{"", "groups: 1; ue: {gateway: true}", "network group"},
		{"", "groups: 1; ue: {cell: nowhere}", "no cell"},
		{"", "groups: 1; request: {kbps: 0}", "not above 0"},
		{"", "groups: 1; request: {mcs: 99}", "outside"},
		{"", "groups: 1; request: {for: 3s}", "generate.active_for"},
		{cells, "groups: 1; phones: 3", "add rings"},
		{cells, "groups: 1; spread: 85", "range"},
	} {
		text := "duration: 2h\n" + c.listed + "generate:\n  " + strings.ReplaceAll(c.keys, "; ", "\n  ")
		_, err := read(text)
		assert.ErrorContains(t, err, fmt.Sprintf("s.yaml:%d: generate.", strings.Count(text, "\n")+1), c.keys)
		assert.ErrorContains(t, err, c.want, c.keys)
	}
	for listed, want := range map[string]string{
		"cells: [{name: cell-7}]":                               `cells[0].name: generate makes a "cell-7" too`,
		"ues: [{name: group-1-3}]":                              `ues[0].name: generate makes a "group-1-3" too`,
		"groups: [{name: group-1, members: [group-1-1]}]":       `groups[0].name: generate makes a "group-1" too`,
		"events: [{at: 1s, do: power-off, ue: group-2-1}]":      `there is no UE "group-2-1"`,
		"events: [{at: 1s, do: cut, cells: [cell-2, cell-5]}]":  "not neighbours",
		"events: [{at: 1s, do: kill-server}]":                   "needs a group whose mode is network",
		"groups: [{name: a, members: [group-1-1, group-1-1]}] ": "twice",
	} {
		_, err := read("duration: 1s\ngenerate: {rings: 1, groups: 1}\n" + listed)
		assert.ErrorContains(t, err, "s.yaml:3: ")
		assert.ErrorContains(t, err, want)
	}
	for _, text := range []string{"generate: {}", cells + "generate: {}"} {
		_, err := read("duration: 1s\n" + text)
		assert.ErrorContains(t, err, "draws nothing")
	}
}
