package emul_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/gopacket/pcapgo"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
)

func TestBroadcastCall(t *testing.T) {
	r := play(t, example(t, "broadcast-call"))
	require.Len(t, r.Bearers, 2)
	require.Equal(t, []string{"floor", "media"}, []string{r.Bearers[0].Purpose, r.Bearers[1].Purpose})
	require.Less(t, r.Bearers[0].MCS, r.Bearers[1].MCS)
	require.Equal(t, []string{"revoked", "granted", "denied"}, []string{r.Talk[0].Outcome, r.Talk[1].Outcome, r.Talk[2].Outcome})
	require.Equal(t, "pre-empted", r.Talk[0].Reason)
	for _, talk := range r.Talk[:2] {
		for name, l := range talk.Listeners {
			require.Equal(t, "mbms", l.Via, name)
			require.InDelta(t, 148, l.Frames, 2, name)
		}
	}
}

func TestWiresharkAgreesWithACallsMessages(t *testing.T) {
	text, err := os.ReadFile("../examples/scenarios/broadcast-call.yaml")
	require.NoError(t, err)
	var capture, again bytes.Buffer
	for _, to := range []*bytes.Buffer{&capture, &again} {
		_, err = emul.Run(t.Context(), parse(t, "plmn: 310/410\n"+string(text)), emul.Options{Capture: to})
		require.NoError(t, err)
	}
	require.Equal(t, capture.Bytes(), again.Bytes())
	path := filepath.Join(t.TempDir(), "run.pcap")
	require.NoError(t, os.WriteFile(path, capture.Bytes(), 0o600))
	want := map[string][]string{
		"sip.Method":                                 {"REGISTER", "INVITE", "ACK", "MESSAGE"},
		"sip.auth.username":                          {`"dispatch"`},
		"sdp.media.proto":                            {"RTP/AVP,udp"},
		"rtcp.app.subtype":                           {"0", "1", "2", "3", "4", "5", "6"},
		"rtcp.app_data.mcptt.priority":               {"1", "9"},
		"rtcp.app_data.mcptt.duration":               {"30"},
		"rtcp.mcptt.granted_partys_id":               {"sip:unit-1@talkaround.invalid", "sip:dispatch@talkaround.invalid"},
		"rtcp.app_data.mcptt.rej_cause.floor_deny":   {"5"},
		"rtcp.app_data.mcptt.rej_cause.floor_revoke": {"4"},
		"diameter.cmd.code":                          {"257", "8388662"},
		"diameter.QoS-Class-Identifier":              {"69", "65"},
		"diameter.Guaranteed-Bitrate-DL":             {"64000", "128000"},
		"diameter.TMGI":                              {"010101130014", "010102130014"},
		"gtp.teid":                                   {"0x00010101", "0x00010102"},
		"lte-rrc.mbsfn_AreaId_r9":                    {"1"},
		"lte-rrc.dataMCS_r9":                         {"2,9"},
		"lte-rrc.serviceId_r9":                       {"010101,010102"},
	}
	fields := slices.Sorted(maps.Keys(want))
	rows := testenv.Tshark(t, path, fields...)
	for i, field := range fields {
		var seen []string
		for _, row := range rows {
			seen = append(seen, row[i])
		}
		slices.Sort(seen)
		require.Subset(t, slices.Compact(seen), want[field], field)
	}
}

// forwarded counts from a capture the speech that left the server, and how much of it was from other than the one whom
// its group's newest Floor Taken named. INVITEs and Maps tell which group an address is in.
func forwarded(t *testing.T, capture *bytes.Buffer) (frames, strays int) {
	const name, fromHost, toHost, fromPort, toPort = 12, 20, 21, 25, 26 // The tags of an exported PDU.
	records, err := pcapgo.NewReader(capture)
	require.NoError(t, err)
	groupOf, talkers := map[string]string{}, map[string]uint32{}
	for {
		pdu, _, err := records.ReadPacketData()
		if err != nil {
			return frames, strays
		}
		tags := map[uint16]string{}
		for tag := uint16(1); tag != 0; {
			end := 4 + binary.BigEndian.Uint16(pdu[2:])
			tag = binary.BigEndian.Uint16(pdu)
			tags[tag], pdu = string(pdu[4:end]), pdu[end:]
		}
		dissector, from, to := strings.TrimRight(tags[name], "\x00"), tags[fromHost], tags[toHost]
		// A UE has four ports for each of its calls.
		client := func(host, port uint16) string {
			return fmt.Sprint(tags[host], binary.BigEndian.Uint32([]byte(tags[port]))/4)
		}
		if _, rest, found := bytes.Cut(pdu, []byte("<mcpttURI>")); found && dissector == "sip" {
			groupOf[client(fromHost, fromPort)], _, _ = strings.Cut(string(rest), "<")
		}
		if from != "\x0a\x00\x00\x01" || dissector == "sip" || dissector == "diameter" {
			continue
		}
		group := groupOf[client(toHost, toPort)]
		if d, err := userplane.ParseDatagram(pdu); dissector == "ip" && err == nil {
			pdu, group = d.Payload, groupOf[fmt.Sprint(to, d.To.Port()&^1)]
		}
		switch m, _ := floor.Parse(pdu); {
		case pdu[1]&0x7f == 96:
			frames++
			if talkers[group] != binary.BigEndian.Uint32(pdu[8:]) {
				strays++
			}
		case m.Type == floor.Map:
			groupOf[fmt.Sprint(to, m.Subchannel.MediaPort)] = m.Group
		case m.Type == floor.Taken || m.Type == floor.Idle:
			talkers[group] = m.TalkerSSRC
		}
	}
}

