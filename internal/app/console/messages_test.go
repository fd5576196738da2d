package console_test

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/app/console"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	awkwardText = "=1+1<script>alert(1)</script>\x00\x1b[2J\u202e\xff隊"
	awkwardHTML = `=1&#43;1&lt;script&gt;alert(1)&lt;/script&gt;\x00\x1b[2J\u202e\xff隊`
)

var noon = time.Date(2026, 12, 24, 12, 0, 0, 0, time.UTC)

// stageEmergency has Ann's alert known to both the emulator and the server, and Bob's only to the server.
func (r *rig) stageEmergency() {
	ann := model.AlertStatus{Group: "crew", User: "ann", Since: noon, Confirmed: 2, Audience: 3}
	ann.Position = &lte.Position{Latitude: 48.2, Longitude: 16.37}
	bob := model.AlertStatus{Group: markup, User: "bob", Since: noon.Add(time.Minute), Sealed: true, Audience: 1}
	r.snapshot.Map.Alerts = []model.AlertStatus{ann}
	r.snapshot.Map.Bursts = []model.Burst{{Group: "crew", Talker: "cat", To: "eve", Emergency: true}}
	r.snapshot.Map.Radios[0] = model.Place{Name: "chief", Listening: "crew"}
	r.snapshot.Map.Messages = []model.Message{{
		Group: "crew", From: "ann", To: "bob", Kind: "text", Text: awkwardText, At: noon,
		Received: map[string]time.Time{"bob": noon.Add(80 * time.Millisecond)},
	}}
	r.snapshot.Cells[0].Channels[0].Emergency = true
	r.snapshot.Server = &model.ServerStatus{
		Alerts:   []model.AlertStatus{ann, bob},
		Counters: model.CallCounters{LettersIn: 7},
		Groups: []model.GroupStatus{
			{Name: "pair", Private: true, Secure: true, State: model.CallIdle},
			{Name: "crew", Talker: "ann", Through: "truck", Participants: []model.ParticipantStatus{
				{User: "truck", Via: "unicast", Gateway: true},
			}},
		},
	}
}

// wordsOf returns what a reader sees of a page.
func wordsOf(page string) string {
	return strings.Join(strings.Fields(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(page, "")), " ")
}

func TestTheLivePageShowsAlertsGatewaysAndMessages(t *testing.T) {
	r := newRig(t, true)
	require.Equal(t, "[]\n", r.want(200, "", "GET /api/v1/alerts", ""))
	r.stageEmergency()
	page := r.want(200, "", "GET /", "")
	for _, words := range []string{
		"ann in crew, at 48.20000, 16.37000, since 2026-12-24 12:00:00 UTC. It has reached 2 of 3.",
		"where only the group can read",
		"cat in crew, direct mode, privately to eve emergency",
		"pair, secure private call",
		"ann in crew, network call, through the gateway truck truck unicast, gateway",
		"chief listens to crew",
		"ann to bob in crew " + awkwardHTML + "Got by bob 80ms",
	} {
		require.Equal(t, 1, strings.Count(wordsOf(page), words), words)
	}
	require.True(t, utf8.ValidString(page))
	require.NotContains(t, page, "<img")

	var snapshot model.Snapshot
	require.NoError(t, json.Unmarshal([]byte(r.want(200, "", "GET /api/v1/snapshot", "")), &snapshot))
	require.Equal(t, strings.ToValidUTF8(awkwardText, "\uFFFD"), snapshot.Map.Messages[0].Text)
	var alerts []model.AlertStatus
	require.NoError(t, json.Unmarshal([]byte(r.want(200, "", "GET /api/v1/alerts", "")), &alerts))
	require.Equal(t, r.snapshot.Server.Alerts, alerts)
	require.Subset(t, strings.Split(r.want(200, "", "GET /metrics", ""), "\n"), []string{
		"talkaround_alerts 2", "talkaround_gateways 1", `talkaround_server_events_total{event="letter_in"} 7`,
	})
}

func TestAReplayListsMessagesAsText(t *testing.T) {
	received := map[string]emul.Millis{"bob": 1300, "cat": 1040}
	report := &emul.Report{Messages: []emul.Message{
		{Group: "crew", From: "ann", Kind: "text", Text: awkwardText, At: 1000, Received: received},
		{Group: "crew", From: "bob", Kind: "alert", At: 2000, Outcome: "refused", Reason: "it is switched off"},
	}}
	var page strings.Builder
	require.NoError(t, new(console.Replay).Write(&page, "run", report))
	require.Contains(t, wordsOf(page.String()),
		"1s ann to crew "+awkwardHTML+"Got by cat 40ms bob 300ms 2s bob to crew alert Got by nobody "+
			"refused: it is switched off")
}

