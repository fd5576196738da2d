// Package x2peer runs X2AP's global procedures with one neighbour: set-up, reset, configuration update,
// load information and error handling (TS 36.423 clauses 8.3 and 10).
package x2peer

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

const (
	// turn is how long the end that accepted an association leaves the other to start X2 Setup.
	turn = time.Second
	// An unanswered request is repeated after firstRetry, and then after twice as long each time.
	firstRetry, lastRetry = 2 * time.Second, 32 * time.Second
	maxCells              = 256
)

// Output is what a Peer has to say.
type Output struct {
	PDUs [][]byte
	// Fresh says that X2 Setup or Reset has completed, so the two ends should compare their state.
	Fresh bool
	// Changed says that Cells or Interference has.
	Changed bool
	Private []xdmo.Message
	// Faults says in words what was wrong with the PDUs that came, and Complaints what the neighbour objected to.
	Faults, Complaints []string
}

// A Peer is this end of one X2 interface.
type Peer struct {
	expected uint32
	own      Cell

	associated, ready bool
	// asked is the request that awaits its answer, to be repeated at retryAt. Nothing is asked before notBefore.
	asked              *x2ap.PDU
	retryAt, notBefore time.Time
	backoff            time.Duration
	// told is our cell as the neighbour last confirmed it, and telling the one in asked.
	told, telling Cell

	cells        []Cell
	interference map[lte.ECGI]lte.PRBSet
	out          Output
}

// New returns a peer that accepts only the eNB with this identity, or any if it is zero.
func New(enb uint32) *Peer { return &Peer{expected: enb} }

// Ready reports whether X2 Setup has succeeded on the association that is up.
func (p *Peer) Ready() bool { return p.ready }

// Cells returns the neighbour's cells.
func (p *Peer) Cells() []Cell { return p.cells }

// Interference returns the PRBs that the neighbour's cells on our carrier want us to keep away from.
func (p *Peer) Interference() (prbs lte.PRBSet) {
	for _, cell := range p.cells {
		if cell.Uplink == p.own.Uplink {
			prbs = prbs.Union(p.interference[cell.ECGI])
		}
	}
	return prbs
}

// SetCell gives our own cell. There is no X2 Setup without one, and a change goes in a configuration update.
func (p *Peer) SetCell(now time.Time, cell Cell) {
	if p.own != cell {
		p.own = cell
		p.ask(now, now)
	}
}

// Up reports a new association, and whether this end started it.
func (p *Peer) Up(now time.Time, dialled bool) {
	p.Down()
	p.associated = true
	if dialled {
		p.ask(now, now)
	} else {
		p.ask(now, now.Add(turn))
	}
}

// Down reports that the association is gone.
func (p *Peer) Down() {
	p.associated = false
	p.ready = false
	p.asked = nil
	p.interference = nil
}

// ask makes the request that is due, if one is, no sooner than at.
func (p *Peer) ask(now, at time.Time) {
	p.asked = nil
	p.telling = p.own
	p.backoff = firstRetry
	p.retryAt = at
	switch {
	case !p.associated || p.own == Cell{}:
		return
	case !p.ready || p.told.ENB() != p.own.ENB():
		p.asked = x2ap.New(x2ap.SetupRequest, p.own.ENB(), x2ap.ServedCells{p.own.Served()})
	case p.told != p.own:
		p.asked = x2ap.New(x2ap.ConfigurationUpdate, x2ap.ServedCellsToModify{{Old: toX2(p.told.ECGI), ServedCell: p.own.Served()}})
	}
	p.Advance(now)
}

// Deadline returns when Advance next has work, or zero.
func (p *Peer) Deadline() time.Time {
	switch {
	case p.asked == nil:
		return time.Time{}
	case p.retryAt.Before(p.notBefore):
		return p.notBefore
	}
	return p.retryAt
}

// Advance sends a request that is due.
func (p *Peer) Advance(now time.Time) {
	if p.asked != nil && !now.Before(p.Deadline()) {
		p.send(p.asked)
		p.retryAt = now.Add(p.backoff)
		p.backoff = min(2*p.backoff, lastRetry)
	}
}

// SendPrivate sends one of our extension's messages. Before X2 Setup it is dropped.
func (p *Peer) SendPrivate(message xdmo.Message) {
	if !p.ready {
		return
	}
	value, err := message.Marshal()
	if err != nil {
		p.out.Faults = append(p.out.Faults, "could not encode a private message: "+err.Error())
		return
	}
	p.send(x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Criticality: x2ap.Ignore, Value: value}))
}

// SendLoad asks each of the neighbour's cells to keep away from these PRBs.
func (p *Peer) SendLoad(prbs lte.PRBSet) {
	if !p.ready {
		return
	}
	load := x2ap.CellLoad{Cell: toX2(p.own.ECGI)}
	flags := make(x2ap.PerPRB, p.own.Bandwidth)
	for prb := range flags {
		flags[prb] = prbs.Has(lte.PRB(prb))
	}
	for _, cell := range p.cells {
		load.HighInterference = append(load.HighInterference, x2ap.HighInterference{Target: toX2(cell.ECGI), PRBs: flags})
	}
	p.send(x2ap.New(x2ap.LoadInformation, x2ap.CellInformation{load}))
}

func (p *Peer) send(pdu *x2ap.PDU) {
	if pdu == nil {
		return
	}
	raw, err := pdu.Encode()
	if err != nil {
		p.out.Faults = append(p.out.Faults, fmt.Sprint("could not ", err))
		return
	}
	p.out.PDUs = append(p.out.PDUs, raw)
}

// Drain returns and forgets what there is to say.
func (p *Peer) Drain() Output {
	out := p.out
	p.out = Output{}
	return out
}
