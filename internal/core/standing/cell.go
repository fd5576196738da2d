package standing

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func (a *association) ecgi() x2ap.ECGI { return a.cfg.Cell.Served().Cell.ECGI }

func (a *association) serves(cell x2ap.ECGI) bool {
	cell.Ext = nil
	return cell == a.ecgi()
}

// onMobilityChange agrees to any change, since the cell hands nobody over (TS 36.423 8.3.8).
func (a *association) onMobilityChange(_ time.Time, request *x2ap.PDU, verdict x2ap.Verdict) {
	theirs, _ := x2ap.ENB1Cell.In(request)
	ours, _ := x2ap.ENB2Cell.In(request)
	if !a.serves(ours) {
		a.refuse(request, verdict, x2ap.CauseCellNotAvailable)
		return
	}
	a.peer.Respond(x2ap.MobilityChangeAcknowledge, verdict, x2ap.ENB1Cell.With(theirs), x2ap.ENB2Cell.With(ours))
}

// onCellActivation succeeds if any of the cells is ours, which is always on (TS 36.423 8.3.11).
func (a *association) onCellActivation(_ time.Time, request *x2ap.PDU, verdict x2ap.Verdict) {
	cells, _ := x2ap.CellsToActivate.In(request)
	if !slices.ContainsFunc(cells, func(c x2ap.ListedCell) bool { return a.serves(c.ECGI) }) {
		a.refuse(request, verdict, x2ap.CauseCellNotAvailable)
		return
	}
	a.peer.Respond(x2ap.CellActivationResponse, verdict, x2ap.ActivatedCells.With([]x2ap.ListedCell{{ECGI: a.ecgi()}}))
}

// onPrivate speaks Talkaround's extension as a cell that holds no channel and has no room for one. An agent moves or
// shrinks a channel only for a neighbour that holds, offers or drops one, and this end does none of those.
func (a *association) onPrivate(message xdmo.Message) {
	switch cell := a.cfg.Cell; {
	case a.cfg.NoHello:
	case message.Hello != nil && message.Hello.WantsHello:
		hello := xdmo.Hello{
			Cell:        cell.ECGI,
			Uplink:      cell.Uplink,
			Bandwidth:   cell.Bandwidth,
			Lending:     &xdmo.Lending{},
			ReportsLoad: true,
		}
		a.peer.SendPrivate(xdmo.Message{Hello: &hello})
	case message.Ask != nil:
		a.peer.SendPrivate(xdmo.Message{Reply: &xdmo.Reply{
			Name: message.Ask.Name, Member: message.Ask.Member, Serial: message.Ask.Serial,
			Outcome: lte.Refused, Cause: lte.CauseNoBlocks,
		}})
	}
}