func TestOneTalkerIsForwardedAndTheFloorIsNeverStuck(t *testing.T) {
	total := 0
	for seed := range uint64(*runs) {
		random, names := rand.New(rand.NewPCG(seed, 5)), []string{"a", "b", "c", "d", "e"}
		var events []string
		for range 25 {
			at, name := random.IntN(20_000), names[random.IntN(5)]
			length, emergency := 1+random.IntN(4000), random.IntN(10) == 0
			events = append(events,
				fmt.Sprintf("{at: %dms, do: talk, ue: %s, group: g, for: %dms, emergency: %t}", at, name, length, emergency))
			if random.IntN(10) == 0 {
				off, on := at+random.IntN(500), at+500+random.IntN(4000)
				events = append(events,
					fmt.Sprintf("{at: %dms, do: power-off, ue: %s}, {at: %dms, do: power-on, ue: %[2]s}", off, name, on))
			}
		}
		for i, name := range names {
			events = append(events, fmt.Sprintf("{at: %ds, do: talk, ue: %s, group: g, for: 1s}", 40+2*i, name))
		}
		text := fmt.Sprintf(`{duration: 52s, seed: %d, faults: {loss: %.2f, duplicate: 0.2, reorder: 0.3, until: 25s},
  cells: [{name: c, mbms: %s}],
  ues: [{name: a}, {name: b}, {name: c}, {name: d}, {name: e, at: [%d, 0]}],
  groups: [{name: g, mode: network, queueing: %t, hang: %ds, talk_limit: 3s,
    members: [a, b, {name: c, priority: 2}, {name: d, priority: 3}, e]}],
  events: [%s]}`,
			seed, 0.3*random.Float64(), []string{"split", "single", "off"}[seed%3], random.IntN(3000),
			seed%2 == 0, 1+random.IntN(5), strings.Join(events, ", "))
		var capture bytes.Buffer
		r, err := emul.Run(t.Context(), parse(t, text), emul.Options{Capture: &capture})
		require.NoError(t, err)

		frames, strays := forwarded(t, &capture)
		require.Zero(t, strays, "seed %d", seed)
		total += frames
		for _, talk := range r.Talk[len(r.Talk)-len(names):] {
			require.Equal(t, "granted", talk.Outcome, "seed %d: %s", seed, transcript(r))
			require.Less(t, talk.Access, emul.Millis(300), "seed %d", seed)
			near := "a"
			if talk.Talker == near {
				near = "b"
			}
			require.Greater(t, talk.Listeners[near].Frames, 40, "seed %d: %s", seed, transcript(r))
		}
	}
	require.Greater(t, total, 200**runs)
}

// crowd is a 25-PRB cell with so many calls, whose members are spread evenly over a disc. All calls talk for 10 s of 14.
func crowd(mbms string, calls, listeners int, radius float64) string {
	var ues, groups, events []string
	for call := range calls {
		var members []string
		for i := range listeners + 1 {
			n := i*calls + call
			distance, angle := radius*math.Sqrt(float64(n)/float64(calls*(listeners+1))), 2.4*float64(n)
			ues = append(ues, fmt.Sprintf("{name: u%d, at: [%.0f, %.0f]}", n, distance*math.Cos(angle), distance*math.Sin(angle)))
			members = append(members, fmt.Sprint("u", n))
		}
		groups = append(groups, fmt.Sprintf("{name: g%d, mode: network, members: [%s]}", call, strings.Join(members, ", ")))
		events = append(events, fmt.Sprintf("{at: %dms, do: talk, ue: u%d, group: g%[2]d, for: 10s}", 3000+7*call, call))
	}
	return fmt.Sprintf("duration: 14s\ncells: [{name: c, prb: 25, mbms: %s}]\nues: [%s]\ngroups: [%s]\nevents: [%s]\n",
		mbms, strings.Join(ues, ", "), strings.Join(groups, ", "), strings.Join(events, ", "))
}

