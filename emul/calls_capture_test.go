package emul_test

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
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
	talkers := []string{"sip:unit-1@talkaround.invalid", "sip:dispatch@talkaround.invalid"}
	want := map[string][]string{
		"sip.Method":                                 {"REGISTER", "INVITE", "ACK", "MESSAGE"},
		"sip.auth.username":                          {`"dispatch"`},
		"sdp.media.proto":                            {"RTP/AVP,udp"},
		"rtcp.app.subtype":                           {"0", "1", "2", "3", "4", "5", "6"},
		"rtcp.app_data.mcptt.priority":               {"1", "9"},
		"rtcp.app_data.mcptt.duration":               {"30"},
		"rtcp.mcptt.granted_partys_id":               talkers,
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
// its group's newest Floor Taken named. INVITEs and Maps tell which group an address is in. A frame that has been
// broadcast may be sent again later, to a listener of the same group that has lost it.
func forwarded(t *testing.T, capture *bytes.Buffer) (frames, strays int) {
	// The tags of an exported PDU.
	const (
		name     = 12
		fromHost = 20
		toHost   = 21
		fromPort = 25
		toPort   = 26
	)
	const (
		serverHost  = "\x0a\x00\x00\x01"
		opusPayload = 96
	)
	records, err := pcapgo.NewReader(capture)
	require.NoError(t, err)
	groupOf := map[string]string{}
	talkers := map[string]uint32{}
	broadcast := map[string]bool{}
	for {
		pdu, _, err := records.ReadPacketData()
		if err != nil {
			return frames, strays
		}
		if bytes.Contains(pdu, []byte("Direct: ")) {
			continue
		}
		tags := map[uint16]string{}
		for tag := uint16(1); tag != 0; {
			end := 4 + binary.BigEndian.Uint16(pdu[2:])
			tag = binary.BigEndian.Uint16(pdu)
			tags[tag] = string(pdu[4:end])
			pdu = pdu[end:]
		}
		dissector := strings.TrimRight(tags[name], "\x00")
		from := tags[fromHost]
		to := tags[toHost]
		// A UE has four ports for each of its calls.
		client := func(host, port uint16) string {
			return fmt.Sprint(tags[host], binary.BigEndian.Uint32([]byte(tags[port]))/4)
		}
		if uris := mcpttURI.FindAllSubmatch(pdu, -1); uris != nil && dissector == "sip" {
			invited := client(fromHost, fromPort)
			if from == serverHost {
				invited = client(toHost, toPort)
			}
			if bytes.Contains(
				pdu,
				[]byte(">private<"),
			) { // Each end has its own floor messages. A group's client is rung too.
				groupOf[invited] = cmp.Or(groupOf[invited], invited)
			} else {
				groupOf[invited] = string(uris[len(uris)-1][1])
			}
		}
		if from != serverHost || dissector == "sip" || dissector == "diameter" {
			continue
		}
		group := groupOf[client(toHost, toPort)]
		if d, err := userplane.ParseDatagram(pdu); dissector == "ip" && err == nil {
			pdu = d.Payload
			group = groupOf[fmt.Sprint(to, d.To.Port()&^1)]
		}
		switch m, _ := floor.Parse(pdu); {
		case pdu[1]&0x7f == opusPayload:
			frames++
			frame := group + string(pdu)
			resent := dissector != "ip" && broadcast[frame]
			if talkers[group] != binary.BigEndian.Uint32(pdu[8:]) && !resent {
				strays++
			}
			broadcast[frame] = broadcast[frame] || dissector == "ip"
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
		random := rand.New(rand.NewPCG(seed, 5))
		names := []string{"a", "b", "c", "d", "e"}
		var events []string
		for range 25 {
			at := random.IntN(20_000)
			name := names[random.IntN(5)]
			length := 1 + random.IntN(4000)
			emergency := random.IntN(10) == 0
			const talk = "{at: %dms, do: talk, ue: %s, group: g, for: %dms, emergency: %t}"
			events = append(events, fmt.Sprintf(talk, at, name, length, emergency))
			if random.IntN(10) == 0 {
				off := at + random.IntN(500)
				on := at + 500 + random.IntN(4000)
				const restart = "{at: %dms, do: power-off, ue: %s}, {at: %dms, do: power-on, ue: %[2]s}"
				events = append(events, fmt.Sprintf(restart, off, name, on))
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

// mcpttURI matches those in an INVITE. Whichever end sends that, the last names the group.
var mcpttURI = regexp.MustCompile(`<mcpttURI>([^<]*)`)
