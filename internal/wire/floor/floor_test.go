package floor_test

import (
	"encoding/hex"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	ann  = "sip:ann@b"
	crew = "sip:crew@b"

	// Wireshark's names for the fields begin with these.
	mcptt = "app_data.mcptt."
	mccp  = "app_data.mccp."
)

var (
	tmgi = lte.TMGI{PLMN: lte.PLMN{MCC: "310", MNC: "410"}, Service: 0xabcdef}
	ipv4 = floor.Subchannel{
		AudioLine: 1, FloorLine: 2, FloorPort: 20003, MediaPort: 20002, Address: netip.MustParseAddr("239.192.0.1"),
	}
	ipv6 = floor.Subchannel{AudioLine: 1, MediaPort: 20002, Address: netip.MustParseAddr("ff05::1")}
)

// messages has every type of message and every field. Wireshark knows the fields of MCMC only under the name MCCP,
// and of our own packets only the header.
var messages = []testenv.Pinned[floor.Packet]{
	testenv.Pin("Floor Request",
		floor.Packet{Type: floor.Request, SSRC: 0x01020304, Priority: 7, User: ann, Indicator: floor.Emergency},
		"app.name=MCPT", "app.subtype=0", "ssrc.identifier=0x01020304", mcptt+"user_id="+ann, mcptt+"floor_ind=4096"),
	testenv.Pin("Floor Granted",
		floor.Packet{Type: floor.Granted, WantsAck: true, Seconds: 30, QueueSize: 3, QueuedUser: ann},
		"app.subtype=17", mcptt+"duration=30", mcptt+"queue_size=3", "mcptt.queued_user_id="+ann),
	testenv.Pin("Floor Taken",
		floor.Packet{Type: floor.Taken, Talker: ann, TalkerSSRC: 9, Sequence: 513, ListenOnly: true},
		"app.subtype=2", "mcptt.granted_partys_id="+ann, mcptt+"rtcp=9", mcptt+"msg_seq_num=513",
		mcptt+"perm_to_req_floor=0"),
	testenv.Pin("Floor Deny", floor.Packet{Type: floor.Deny, Cause: floor.DenyQueueFull, Phrase: "full"},
		"app.subtype=3", mcptt+"rej_cause.floor_deny=7", "mcptt.rej_phrase=full"),
	testenv.Pin("Floor Release", floor.Packet{Type: floor.Release, Indicator: floor.Normal | floor.Queueing},
		"app.subtype=4", mcptt+"floor_ind=33792"),
	testenv.Pin("Floor Idle", floor.Packet{Type: floor.Idle, Indicator: floor.ImminentPeril},
		"app.subtype=5", mcptt+"floor_ind=2048"),
	testenv.Pin("Floor Revoke", floor.Packet{Type: floor.Revoke, Cause: floor.RevokePreempted},
		"app.subtype=6", mcptt+"rej_cause.floor_revoke=4"),
	testenv.Pin("Floor Queue Position Request", floor.Packet{Type: floor.QueuePositionRequest}, "app.subtype=8"),
	testenv.Pin("Floor Queue Position Info", floor.Packet{Type: floor.QueuePositionInfo, Position: 2, QueuePriority: 5},
		"app.subtype=9", mcptt+"queue_pos_inf=2", mcptt+"queue_pri_lev=5"),
	testenv.Pin("Floor Ack from the server", floor.Packet{Type: floor.Ack, Source: 2, Acked: 4},
		"app.subtype=10", mcptt+"source=2", mcptt+"msg_type=4"),
	testenv.Pin("Floor Ack whose fields are zero", floor.Packet{Type: floor.Ack},
		mcptt+"source=0", mcptt+"msg_type=0"),

	testenv.Pin("Map Group To Bearer", floor.Packet{Type: floor.Map, Group: crew, TMGI: tmgi, Subchannel: ipv4},
		"app.name=MCMC", "app.subtype=0"),
	testenv.Pin("Unmap Group To Bearer", floor.Packet{Type: floor.Unmap, Group: crew},
		"app.name=MCMC", "app.subtype=1"),
	testenv.Pin("Map Group To Bearer as MCCP",
		floor.Packet{Type: floor.Map, Legacy: true, Group: crew, TMGI: tmgi, Subchannel: ipv4},
		mccp+"audio_m_line_no=1", mccp+"floor_m_line_no=2", mccp+"floor_port_no=20003", mccp+"media_port_no=20002",
		mccp+"ipv4=239.192.0.1", mccp+"tmgi=abcdef130014", mccp+"mcptt_grp_id="+crew),
	testenv.Pin("Map Group To Bearer whose TMGI has no PLMN",
		floor.Packet{Type: floor.Map, Group: crew, TMGI: lte.TMGI{Service: 0xabcdef}, Subchannel: ipv4},
		"app.name=MCMC"),
	testenv.Pin("Map Group To Bearer with IPv6 and no floor", floor.Packet{Type: floor.Map, Subchannel: ipv6},
		"app.name=MCMC"),

	testenv.Pin("Are You There", floor.Packet{Type: floor.AreYouThere}, "app.name=TKRD", "app.subtype=0"),
	testenv.Pin("Here", floor.Packet{Type: floor.Here}, "app.subtype=1"),
	testenv.Pin("Ask", floor.Packet{Type: floor.Ask}, "app.subtype=2"),
	testenv.Pin("Standing", floor.Packet{Type: floor.Standing, Status: floor.Asleep}, "app.subtype=3"),
	testenv.Pin("Sleep", floor.Packet{Type: floor.Sleep}, "app.subtype=4"),
	testenv.Pin("Error", floor.Packet{Type: floor.Error, Phrase: "no call"}, "app.subtype=5"),
	testenv.Pin("Summary",
		floor.Packet{Type: floor.Summary, Talker: ann, TalkerSSRC: 9, Frames: floor.Frames{First: 513, Count: 148}},
		"app.subtype=6"),
	testenv.Pin("Resend", floor.Packet{Type: floor.Resend, TalkerSSRC: 9, Frames: floor.Frames{Count: 4}},
		"app.subtype=7"),
	testenv.Pin("unknown fields with a short and a long length", floor.Packet{
		Type: floor.Here, Unknown: []floor.Field{{ID: 191, Value: []byte{1}}, {ID: 192, Value: []byte{2}}},
	}, "app.subtype=1"),
}

