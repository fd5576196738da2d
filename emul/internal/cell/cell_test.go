package cell_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul/internal/cell"
	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

type silence struct{}

func (silence) Cycle([]control.Hex)      {}
func (silence) Broadcast(int)            {}
func (silence) Unicast(lte.RNTI, []byte) {}

func FuzzAgent(f *testing.F) {
	described := cell.Describe(25)
	described.ECGI.PLMN = lte.PLMN{MCC: "001", MNC: "01"}
	described.MBSFN = &control.MBSFN{AreaID: 1, Subframes: []int{1, 2, 3}, SignallingMCS: 2}
	blocks := lte.Blocks{PRBRange: lte.PRBRange{Start: 20, Count: 3}, Subframes: 5}
	reservation := control.Reservation{Group: 1, Blocks: blocks, From: 2, Until: 70}
	for _, m := range []control.Message{
		control.Plan{ID: 1, Lapses: 90, Reservations: []control.Reservation{reservation}},
		control.Downlink{ID: 1, RNTI: 70, PDU: []byte{1}},
		control.SIB{ID: 1, Lapses: 90, Pages: []control.Hex{{0, 0x43, 0, 0x80, 0}}},
		conformance.Plan(f, control.Welcome{Cell: described}, func(*control.MBMS) {}),
	} {
		f.Add(control.Encode(m), conformance.Packet(f, 1, []byte("speech")))
	}
	f.Fuzz(func(t *testing.T, line, datagram []byte) {
		c, answers := cell.New(cell.Config{Cell: described, Load: 1, Air: silence{}}), 0
		client := c.Connect(func([]byte) { answers++ })
		client.Receive(control.Encode(control.Hello{Versions: []int{control.Version}}))
		client.Receive(line)
		require.Equal(t, 3, answers, "the welcome, a report, and an ack or an error")
		for range 100 {
			c.Tick()
			if c.Planned() {
				c.MCH.Receive(c.Subframe(), datagram)
				c.MCH.Schedule(c.Subframe())
			}
		}
	})
}
