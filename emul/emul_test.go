package emul_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
)

func example(t testing.TB, name string) *emul.Scenario {
	s, err := emul.Load(filepath.Join("..", "examples", "scenarios", name+".yaml"))
	require.NoError(t, err)
	return s
}

func play(t testing.TB, s *emul.Scenario) *emul.Report {
	t.Helper()
	report, err := emul.Run(t.Context(), s, emul.Options{})
	require.NoError(t, err)
	require.Empty(t, report.Violations)
	return report
}

func parse(t testing.TB, text string) *emul.Scenario {
	t.Helper()
	s, err := emul.Parse("scenario.yaml", []byte(text))
	require.NoError(t, err, text)
	return s
}

// list joins the items of a sequence in YAML.
func list(items []string) string { return strings.Join(items, ", ") }

func transcript(r *emul.Report) []byte {
	var b bytes.Buffer
	for _, line := range r.Timeline {
		fmt.Fprintf(&b, "%6d %s: %s\n", line.At, strings.TrimSpace(line.Cell+" "+line.Group), line.Text)
	}
	for _, c := range r.Channels {
		fmt.Fprintf(&b, "channel %s %s %s %s %d-%d %s, PRBs %d+%d talk %s, TA %d, guard %s\n",
			c.Cell, c.Group, c.Role, c.Outcome, c.From, c.Until, c.EndedBy,
			c.Start, c.Count, c.TalkSubframes, c.TA, c.Guard)
	}
	for _, talk := range r.Talk {
		heard := map[string]string{}
		for name, l := range talk.Listeners {
			heard[name] = fmt.Sprintf("{%d %d %s %d %d %d}", l.Frames, l.MouthToEar, l.Via, l.Hops, l.First, l.Gap)
		}
		fmt.Fprintf(&b, "talk %s %s, %d frames; heard %v\n", talk.Talker, talk.Outcome, talk.Sent, heard)
	}
	for _, bearer := range r.Bearers {
		fmt.Fprintf(&b, "bearer %v\n", bearer)
	}
	return b.Bytes()
}

// Each scenario's first line says what its transcript must show. Read a changed one before you accept it.
func TestTranscripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.yaml")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			s, err := emul.Load(path)
			require.NoError(t, err)
			testenv.Golden(t, strings.TrimSuffix(path, "yaml")+"txt", transcript(play(t, s)))
		})
	}
}

func TestOneCell(t *testing.T) { checkOneCell(t, play(t, example(t, "one-cell"))) }

func checkOneCell(t *testing.T, r *emul.Report) {
	require.Len(t, r.Channels, 2)
	crew := r.Channels[0]
	drone := r.Channels[1]
	require.Equal(t, lte.Granted, crew.Outcome)
	require.GreaterOrEqual(t, crew.Kbps, lte.Kbps(24))
	require.Contains(t, r.Timeline[0].Text, "timing advance 10")
	require.InDelta(t, 30_150, int(crew.Until), 150)
	require.Equal(t, "end", crew.EndedBy)
	require.Equal(t, lte.Undersized, drone.Outcome)
	require.Equal(t, emul.Millis(20_000), drone.Until-drone.From)
	require.Zero(t, r.Talk[0].Listeners["medic"])
	require.Equal(t, r.Talk[1].Sent, r.Talk[1].Listeners["medic"].Frames)
	require.Greater(t, r.Talk[1].Sent, 135)
}

func TestCellBorder(t *testing.T) { checkCellBorder(t, play(t, example(t, "cell-border"))) }

func checkCellBorder(t *testing.T, r *emul.Report) {
	require.Len(t, r.Channels, 2)
	north := r.Channels[0]
	south := r.Channels[1]
	require.Equal(t, north.Blocks, south.Blocks)
	require.Equal(t, []any{lte.TimingAdvance(29), lte.GuardNone, "end"}, []any{north.TA, north.Guard, north.EndedBy})
	require.Equal(t, []any{lte.TimingAdvance(6), lte.GuardLast, "end"}, []any{south.TA, south.Guard, south.EndedBy})
	require.Less(t, max(north.Until, south.Until), emul.Millis(9300))
	require.Equal(t, r.Talk[0].Sent, r.Talk[0].Listeners["scout"].Frames)
}

func TestARunRepeatsToTheByteAndWiresharkReadsIt(t *testing.T) {
	run := func(s *emul.Scenario) (report, pcap []byte) {
		var capture bytes.Buffer
		r, err := emul.Run(t.Context(), s, emul.Options{Capture: &capture})
		require.NoError(t, err)
		report, err = json.Marshal(r)
		require.NoError(t, err)
		return report, capture.Bytes()
	}
	text, err := os.ReadFile("testdata/new-origin.yaml")
	require.NoError(t, err)
	for _, s := range []*emul.Scenario{example(t, "one-cell"), parse(t, "plmn: 310/410\n"+string(text))} {
		report, pcap := run(s)
		again, samePcap := run(s)
		require.Equal(t, report, again)
		require.Equal(t, pcap, samePcap)
		_, other := run(s.WithSeed(2))
		require.NotEqual(t, pcap, other)
	}
	_, pcap := run(parse(t, "plmn: 310/410\n"+string(text)))
	path := filepath.Join(t.TempDir(), "run.pcap")
	require.NoError(t, os.WriteFile(path, pcap, 0o600))
	var seen []string
	rows := testenv.Tshark(t, path, "lte-rrc.SL_DestinationIdentity_r12", "lte-rrc.prb_Start_r12", "x2ap.procedureCode",
		"x2ap.pCI", "x2ap.uL_EARFCN", "x2ap.ul_interferenceindication", "e212.mcc", "e212.mnc")
	for _, row := range rows {
		seen = append(seen, strings.Join(row, "|"))
	}
	for _, want := range []string{"000001|||||||", "|20||||||", "||6|1|21350||310", "||2|||00000e00|", "||11|||||"} {
		found := slices.ContainsFunc(seen, func(row string) bool { return strings.HasPrefix(row, want) })
		require.True(t, found, "no %s in %v", want, slices.Compact(seen))
	}
	require.True(t, slices.ContainsFunc(seen, func(row string) bool {
		return strings.HasPrefix(row, "||6|") && strings.HasSuffix(row, "410")
	}))
}