func TestEachMessageKeepsItsBytes(t *testing.T) {
	codec := testenv.Codec[floor.Packet]{
		Encode: testenv.Infallible(floor.Packet.Marshal), Decode: floor.Parse, Dissector: "rtcp", Prefix: "rtcp.",
	}
	codec.CheckPins(t, "testdata/messages.txt", messages)
}

func TestEveryTypeThatHasANameIsPinned(t *testing.T) {
	pinned := map[floor.Type]bool{}
	for _, m := range messages {
		pinned[m.Value.Type] = true
	}
	for kind := range floor.Type(0x1000) {
		named := !strings.Contains(kind.String(), " subtype ")
		require.Equal(t, named, pinned[kind], "%v needs both a name and a pin", kind)
	}
}

func TestAMessageThatIsCutShortIsMalformed(t *testing.T) {
	for _, m := range messages {
		whole := m.Value.Marshal()
		for size := range len(whole) {
			_, err := floor.Parse(whole[:size])
			require.ErrorIs(t, err, floor.ErrMalformed, "%s in %d bytes", m.Name, size)
		}
	}
}

// mapWithTMGI is another maker's Map Group To Bearer, with the hex of a TMGI field in eight bytes.
func mapWithTMGI(field string) []byte {
	b, _ := hex.DecodeString("80cc000b0000002a4d434d4302077369703a6b4079000000" + field +
		"000e120000005a3300005a32ef000001")
	return b
}

func TestATMGIHasAWholePLMNOrNone(t *testing.T) {
	p, err := floor.Parse(mapWithTMGI("0103000005000000"))
	require.NoError(t, err)
	require.Equal(t, lte.TMGI{Service: 5}, p.TMGI)
	require.Equal(t, "sip:k@y", p.Group)
	text, err := p.TMGI.MarshalText()
	require.NoError(t, err)
	require.Equal(t, "000005", string(text))
	var back lte.TMGI
	require.NoError(t, back.UnmarshalText(text))
	require.Equal(t, p.TMGI, back)

	_, err = floor.Parse(mapWithTMGI("010500000500f100"))
	require.ErrorIs(t, err, floor.ErrMalformed)
}

func FuzzFloor(f *testing.F) {
	f.Add(mapWithTMGI("0103000005000000"))
	for _, m := range messages {
		f.Add(m.Value.Marshal())
	}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		if p, err := floor.Parse(datagram); err == nil && len(datagram) < floor.MaxSize/2 {
			back, err := floor.Parse(p.Marshal())
			require.NoError(t, err)
			require.Equal(t, p.Type, back.Type)
		}
	})
}
