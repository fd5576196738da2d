package emul_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

var traceSeeds = flag.Uint64("traces", 1, "how many of the fault campaign's scenarios are traced")

// traceRow has a row's cells by their columns.
type traceRow map[string]string

func (r traceRow) number(t *testing.T, column string) float64 {
	value, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		t.Fatalf("%s in %v: %v", column, r, err)
	}
	return value
}

// traced runs a scenario, and checks the trace against the report, and the report against a run with no trace.
func traced(t *testing.T, s *emul.Scenario, opts emul.Options) (rows []traceRow) {
	t.Helper()
	plain, err := emul.Run(t.Context(), s, opts)
	require.NoError(t, err)
	var trace bytes.Buffer
	opts.Trace = &trace
	r, err := emul.Run(t.Context(), s, opts)
	require.NoError(t, err)
	require.Equal(t, plain, r)

	type sums struct{ sent, heard int }
	want := map[string]sums{}
	for _, talk := range r.Talk {
		for name, l := range talk.Listeners {
			if talk.Sent > 0 {
				want[fmt.Sprintln(talk.Group, talk.Talker, talk.At, name)] = sums{talk.Sent, l.Frames}
			}
		}
	}
	lines, err := csv.NewReader(&trace).ReadAll()
	require.NoError(t, err)
	got := map[string]sums{}
	delays := map[emul.Millis]int{}
	latest := 0.0
	for _, line := range lines[1:] {
		row := traceRow{}
		for i, column := range lines[0] {
			row[column] = line[i]
		}
		rows = append(rows, row)
		key := fmt.Sprintln(row["group"], row["talker"], row["press_ms"], row["listener"])
		require.True(t, row["frame"] == strconv.Itoa(got[key].sent) && row.number(t, "at_ms") >= latest, row)
		latest = row.number(t, "at_ms")
		got[key] = sums{got[key].sent + 1, got[key].heard + int(row.number(t, "heard"))}
		switch via := row["via"]; {
		case row["heard"] == "0":
			require.True(t, via+row["hops"]+row["mouth_to_ear_ms"] == "", row)
			continue
		case via == "mbms" || via == "unicast":
			require.True(t, row["sinr_db"] == "", row)
		default:
			require.True(t, row["sinr_db"] != "", row)
		}
		delays[emul.Millis(row.number(t, "mouth_to_ear_ms"))]++
	}
	require.Equal(t, want, got)
	require.Len(t, r.Delays, len(delays))
	for _, d := range r.Delays {
		require.Equal(t, delays[d.MouthToEar], d.Frames)
	}
	return rows
}

// where returns the rows that have these values, each after its column.
func where(t *testing.T, rows []traceRow, pairs ...string) []traceRow {
	t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		rows = slices.DeleteFunc(slices.Clone(rows), func(r traceRow) bool { return r[pair[0]] != pair[1] })
	}
	require.NotEmpty(t, rows, pairs)
	return rows
}

const relayedCrew = `{duration: 3s, ues: [{name: ann}, {name: bob, at: [30, 40]}, {name: cat}, {name: dan}],
  links: [[ann, bob, 20], [bob, cat, 10]], groups: [{name: g, members: [ann, bob, cat, dan]}],
  events: [{at: 0s, do: talk, ue: ann, group: g, for: 1500ms},
    {at: 2s, do: talk, ue: bob, peer: ann, group: g, for: 9s}]}`

func TestATraceGivesTheSignalOfTheLastHop(t *testing.T) {
	rows := traced(t, parse(t, relayedCrew), emul.Options{})
	near := where(t, rows, "listener", "bob", "via", "direct", "hops", "1", "sinr_from", "ann", "distance_m", "50.0")[0]
	far := where(t, rows, "listener", "cat", "via", "bob", "hops", "2", "sinr_from", "bob")[0]
	require.InDelta(t, 10, near.number(t, "sinr_db")-far.number(t, "sinr_db"), 0.11)
	require.Equal(t, where(t, rows, "listener", "dan"), where(t, rows, "listener", "dan", "heard", "0", "sinr_db", ""))
	where(t, rows, "to", "ann", "listener", "ann", "heard", "1")
	other := where(t, rows, "to", "ann", "listener", "cat")
	require.Equal(t, other, where(t, other, "heard", "0"))
}

func TestATraceFollowsCallsGatewaysAndAServerThatHangs(t *testing.T) {
	rows := traced(t, edgeScenario(t, "", says("dispatcher", "4s", "1s")+says("cat", "6s", "1s")), emul.Options{})
	where(t, rows, "talker", "dispatcher", "listener", "cat", "heard", "1", "sinr_from", "van")
	where(t, rows, "talker", "cat", "listener", "dispatcher", "heard", "1")

	rows = traced(t, parse(t, fmt.Sprintf(crewOfFour, "7s", false, `
  - {at: 2s, do: talk, ue: ann, group: crew, peer: bob, for: 1s}
  - {at: 4s, do: talk, ue: cat, group: crew, for: 2500ms}
  - {at: 5s, do: pause-server, for: 1s}`)), emul.Options{})
	where(t, rows, "to", "bob", "listener", "bob", "via", "unicast")
	require.Greater(t, where(t, rows, "talker", "cat", "frame", "50")[0].number(t, "mouth_to_ear_ms"), 900.0)
}