func TestTheFourIndicatorsHold(t *testing.T) {
	for _, mbms := range []string{"split", "single", "off"} {
		// Call g0 has a talker that has just been switched on, and g1 a listener.
		r := play(t, parse(t, strings.Replace(crowd(mbms, 4, 20, 1000), "events: [", `events: [
  {at: 1s, do: power-off, ue: u0}, {at: 3s, do: power-on, ue: u0},
  {at: 0s, do: power-off, ue: u5}, {at: 6s, do: power-on, ue: u5}, `, 1)))
		setUp, late := r.Talk[0].Access, r.Talk[1].At+r.Talk[1].Listeners["u5"].First-6000
		var access, mouthToEar emul.Millis
		for i, talk := range r.Talk {
			require.Equal(t, "granted", talk.Outcome)
			if i > 0 {
				access = max(access, talk.Access)
			}
			for _, l := range talk.Listeners {
				require.Greater(t, l.Frames, 300)
				mouthToEar = max(mouthToEar, l.MouthToEar)
			}
		}
		t.Logf("%s: access %d ms, with set-up %d ms, mouth to ear %d ms, late entry %d ms", mbms, access, setUp, mouthToEar, late)
		require.Less(t, access, emul.Millis(300))
		require.Less(t, setUp, emul.Millis(1000))
		require.Greater(t, setUp, access)
		require.Less(t, mouthToEar, emul.Millis(300))
		require.InDelta(t, 175, int(late), 174)
	}
}

// crew has three members in a cell, and so is broadcast.
func crew(t *testing.T, duration, cell, events string) *emul.Report {
	return play(t, parse(t, fmt.Sprintf(`{duration: %s, cells: [{name: town, %s}],
  ues: [{name: ann}, {name: bob, at: [50, 0]}, {name: cat}],
  groups: [{name: crew, mode: network, members: [ann, bob, cat]}], events: [%s]}`, duration, cell, events)))
}

func requireHeardWhole(t *testing.T, talk emul.Talk, via string, listeners ...string) {
	t.Helper()
	require.Equal(t, "granted", talk.Outcome, talk.Reason)
	require.NotZero(t, talk.Sent)
	for _, name := range listeners {
		require.Equal(t, talk.Sent, talk.Listeners[name].Frames, name)
		require.Equal(t, via, talk.Listeners[name].Via, name)
	}
}

func TestAPressAtTheStartIsGrantedAndEndsOnTheBearer(t *testing.T) {
	r := crew(t, "3s", "prb: 25", "{at: 0s, do: talk, ue: ann, group: crew, for: 2s}")
	requireHeardWhole(t, r.Talk[0], "mbms", "bob", "cat")
}

func TestAPressJustAfterLosingOrFindingTheCellIsGranted(t *testing.T) {
	r := crew(t, "9s", "prb: 25", `{at: 2s, do: move, ue: ann, to: [20000, 0]}, {at: 2s, do: move, ue: bob, to: [20050, 0]},
  {at: 2100ms, do: talk, ue: ann, group: crew, for: 2s},
  {at: 6s, do: move, ue: ann, to: [0, 0]}, {at: 6s, do: talk, ue: ann, group: crew, for: 2s}`)
	requireHeardWhole(t, r.Talk[0], "direct", "bob")
	requireHeardWhole(t, r.Talk[1], "mbms", "cat")
}

func TestANarrowCellGetsABearerThatIsJustWideEnough(t *testing.T) {
	for mbms, bearers := range map[string]int{"single": 1, "split": 2} {
		r := crew(t, "5s", "prb: 6, mbms: "+mbms, "{at: 2s, do: talk, ue: ann, group: crew, for: 2s}")
		requireHeardWhole(t, r.Talk[0], "mbms", "bob", "cat")
		require.Len(t, r.Bearers, bearers)
	}
}

