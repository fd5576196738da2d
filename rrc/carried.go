package rrc

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// Carried describes the channel that a member brings with it from another cell, or from outside coverage.
type Carried struct {
	Revision lte.Revision `json:"revision"`
	// Shape numbers its subframes as the cell that is asked does.
	Shape lte.Shape `json:"shape"`
	Kind  lte.Kind  `json:"kind"`
	// Left is how long the channel has still to run.
	Left time.Duration `json:"left"`
	// Uplink is the channel's carrier, or zero if the member can't tell.
	Uplink lte.EARFCN `json:"ul_earfcn,omitempty"`
}

func codeCarried(c per.Codec, carried *Carried) {
	left := lte.SubframesIn(carried.Left)
	dmo.Revision(c, &carried.Revision)
	dmo.Shape(c, &carried.Shape)
	per.Number(c, &carried.Kind, lte.Voice, lte.Data)
	dmo.Later(c, &left, 0)
	dmo.EARFCN(c, &carried.Uplink)
	if c.Reading() {
		carried.Left = left.Duration()
	}
}