func TestALostFrameShowsTheSINRAtWhichItWasLost(t *testing.T) {
	const walking = `{duration: 2s, radio: %s, ues: [{name: ann}, {name: bob, at: [%d, 0]}],
  groups: [{name: g, members: [ann, bob]}],
  events: [{at: 0s, do: talk, ue: ann, group: g, for: 1500ms}, {at: 0s, do: move, ue: bob, to: [9000, 0], speed: %d}]}`
	for name, c := range map[string]struct {
		scenario string
		waveform bool
	}{
		"flat":     {fmt.Sprintf(walking, "flat", 900, 900), false},
		"3gpp":     {fmt.Sprintf(walking, "3gpp, shadowing: false, fading: false", 100, 500), false},
		"waveform": {fmt.Sprintf(walking, "flat", 900, 1500), true},
	} {
		rows := traced(t, parse(t, c.scenario), emul.Options{Waveform: c.waveform})
		first := where(t, rows, "heard", "1")[0]
		lost := where(t, rows, "heard", "0", "sinr_from", "ann")[0]
		require.Less(t, lost.number(t, "sinr_db"), first.number(t, "sinr_db")-3, name)
		require.Greater(t, lost.number(t, "distance_m"), first.number(t, "distance_m"), name)
	}
}

func TestAFrameThatWasLostUnderAnotherGroupsShowsItsOwnSINR(t *testing.T) {
	rows := traced(t, parse(t, `{duration: 2s, ues: [{name: ann}, {name: bob}, {name: cat}, {name: dan}],
  links: [[ann, bob, 30], [cat, bob, 42], [cat, dan, 30]],
  groups: [{name: g, members: [ann, bob], preconfigured_channel: 1},
    {name: h, members: [cat, dan], preconfigured_channel: 1}],
  events: [{at: 0s, do: talk, ue: ann, group: g, for: 1500ms}, {at: 600ms, do: talk, ue: cat, group: h, for: 1s}]}`),
		emul.Options{})
	lost := where(t, rows, "listener", "bob", "heard", "0", "sinr_from", "ann")
	require.InDelta(t, -12, lost[len(lost)/2].number(t, "sinr_db"), 0.2)
}

func TestATraceAgreesWithTheReportWhateverHappens(t *testing.T) {
	for seed := range *traceSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { traced(t, parse(t, anything(seed, mixedUEs)), emul.Options{}) })
	}
}

// A trace that waited for the end would have written nothing by then.
func TestATraceIsWrittenAsTheRunGoes(t *testing.T) {
	s := parse(t, `{duration: 20s, ues: [{name: "=a"}, {name: b}], groups: [{name: g, members: ["=a", b]}],
  events: [{at: 0s, do: talk, ue: "=a", group: g, for: 20s}]}`)
	var trace bytes.Buffer
	var early string
	_, err := emul.Run(t.Context(), s, emul.Options{Trace: &trace, Progress: func(done time.Duration) {
		if done == 19*time.Second {
			early = trace.String()
		}
	}})
	require.NoError(t, err)
	require.Greater(t, strings.Count(early, ",g,'=a,b,1,"), 300)

	_, err = emul.Run(t.Context(), s, emul.Options{Trace: fullDisk{}})
	require.ErrorContains(t, err, "write the trace: the disk is full")
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("the disk is full") }

func TestWiresharkTellsTheDirectLinksSendersAndLanesApart(t *testing.T) {
	var capture bytes.Buffer
	_, err := emul.Run(t.Context(), parse(t, relayedCrew), emul.Options{Capture: &capture})
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "run.pcap")
	require.NoError(t, os.WriteFile(path, capture.Bytes(), 0o600))
	blocks := map[string]int{}
	for _, row := range testenv.Tshark(t, path,
		"exported_pdu.col_proto_str", "ip.src", "ip.dst", "exported_pdu.dst_port", "_ws.expert") {
		blocks[strings.Join(row, " ")]++
	}
	require.Greater(t, blocks["Direct: ann in g 10.3.0.1 239.0.0.1 4772 "], 30, "the talker's slots: %v", blocks)
	require.Greater(t, blocks["Direct: bob in g 10.3.0.2 239.0.0.1 4780 "], 30, "a relay set: %v", blocks)
	require.NotZero(t, blocks["Direct: cat in g 10.3.0.3 239.0.0.1 4773 "], "signalling: %v", blocks)
}