func TestABearerIsReportedOnceItIsOnTheAir(t *testing.T) {
	require.Empty(t, crew(t, "300ms", "prb: 25", "").Bearers)
	bearers := crew(t, "330ms", "prb: 25", "").Bearers
	require.Equal(t, "floor 2, media 9", fmt.Sprint(bearers[0].Purpose, " ", bearers[0].MCS, ", ", bearers[1].Purpose, " ", bearers[1].MCS))
}

func TestMoreCallsThanTheBearersHoldLoseNoFrameAndStayWithinTheDelay(t *testing.T) {
	r := play(t, parse(t, strings.NewReplacer("14s", "6s", "for: 10s", "for: 2s").Replace(crowd("split", 60, 2, 500))))
	routes := map[string]int{}
	for _, talk := range r.Talk {
		for name, l := range talk.Listeners {
			routes[l.Via]++
			require.Equal(t, talk.Sent, l.Frames, name)
			require.Less(t, l.MouthToEar, emul.Millis(300), name)
		}
	}
	require.Greater(t, routes["mbms"], 2*30)
	require.NotZero(t, routes["unicast"])
	require.Len(t, slices.DeleteFunc(r.Bearers, func(b emul.Bearer) bool { return b.Purpose != "floor" }), 1)
}

func cost(t *testing.T, mbms string, calls, listeners int) emul.Network {
	r := play(t, parse(t, crowd(mbms, calls, listeners, 1500)))
	heard, sent, broadcast := 0, 0, 0
	for _, talk := range r.Talk {
		for _, l := range talk.Listeners {
			heard, sent = heard+l.Frames, sent+talk.Sent
			if l.Via == "mbms" {
				broadcast++
			}
		}
	}
	n := r.Network
	t.Logf("| %d | %d | %s | %d | %.0f | %d of %d | %.0f | %d%% | %.2f%% |", calls, listeners, mbms, n.MBSFNSubframes, n.UnicastSubframes,
		n.FloorLost, n.FloorMessages, n.IdleSubframes, 100*broadcast/calls/listeners, 100*float64(heard)/float64(sent))
	require.Greater(t, heard, sent*98/100)
	return n
}

// With -v this prints the table of docs/measurements.md.
func TestSplitSingleAndUnicastCompared(t *testing.T) {
	for _, listeners := range []int{3, 10, 50, 500} {
		split, _, off := cost(t, "split", 1, listeners), cost(t, "single", 1, listeners), cost(t, "off", 1, listeners)
		require.Zero(t, off.MBSFNSubframes)
		require.Equal(t, listeners >= 50, float64(split.MBSFNSubframes)+split.UnicastSubframes < off.UnicastSubframes)
	}
	for calls := 2; calls <= 10; calls++ {
		split, single := cost(t, "split", calls, 10), cost(t, "single", calls, 10)
		if calls == 10 {
			require.Less(t, split.MBSFNSubframes, single.MBSFNSubframes)
			require.LessOrEqual(t, split.FloorLost, single.FloorLost)
			require.LessOrEqual(t, split.IdleSubframes, single.IdleSubframes)
		}
	}
}

func TestASecureCallIsSealedOnTheBearersAndHeardByALateJoiner(t *testing.T) {
	for _, secure := range []bool{false, true} {
		var capture bytes.Buffer
		text := strings.NewReplacer("mode: network", fmt.Sprint("mode: network, secure: ", secure),
			"events: [", "events: [{at: 0s, do: power-off, ue: u1}, {at: 6s, do: power-on, ue: u1}, ").Replace(crowd("split", 1, 5, 500))
		r, err := emul.Run(t.Context(), parse(t, text), emul.Options{Capture: &capture})
		require.NoError(t, err)
		speech := append([]byte{8}, make([]byte, 19)...) // every frame of the emulator's
		require.Equal(t, !secure, bytes.Contains(capture.Bytes(), speech))
		require.Equal(t, r.Talk[0].Sent, r.Talk[0].Listeners["u2"].Frames)
		require.Equal(t, "mbms", r.Talk[0].Listeners["u1"].Via)
		require.InDelta(t, 347, r.Talk[0].Listeners["u1"].Frames, 3)
	}
}

func TestAPressAtTheInstantThatAnotherEndsIsGranted(t *testing.T) {
	r := crew(t, "7s", "prb: 25", "{at: 2s, do: talk, ue: ann, group: crew, for: 2s}, {at: 4s, do: talk, ue: bob, group: crew, for: 2s}")
	requireHeardWhole(t, r.Talk[0], "mbms", "bob", "cat")
	requireHeardWhole(t, r.Talk[1], "mbms", "ann", "cat")
}
