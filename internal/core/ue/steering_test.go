package ue_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

func TestTheModemIsSentToACellAgainOnlyIfItFoundAChannelThere(t *testing.T) {
	for found, trips := range map[bool]int{false: 1, true: 2} {
		r := newRig(t)
		d := refusedInSouth(r, lte.CauseBandwidth)
		r.run(time.Second)
		d.Connected(r.now, ue.Cell{ID: north})
		if found {
			d.read(north, 1, lent(5, 0))
			r.run(time.Second)
			d.read(north, 1, sib.Entry{})
		}
		r.run(6 * time.Second)

		d.Connected(r.now, ue.Cell{ID: south})
		notice := &sib.Notice{Channel: 6, Origin: north}
		d.read(south, 1, sib.Entry{Notice: notice})
		d.refuse(south, rrc.Extend, lte.CauseBandwidth, notice)
		r.run(time.Second)
		sent := 0
		for _, p := range d.preferred {
			if p.cell == north {
				sent++
			}
		}
		require.Equal(t, trips, sent)
	}
}
