package x2peer

import (
	"math"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// maxMeasurements is how many one neighbour may have running.
const maxMeasurements = 16

// The registrations of Release 13, which change the cells of a running measurement.
const (
	partialStop x2ap.Registration = "partial-stop"
	addCells    x2ap.Registration = "add"
)

// Usage is the share of a cell's uplink that is in use: at a guaranteed rate, and otherwise.
type Usage struct{ Guaranteed, Other lte.Share }

// measurementIDs names a measurement, in the eNB that asked for it and in the one that makes it.
type measurementIDs struct{ asker, maker x2ap.MeasurementID }

func idsIn(pdu *x2ap.PDU) (ids measurementIDs) {
	ids.asker, _ = x2ap.ENB1MeasurementID.In(pdu)
	ids.maker, _ = x2ap.ENB2MeasurementID.In(pdu)
	return ids
}

func (ids measurementIDs) with(more ...x2ap.Value) []x2ap.Value {
	return append(more, x2ap.ENB1MeasurementID.With(ids.asker), x2ap.ENB2MeasurementID.With(ids.maker))
}

// nextID counts from 1 to the highest identity, and starts again.
func nextID(last x2ap.MeasurementID) x2ap.MeasurementID {
	const highest = 4095
	return last%highest + 1
}

// measurement is one series of reports on our cell.
type measurement struct {
	ids      measurementIDs
	measured x2ap.Measured
	period   time.Duration
	reportAt time.Time
	// sum is the usage of each of the subframes since the last report, added up.
	sum       Usage
	subframes lte.Subframe
}

// reporter makes the measurements that the neighbour has asked for (TS 36.423 8.3.6 and 8.3.7).
type reporter struct {
	running []*measurement
	lastID  x2ap.MeasurementID
	// gauge is nil but in a StandIn.
	gauge *Gauge
}

// measurable is all that this end knows of. A cell tells the agent nothing of its hardware, its S1 link or its UEs.
func (r *reporter) measurable() x2ap.Measured {
	if r.gauge != nil {
		return r.gauge.Measurable
	}
	return x2ap.MeasurePRBs
}

func (r *reporter) stopAll() { r.running = nil }

func (r *reporter) take(usage Usage, subframes lte.Subframe) {
	for _, m := range r.running {
		m.sum.Guaranteed += usage.Guaranteed * lte.Share(subframes)
		m.sum.Other += usage.Other * lte.Share(subframes)
		m.subframes += subframes
	}
}

func (r *reporter) deadline() (first time.Time) {
	for _, m := range r.running {
		first = core.Earliest(first, m.reportAt)
	}
	return first
}

// advance sends the reports that are due. One for a period in which the cell said nothing has no figures.
func (r *reporter) advance(now time.Time, own x2ap.ECGI, out *outbox) {
	for _, m := range r.running {
		if now.Before(m.reportAt) {
			continue
		}
		results := []x2ap.CellMeasurement{{Cell: own, PRBs: m.mean()}}
		if r.gauge != nil {
			results[0] = r.gauge.Read(own, m.measured)
		}
		out.send(x2ap.New(x2ap.ResourceStatusUpdate, m.ids.with(x2ap.CellMeasurements.With(results))...))
		late := now.Sub(m.reportAt) % m.period
		*m = measurement{ids: m.ids, measured: m.measured, period: m.period, reportAt: now.Add(m.period - late)}
	}
}

// mean leaves the downlink at zero. The cell doesn't report it, and the element can't leave it out.
func (m *measurement) mean() *x2ap.PRBUsage {
	if m.subframes == 0 {
		return nil
	}
	percent := func(sum lte.Share) x2ap.Percent {
		return x2ap.Percent(min(max(math.Round(100*float64(sum)/float64(m.subframes)), 0), 100))
	}
	guaranteed := percent(m.sum.Guaranteed)
	total := max(percent(m.sum.Guaranteed+m.sum.Other), guaranteed)
	return &x2ap.PRBUsage{UplinkGBR: guaranteed, UplinkNonGBR: total - guaranteed, UplinkTotal: total}
}

// statusRequest is a Resource Status Request, as it concerns our one cell.
type statusRequest struct {
	ids          measurementIDs
	registration x2ap.Registration
	measured     x2ap.Measured
	period       time.Duration
	cells        []x2ap.CellToReport
	own          lte.ECGI
	// takesPart says that the neighbour would rather have some of what it asks for than nothing.
	takesPart bool
}

func readStatusRequest(pdu *x2ap.PDU, own lte.ECGI) statusRequest {
	q := statusRequest{ids: idsIn(pdu), own: own}
	q.registration, _ = x2ap.RegistrationRequest.In(pdu)
	q.measured, _ = x2ap.ReportCharacteristics.In(pdu)
	q.cells, _ = x2ap.CellsToReport.In(pdu)
	_, q.takesPart = x2ap.PartialSuccess.In(pdu)
	periodicity, _ := x2ap.ReportingPeriodicity.In(pdu)
	q.period = periodicity.Duration()
	return q
}

func (q *statusRequest) isOwn(c x2ap.CellToReport) bool { return fromX2(c.Cell) == q.own }

func (q *statusRequest) namesOwn() bool { return slices.ContainsFunc(q.cells, q.isOwn) }

// shortfalls lists, cell by cell, what is asked for and can't be measured.
func (q *statusRequest) shortfalls(measurable x2ap.Measured) (list []x2ap.InitiationResult) {
	for _, c := range q.cells {
		failure := x2ap.MeasurementFailure{Failed: q.measured, Cause: x2ap.CauseCellNotAvailable}
		if q.isOwn(c) {
			failure.Failed &^= measurable
			failure.Cause = x2ap.CauseMeasurementNotSupported
		}
		if failure.Failed != 0 {
			list = append(list, x2ap.InitiationResult{Cell: c.Cell, Failures: []x2ap.MeasurementFailure{failure}})
		}
	}
	return list
}

// outcome is the answer to a request: the elements of a response, or a failure's cause and any further elements.
type outcome struct {
	failed bool
	cause  x2ap.Cause
	values []x2ap.Value
}

func failure(cause x2ap.Cause, values ...x2ap.Value) outcome {
	return outcome{failed: true, cause: cause, values: values}
}

func (r *reporter) serve(now time.Time, q statusRequest) outcome {
	if q.registration == x2ap.Start {
		return r.start(now, q)
	}
	at := slices.IndexFunc(r.running, func(m *measurement) bool { return m.ids == q.ids })
	switch {
	case at < 0:
		return failure(x2ap.CauseUnknownMeasurementID)
	case q.registration == x2ap.Stop, q.registration == partialStop && q.namesOwn():
		r.running = slices.Delete(r.running, at, at+1)
	case q.registration != partialStop && q.registration != addCells:
		return failure(x2ap.CauseSemanticError)
	case !q.namesOwn():
		return failure(x2ap.CauseCellNotAvailable)
	}
	return outcome{values: q.ids.with()}
}

func (r *reporter) start(now time.Time, q statusRequest) outcome {
	const periodic = x2ap.MeasurePRBs | x2ap.MeasureTransport | x2ap.MeasureHardware | x2ap.MeasureCapacity |
		x2ap.MeasureABS
	shortfalls := q.shortfalls(r.measurable())
	switch {
	case q.measured == 0:
		return failure(x2ap.CauseNoReportCharacteristics)
	case q.measured&periodic != 0 && q.period == 0:
		return failure(x2ap.CauseNoReportPeriodicity)
	case slices.ContainsFunc(r.running, func(m *measurement) bool { return m.ids.asker == q.ids.asker }):
		return failure(x2ap.CauseExistingMeasurementID)
	case len(q.cells) == 0:
		return failure(x2ap.CauseCellNotAvailable)
	case !q.namesOwn() || q.measured&r.measurable() == 0 || len(shortfalls) > 0 && !q.takesPart:
		return completeFailure(shortfalls)
	case len(r.running) == maxMeasurements:
		return failure(x2ap.CauseMeasurementNotAvailable)
	}
	ids := measurementIDs{asker: q.ids.asker, maker: r.freeID()}
	started := &measurement{ids: ids, measured: q.measured, period: q.period, reportAt: now.Add(q.period)}
	r.running = append(r.running, started)
	if len(shortfalls) > 0 {
		return outcome{values: ids.with(x2ap.InitiationResults.With(shortfalls))}
	}
	return outcome{values: ids.with()}
}

func completeFailure(shortfalls []x2ap.InitiationResult) outcome {
	var list []x2ap.CompleteFailure
	for _, s := range shortfalls {
		list = append(list, x2ap.CompleteFailure{Cell: s.Cell, Failures: s.Failures})
	}
	return failure(list[0].Failures[0].Cause, x2ap.CompleteFailures.With(list))
}

func (r *reporter) freeID() x2ap.MeasurementID {
	for {
		r.lastID = nextID(r.lastID)
		if !slices.ContainsFunc(r.running, func(m *measurement) bool { return m.ids.maker == r.lastID }) {
			return r.lastID
		}
	}
}
