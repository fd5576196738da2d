package x2peer

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// Interference returns the PRBs that the neighbour's cells on our carrier want us to keep away from.
func (p *Peer) Interference() lte.PRBSet { return p.neighbour.interferenceOn(p.own.Uplink) }

// Load returns the load of the neighbour's busiest cell on our carrier. It is false if there is no recent report.
func (p *Peer) Load(now time.Time) (Load, bool) { return p.watcher.highest(now) }

// TakeUsage counts so many subframes of our own uplink towards the measurements that the neighbour has asked for.
func (p *Peer) TakeUsage(usage Usage, subframes lte.Subframe) { p.reporter.take(usage, subframes) }

// watchLoad asks a neighbour that bears it for the load of its cells on our carrier, unless it has been asked.
func (p *Peer) watchLoad(now time.Time) {
	if p.state == ready && p.restraint.bearsResourceStatus() {
		p.watcher.follow(now, p.neighbour.on(p.own.Uplink), &p.out)
	}
}

func (p *Peer) onStatusRequest(now time.Time, pdu *x2ap.PDU, verdict x2ap.Verdict) {
	result := failure(x2ap.CauseOperatorIntervened)
	if p.restraint.sending != SendSetupOnly {
		result = p.reporter.serve(now, readStatusRequest(pdu, p.own.ECGI))
	}
	if result.failed {
		p.reportVerdict(pdu, verdict.Refuse(result.cause), result.values...)
	} else {
		p.out.respond(x2ap.ResourceStatusResponse, verdict, result.values...)
	}
}

// SetLent gives the PRBs that the neighbour's cells should keep away from. Load Information tells a neighbour that
// bears it, after each X2 Setup or Reset, and with each change of these PRBs or of either end's cells.
func (p *Peer) SetLent(prbs lte.PRBSet) {
	p.loadDue = p.loadDue || p.lent != prbs
	p.lent = prbs
	p.sendLoadIfDue()
}

func (p *Peer) resendLoad() {
	p.loadDue = true
	p.sendLoadIfDue()
}

func (p *Peer) sendLoadIfDue() {
	if !p.loadDue || p.state != ready || !p.restraint.bearsLoadInformation() || len(p.Cells()) == 0 {
		return
	}
	p.loadDue = false
	flags := make(x2ap.PerPRB, p.own.Bandwidth)
	for prb := range flags {
		flags[prb] = p.lent.Has(lte.PRB(prb))
	}
	load := x2ap.CellLoad{Cell: toX2(p.own.ECGI)}
	for _, cell := range p.Cells() {
		indication := x2ap.HighInterference{Target: toX2(cell.ECGI), PRBs: flags}
		load.HighInterference = append(load.HighInterference, indication)
	}
	p.out.send(x2ap.New(x2ap.LoadInformation, x2ap.CellInformation{load}))
}
