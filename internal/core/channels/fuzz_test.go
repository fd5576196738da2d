package channels_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// FuzzNeighbour gives a controller that has a channel any two private messages.
// Its plan must stay one that a cell takes.
func FuzzNeighbour(f *testing.F) {
	shape := lte.Shape{PRBs: lte.PRBRange{Start: 20, Count: 3}, Talk: 1, Signal: 2}
	name := xdmo.Name{Group: 1, Channel: 5, Revision: 1}
	offer, _ := xdmo.Message{Offer: &xdmo.Offer{
		Name: name, Priority: 9, QoS: *voice, Shape: shape, Stamp: 5000, Until: 9000, Yours: true,
	}}.Marshal()
	for _, m := range []xdmo.Message{
		{Hold: &xdmo.Hold{Name: name}},
		{End: &xdmo.End{Name: name}},
		{Ask: &xdmo.Ask{Name: name, Member: ann, QoS: voice}},
	} {
		second, _ := m.Marshal()
		f.Add(offer, second)
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		r := newRig(t, nil)
		r.grant()
		r.meetSouth()
		r.southGreets(0)
		for _, value := range [][]byte{first, second} {
			raw := append(x2ap.Raw{}, value[:min(len(value), 4000)]...)
			r.fromSouth(x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Value: raw}))
		}
		r.Advance(r.now.Add(10 * time.Second))
		r.drain()
		require.Zero(t, r.Status(r.now).Counters["sib_errors"])
	})
}

// Whatever the cell says, the agent must neither panic nor hang.
func FuzzCell(f *testing.F) {
	other := welcome
	other.BootID = "other"
	other.Cell.Layout.Bandwidth = 6
	mbms := &control.MBMSCounters{Bearers: []control.BearerCounters{{}}}
	for _, m := range []control.Message{
		control.Report{Subframe: 6000, Load: 0.5, Guaranteed: 0.2, MBMS: mbms},
		other, control.UE{RNTI: 70, TA: 90}, control.Gone{RNTI: 70}, control.Drift{Group: 1, Steps: -3},
		control.Error{ID: 1, Cause: "no"}, control.Uplink{RNTI: 70, PDU: []byte{0x90}},
	} {
		f.Add(control.Encode(m), control.Encode(control.Report{Subframe: 7000}))
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		r := newRig(t, nil)
		r.grant()
		for _, line := range [][]byte{first, second} {
			if message, err := control.Decode(line); err == nil {
				r.FromCell(r.now, message)
			}
			r.now = r.now.Add(1100 * time.Millisecond)
			r.Advance(r.now)
			if out := r.Drain(); out.State != nil {
				saved, err := out.State.Marshal()
				require.NoError(t, err)
				_, err = channels.ParseState(saved)
				require.NoError(t, err)
			}
		}
	})
}