func TestAFormKeepsAndChangesTheGateways(t *testing.T) {
	r := newRig(t, true)
	before := r.want(201, "chief", "POST /api/v1/groups",
		`{"name": "g", "members": ["scout", "chief"], "gateways": ["scout"]}`)
	save := func(status int, field, value string) string {
		values := r.formOf("g")
		values.Set(field, value)
		return r.want(status, "chief", "POST /group", values.Encode(), "Content-Type", form)
	}
	save(200, "owners", "chief")
	require.Contains(t, before, `"gateways":["scout"]`)
	require.Contains(t, r.want(200, "", "GET /api/v1/groups/g", ""), `"gateways":["scout"]`)
	require.Contains(t, save(400, "gateways", "pilot"), "is not a member")
	require.Contains(t, save(400, "no_gateway", "true"), "clear one of the two")
	save(200, "gateways", "chief\r\nscout")
	require.Contains(t, r.want(200, "", "GET /api/v1/groups/g", ""), `"gateways":["chief","scout"]`)

	r.want(200, "chief", "PATCH /api/v1/groups/g", `{"gateways": [], "no_gateway": true}`)
	require.Contains(t, r.want(200, "", "GET /group?name=g", ""), `name="no_gateway" value="true" checked`)
}

const emergencyOutside = `
duration: 12s
cells: [{name: north, at: [0, 0], prb: 25}]
ues:
  - {name: desk, at: [-3000, 0]}
  - {name: truck, at: [950, 0], gateway: true}
  - {name: chief, at: [1100, 0], cell: none}
  - {name: medic, at: [1150, 80], cell: none}
groups: [{name: crew, mode: network, members: [desk, truck, chief, medic]}]
events:
  - {at: 3s, do: send, ue: desk, group: crew, text: "=1+1 <b>go</b> to\e[2J the\nsecond floor"}
  - {at: 4s, do: alert, ue: chief, group: crew}
  - {at: 5s, do: talk, ue: chief, group: crew, for: 3s, emergency: true}
  - {at: 6s, do: send, ue: medic, group: crew, peer: desk, text: on my way}
  - {at: 7s, do: alert, ue: chief, group: crew}
  - {at: 10s, do: cancel-alert, ue: chief, group: crew}
`

// watchRun returns the last snapshot of each second.
func watchRun(t *testing.T, text string) map[int]emul.Snapshot {
	scenario, err := emul.Parse("run", []byte(text))
	require.NoError(t, err)
	bySecond := map[int]emul.Snapshot{}
	watch := func(s emul.Snapshot) { bySecond[int(s.At.Sub(noon).Seconds())] = s }
	_, err = emul.Run(t.Context(), scenario, emul.Options{Start: noon, Watch: watch, WatchEvery: time.Second / 2})
	require.NoError(t, err)
	return bySecond
}

func TestARunsSnapshotsSayWhatAScannerListensTo(t *testing.T) {
	bySecond := watchRun(t, `
duration: 8s
cells: [{name: north, at: [0, 0], prb: 25}]
ues: [{name: desk, at: [0, 50], scan: true}, {name: ann, at: [50, 0]}, {name: bob, at: [90, 0]}]
groups: [{name: red, mode: network, members: [desk, ann]}, {name: blue, mode: network, members: [desk, bob]}]
events:
  - {at: 2s, do: talk, ue: bob, group: blue, for: 3s}
  - {at: 4s, do: talk, ue: ann, group: red, for: 2s}
`)
	for second, want := range map[int]string{1: "", 3: "blue", 4: "red", 7: ""} {
		require.Equal(t, want, bySecond[second].Map.Radios[0].Listening, second)
	}
}

func TestARunsSnapshotsFollowAnAlertUntilItIsCancelled(t *testing.T) {
	bySecond := watchRun(t, emergencyOutside)
	during := bySecond[6]
	require.True(t, during.Map.Bursts[0].Emergency)
	require.Equal(t, [][2]string{{"chief", "truck"}, {"chief", "medic"}}, during.Map.Bursts[0].Hops)
	require.Equal(t, "truck", during.Server.Groups[0].Through)
	require.Equal(t, "desk", during.Map.Messages[2].To)
	moved := bySecond[9]
	for _, alerts := range [][]model.AlertStatus{moved.Map.Alerts, moved.Server.Alerts} {
		require.Len(t, alerts, 1)
		require.WithinDuration(t, noon.Add(4*time.Second), alerts[0].Since, time.Second)
		require.Equal(t, 3, alerts[0].Confirmed)
	}
	require.Len(t, moved.Map.Messages[0].Received, 3)
	require.Empty(t, bySecond[11].Map.Alerts)
	require.Empty(t, bySecond[11].Server.Alerts)
}
