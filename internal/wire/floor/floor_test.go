package floor_test

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/lte"
)

var cases = []struct {
	packet       floor.Packet
	field, value string
}{
	{floor.Packet{Type: floor.Request, User: "sip:a@b", Indicator: floor.Emergency}, "rtcp.app_data.mcptt.floor_ind", "4096"},
	{floor.Packet{Type: floor.Granted, Seconds: 30, Priority: 7, WantsAck: true}, "rtcp.app.subtype", "17"},
	{floor.Packet{Type: floor.Taken, Talker: "sip:a@b", TalkerSSRC: 9, Sequence: 513}, "rtcp.app_data.mcptt.msg_seq_num", "513"},
	{floor.Packet{Type: floor.Deny, Cause: floor.DenyQueueFull}, "rtcp.app_data.mcptt.rej_cause.floor_deny", "7"},
	{floor.Packet{Type: floor.QueuePositionInfo, Position: 2, QueuePriority: 5}, "rtcp.app_data.mcptt.queue_pos_inf", "2"},
	{floor.Packet{Type: floor.Granted, QueueSize: 3, QueuedUser: "sip:a@b"}, "rtcp.app_data.mcptt.queue_size", "3"},
	{floor.Packet{Type: floor.Ack, Source: 2, Acked: 4}, "rtcp.app_data.mcptt.source", "2"},
	{floor.Packet{Type: floor.Standing, Status: floor.Asleep}, "rtcp.app.name", "TKRD"},
	{floor.Packet{
		Type: floor.Map, Legacy: true, Group: "sip:g@b", TMGI: lte.TMGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Service: 1},
		Subchannel: floor.Subchannel{
			AudioLine: 1, FloorLine: 2, FloorPort: 20003, MediaPort: 20002, Address: netip.MustParseAddr("239.192.0.1"),
		},
	}, "rtcp.app_data.mccp.media_port_no", "20002"},
}

func TestWiresharkAgreesAndEachMessageComesBack(t *testing.T) {
	var pdus [][]byte
	var fields []string
	for _, c := range cases {
		pdus, fields = append(pdus, c.packet.Marshal()), append(fields, c.field)
		back, err := floor.Parse(c.packet.Marshal())
		require.NoError(t, err)
		require.Equal(t, c.packet, back)
	}
	for i, row := range testenv.Dissect(t, "rtcp", pdus, fields...) {
		require.Equal(t, cases[i].value, row[i], cases[i].field)
	}
}

func FuzzFloor(f *testing.F) {
	for _, c := range cases {
		f.Add(c.packet.Marshal())
	}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		if p, err := floor.Parse(datagram); err == nil && len(datagram) < floor.MaxSize/2 {
			back, err := floor.Parse(p.Marshal())
			require.NoError(t, err)
			require.Equal(t, p.Type, back.Type)
		}
	})
}
