package air

import (
	"bytes"
	"testing"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestEachMessageKeepsItsLine(t *testing.T) {
	tmgi := lte.TMGI{PLMN: plmn, Service: 0xabcdef}
	run := lte.PRBRange{Start: 20, Count: 3}
	shape := lte.Shape{PRBs: run, MCS: 7, Talk: lte.Subframes(0), Signal: lte.Subframes(4)}
	shape.Relay[0] = lte.Subframes(39)
	channel := lte.Channel{ID: 0xc1, Revision: 2, Group: 77, Shape: shape, TA: 38, Guard: lte.GuardFirst}
	var pins []testenv.Pinned[Message]
	for _, m := range []Message{
		{Type: Hello, Version: Version, UE: "chief"},
		{Type: Uplink, PDU: []byte{0x90, 0x60}},
		{Type: Tune, At: 5, Group: 77, Channel: &channel},
		{Type: Transmit, At: 5, Slot: 39, Data: []byte{0xff}},
		{Type: Join, TMGI: tmgi},
		{Type: Leave, TMGI: tmgi},
		{Type: Prefer, Cell: lte.ECGI{PLMN: plmn, Cell: 0x19b01}},
		{Type: Welcome, Version: Version, At: 5, Capabilities: []string{CanRRC, CanDirect, CanMBMS, CanRadio}},
		{Type: Refused, Reason: "no such UE"},
		{Type: Connected, Cell: lte.ECGI{PLMN: plmn, Cell: 0x19b01}, RNTI: 70, Areas: []uint16{1}},
		{Type: Disconnected},
		{Type: Broadcast, At: 17e14, TTI: 80, PDU: []byte{0, 0x43}},
		{Type: Unicast, PDU: []byte{0, 0x43}},
		{Type: Receive, At: 5, Slot: 39, Margin: 2.5, Data: []byte{0xff}},
		{Type: Collision, At: 5, Slot: 39},
		{Type: MCCH, PDU: []byte{0x40}},
		{Type: Packet, TMGI: tmgi, TTI: 81, Data: []byte{0x45}},
		{Type: Clock, At: 5, TTI: lte.TTIs - 1},
	} {
		pins = append(pins, testenv.Pin(string(m.Type), m))
	}
	pins = append(pins,
		testenv.Pin("path_loss", Message{Type: PathLoss, Loss: 85.5}),
		testenv.Pin("transmit below full power", Message{Type: Transmit, At: 5, Data: []byte{0xff}, BackOff: 4.5}))
	codec := testenv.Codec[Message]{
		Encode: func(m Message) ([]byte, error) { return Append(nil, m), nil },
		Decode: func(line []byte) (Message, error) { return NewReader(bytes.NewReader(line)).Read() },
	}
	codec.CheckPins(t, "testdata/messages.txt", pins)
}