func TestTheWatchCatchesACellThatIgnoresThePlan(t *testing.T) {
	for _, width := range lte.Bandwidths() {
		s := parse(t, fmt.Sprintf(`{duration: 3s, cells: [{name: c, prb: %d, load: 0.3}], ues: [{name: a}],
  groups: [{name: g, members: [a]}], events: [{at: 1s, do: request, ue: a, group: g, mcs: 10}]}`, width))
		require.Equal(t, lte.Granted, play(t, s).Channels[0].Outcome, "%d PRBs", width)
		r, err := emul.RunDeaf(s)
		require.NoError(t, err)
		require.Len(t, r.Violations, 1)
		require.Contains(t, r.Violations[0], "c granted ordinary traffic")
	}
}

func TestTheWatchCatchesAHandsetOutsideItsChannel(t *testing.T) {
	r, err := emul.RunRogue(example(t, "one-cell"), 3*time.Second)
	require.NoError(t, err)
	require.Len(t, r.Violations, 1)
	require.Contains(t, r.Violations[0], "chief sent outside the channel of engine-1")
}

func TestManyGroupsLearnTheirChannelsFromAPagedSIB(t *testing.T) {
	var ues, groups, events []string
	for i := range 40 {
		ues = append(ues, fmt.Sprintf("{name: a%d, at: [%d, 0]}, {name: b%[1]d, at: [%[2]d, 50]}", i, 10*i))
		groups = append(groups, fmt.Sprintf("{name: g%d, members: [a%[1]d, b%[1]d]}", i))
		events = append(events, fmt.Sprintf(`{at: 0s, do: power-off, ue: b%d},
  {at: 1s, do: request, ue: a%[1]d, group: g%[1]d},
  {at: 2s, do: power-on, ue: b%[1]d}, {at: 4s, do: talk, ue: a%[1]d, group: g%[1]d, for: 1s},
  {at: 6s, do: end, ue: b%[1]d, group: g%[1]d}`, i))
	}
	const form = "{duration: 8s, cells: [{name: c, prb: 100, load: 1}], ues: [%s], groups: [%s], events: [%s]}"
	r := play(t, parse(t, fmt.Sprintf(form, list(ues), list(groups), list(events))))
	require.Len(t, r.Channels, 40)
	for i, talk := range r.Talk {
		require.Equal(t, "end", r.Channels[i].EndedBy)
		require.Equal(t, 43, talk.Listeners[fmt.Sprint("b", i)].Frames, talk.Group)
	}
}

func TestAWrongScenarioNamesItsLineAndCause(t *testing.T) {
	const head = "duration: 1s\ncells: [{name: c}]\nues: [{name: a}, {name: b}]\ngroups: [{name: g, members: [a]}]\n"
	event := func(keys string) string { return head + "events:\n  - {at: 1s, " + keys + "}" }
	pinned := func(name string) string {
		return "  - {name: " + name + ", members: [], pin: {prb_start: 12, prb_count: 3}}\n"
	}
	for _, c := range []struct{ text, want string }{
		{"duraton: 1s", `s.yaml:1: unknown key "duraton"; did you mean "duration"?`},
		{
			"duration: 1s\ncells:\n  - {name: c, prb: 24}",
			"s.yaml:3: cells[0].prb: a cell has 6, 15, 25, 50, 75 or 100 PRBs, not 24",
		},
		{
			"duration: 1s\ncells:\n  - {name: c, neighbours: [d]}",
			`s.yaml:3: cells[0].neighbours[0]: there is no cell "d"`,
		},
		{"duration: 1s\npolicy: egde", `s.yaml:2: policy: unknown policy "egde"`},
		{
			"duration: 1s\ncells:\n  - {name: c, allowed_prbs: 40-49}",
			"s.yaml:3: cells[0].allowed_prbs: a cell of 25 PRBs can lend none",
		},
		{
			"duration: 1s\ngroups:\n" + pinned("g") + pinned("h"),
			`s.yaml:4: groups[1].pin: some of these blocks are pinned for group "g"`,
		},
		{"version: 2\nnovelty: 1", ":1: version: 2 is not known"},
		{event("do: tlak"), `s.yaml:6: events[0].do: unknown value "tlak"; did you mean "talk"?`},
		{event("do: talk, ue: a, group: g"), `s.yaml:6: events[0].for: talk needs the key "for"`},
		{event("do: end, ue: b, group: g"), `s.yaml:6: events[0].ue: "b" is not a member of "g"`},
		{event("do: request, ue: a, group: g, mcs: 29"), "s.yaml:6: events[0].mcs: 29 is outside 0 to 28"},
	} {
		_, err := emul.Parse("s.yaml", []byte(c.text))
		require.ErrorContains(t, err, c.want)
	}
}

func FuzzScenario(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.yaml")
	for _, path := range paths {
		text, _ := os.ReadFile(path)
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if s, err := emul.Parse("s.yaml", text); err != nil {
			require.ErrorContains(t, err, "s.yaml")
		} else if s.Duration() <= 12*time.Second {
			play(t, s)
		}
	})
}
