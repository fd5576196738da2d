package x2peer

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

const (
	// askedPeriod is how often the neighbour is asked to report.
	askedPeriod = x2ap.Every5s
	// figuresLast is how long a report counts. A measurement that is silent for so long is asked for again.
	figuresLast = 16 * time.Second
	// busyWait is how long a neighbour is left alone after it has said that it can't measure for now.
	busyWait = time.Minute
	// mostSilences is how many requests in a row may bring no report, before the neighbour is asked no more.
	mostSilences = 3
)

// Load is what a neighbour has reported of its uplink.
type Load struct {
	// Total is the share in use, and Other the part of that which has no guaranteed rate.
	Total, Other lte.Share
}

// figure is one cell's last report.
type figure struct {
	Load
	cell lte.ECGI
	at   time.Time
}

// watcher keeps one measurement running in the neighbour, and holds what that reports.
type watcher struct {
	// cells are those that were last asked for.
	cells []lte.ECGI
	// ids has no maker until the neighbour has accepted, and no asker while nothing is asked.
	ids    measurementIDs
	lastID x2ap.MeasurementID
	// askAt is when to ask again, unless a report comes first. It is zero when the neighbour is asked no more.
	askAt    time.Time
	silences int
	// unknownThere says that the neighbour has shown, on this association, that it lacks the procedure.
	unknownThere bool
	figures      []figure
}

// reset follows X2 Setup and Reset, which end the measurement at both ends.
func (w *watcher) reset() { *w = watcher{lastID: w.lastID, unknownThere: w.unknownThere} }

// follow makes the measurement cover these cells.
func (w *watcher) follow(now time.Time, cells []lte.ECGI, out *outbox) {
	if w.unknownThere || slices.Equal(w.cells, cells) {
		return
	}
	w.stop(out)
	w.reset()
	w.cells = cells
	if len(cells) > 0 {
		w.ask(now, out)
	}
}

func (w *watcher) advance(now time.Time, out *outbox) {
	if !core.Due(w.askAt, now) {
		return
	}
	w.stop(out)
	w.askAt = time.Time{}
	if w.silences < mostSilences {
		w.ask(now, out)
	} else {
		out.complaint("no report of its load, and is not asked again until the next X2 Setup")
	}
}

func (w *watcher) ask(now time.Time, out *outbox) {
	w.lastID = nextID(w.lastID)
	w.ids = measurementIDs{asker: w.lastID}
	w.askAt = now.Add(figuresLast)
	w.silences++
	out.send(x2ap.New(x2ap.ResourceStatusRequest,
		x2ap.ENB1MeasurementID.With(w.ids.asker), x2ap.RegistrationRequest.With(x2ap.Start),
		x2ap.ReportCharacteristics.With(x2ap.MeasurePRBs), w.cellList(), x2ap.ReportingPeriodicity.With(askedPeriod),
		x2ap.PartialSuccess.With("partial-success-allowed")))
}

func (w *watcher) stop(out *outbox) {
	if w.ids.maker != 0 {
		w.sendStop(w.ids, out)
	}
	w.ids = measurementIDs{}
}

func (w *watcher) sendStop(ids measurementIDs, out *outbox) {
	out.send(x2ap.New(x2ap.ResourceStatusRequest, ids.with(x2ap.RegistrationRequest.With(x2ap.Stop), w.cellList())...))
}

func (w *watcher) cellList() x2ap.Value {
	var list []x2ap.CellToReport
	for _, cell := range w.cells {
		list = append(list, x2ap.CellToReport{Cell: toX2(cell)})
	}
	return x2ap.CellsToReport.With(list)
}

// awaits reports whether a response or a failure answers the request that is open. Those to a stop don't matter.
func (w *watcher) awaits(pdu *x2ap.PDU) bool {
	return w.ids.asker != 0 && w.ids == measurementIDs{asker: idsIn(pdu).asker}
}

func (w *watcher) onResponse(pdu *x2ap.PDU) {
	if w.awaits(pdu) {
		w.ids = idsIn(pdu)
	}
}

// onFailure reports whether it is the open request that has failed.
func (w *watcher) onFailure(now time.Time, pdu *x2ap.PDU) bool {
	if !w.awaits(pdu) {
		return false
	}
	w.ids = measurementIDs{}
	w.askAt = time.Time{}
	cause, _ := x2ap.Find[x2ap.Cause](pdu)
	if cause == x2ap.CauseMeasurementNotAvailable || cause == x2ap.CauseExistingMeasurementID {
		w.askAt = now.Add(busyWait)
		w.silences = 0
	}
	return true
}

// onErrorIndication reports whether it says that the neighbour doesn't know the procedure, which is its right.
func (w *watcher) onErrorIndication(pdu *x2ap.PDU) bool {
	cause, _ := x2ap.Find[x2ap.Cause](pdu)
	about, _ := x2ap.Find[x2ap.CriticalityDiagnostics](pdu)
	ours := about.Procedure != nil && *about.Procedure == x2ap.ResourceStatusRequest.Procedure()
	aboutAnAnswer := about.Trigger != nil && *about.Trigger != x2ap.Initiating // That is to a request of its own.
	if w.lastID == 0 || !ours || aboutAnAnswer || cause == x2ap.CauseWrongState {
		return false
	}
	w.unknownThere = true
	w.reset()
	return true
}

// onUpdate keeps the figures. It stops a measurement that this end has forgotten, as it does one that crosses a Reset.
func (w *watcher) onUpdate(now time.Time, pdu *x2ap.PDU, out *outbox) {
	if ids := idsIn(pdu); ids != w.ids {
		if len(w.cells) == 0 {
			out.reject(pdu, false, "ignored ResourceStatusUpdate, which was not asked for")
		} else if ids.asker != w.ids.asker {
			w.sendStop(ids, out)
		}
		return
	}
	w.askAt = now.Add(figuresLast)
	w.silences = 0
	results, _ := x2ap.CellMeasurements.In(pdu)
	for _, result := range results {
		cell := fromX2(result.Cell)
		if result.PRBs == nil || !slices.Contains(w.cells, cell) {
			continue
		}
		load := Load{Total: lte.Share(result.PRBs.UplinkTotal) / 100, Other: lte.Share(result.PRBs.UplinkNonGBR) / 100}
		w.figures = slices.DeleteFunc(w.figures, func(f figure) bool { return f.cell == cell })
		w.figures = append(w.figures, figure{Load: load, cell: cell, at: now})
	}
}

// highest returns the highest of the figures that have not lapsed.
func (w *watcher) highest(now time.Time) (load Load, known bool) {
	for _, f := range w.figures {
		if now.Sub(f.at) < figuresLast {
			load.Total = max(load.Total, f.Total)
			load.Other = max(load.Other, f.Other)
			known = true
		}
	}
	return load, known
}
