package x2peer

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// diallerHeadStart is how long the end that accepted an association waits for the other end to start X2 Setup.
const diallerHeadStart = time.Second

// state is how far the interface has come. The package's comment lists the transitions.
type state uint8

const (
	down state = iota
	settingUp
	ready
)

// A Peer is this end of one X2 interface.
type Peer struct {
	// expectedENB is the identity that the neighbour must have, or zero for any.
	expectedENB uint32
	state       state
	// own is our cell, and zero until SetCell.
	own Cell
	// confirmed is our cell as the neighbour is known to have it.
	confirmed Cell

	// lent holds the PRBs for Load Information, and loadDue says that the neighbour has yet to hear of them.
	lent    lte.PRBSet
	loadDue bool

	restraint restraint
	request   request
	held      heldSetup
	reporter  reporter
	watcher   watcher
	neighbour neighbourCells
	out       outbox
}

var _ core.Core[Output] = (*Peer)(nil)

// New returns a peer that accepts only the eNB with this identity, or any if it is zero.
func New(enb uint32, sending Sending) *Peer {
	return &Peer{
		expectedENB: enb,
		restraint:   restraint{sending: sending},
		out:         outbox{setupOnly: sending == SendSetupOnly},
	}
}

// Ready reports whether X2 Setup has succeeded on the association that is up.
func (p *Peer) Ready() bool { return p.state == ready }

// Cells returns the neighbour's cells, except those of NB-IoT.
func (p *Peer) Cells() []Cell { return p.neighbour.list }

// SetCell gives our own cell. There is no X2 Setup without one, and the neighbour is told of a change.
func (p *Peer) SetCell(now time.Time, cell Cell) {
	if p.own == cell {
		return
	}
	if p.own.ECGI != cell.ECGI {
		p.reporter.stopAll()
	}
	p.own = cell
	if p.held.pdu != nil && !p.held.wrongENB {
		p.acceptLate(now)
	} else {
		p.describeCell(now, 0)
	}
	p.watchLoad(now)
}

// Up reports a new association, and whether this end started it.
func (p *Peer) Up(now time.Time, dialled bool) {
	if dialled {
		p.becomeSettingUp(now, 0)
	} else {
		p.becomeSettingUp(now, diallerHeadStart)
	}
}

// Down reports that the association is gone.
func (p *Peer) Down() { p.becomeDown() }

func (p *Peer) becomeDown() {
	p.state = down
	p.request.stop()
	p.forgetAssociation()
}

func (p *Peer) forgetAssociation() {
	p.held = heldSetup{}
	p.restraint.forget()
	p.reporter.stopAll()
	p.watcher = watcher{}
	p.neighbour.forgetLoad()
}

// becomeSettingUp starts X2 Setup after a delay.
func (p *Peer) becomeSettingUp(now time.Time, delay time.Duration) {
	p.state = settingUp
	p.forgetAssociation()
	p.describeCell(now, delay)
}

// becomeReady takes the neighbour's X2 Setup Request or Response. confirmed is our cell as that procedure gave it.
func (p *Peer) becomeReady(now time.Time, setup *x2ap.PDU, confirmed Cell) {
	p.state = ready
	p.confirmed = confirmed
	p.neighbour.replace(setup)
	p.startAfresh()
	p.describeCell(now, 0)
}

// startAfresh follows X2 Setup and Reset, after which the neighbour may have forgotten all that it was told.
func (p *Peer) startAfresh() {
	p.out.Fresh = true
	p.loadDue = true
	p.reporter.stopAll()
	p.watcher.reset()
}

// describeCell starts, after a delay, the procedure that tells the neighbour of our cell as it is, if one is needed.
func (p *Peer) describeCell(now time.Time, delay time.Duration) {
	p.request.start(p.dueRequest(), p.own, now.Add(delay))
	p.Advance(now)
}

// dueRequest returns what the present state has to ask, or nil.
func (p *Peer) dueRequest() *x2ap.PDU {
	switch {
	case p.state == down || p.own == Cell{}:
		return nil
	case p.state == ready && p.confirmed == p.own:
		return nil
	case p.state == ready && p.restraint.bearsUpkeep() && p.confirmed.ENB() == p.own.ENB():
		modified := x2ap.ServedCellsToModify{{Old: toX2(p.confirmed.ECGI), ServedCell: p.own.Served()}}
		return x2ap.New(x2ap.ConfigurationUpdate, modified)
	}
	// An update can't change the eNB's identity, and not every eNB bears one. A new X2 Setup replaces all that it knew.
	return p.setupRequest()
}

// Deadline returns when Advance next has work, or zero.
func (p *Peer) Deadline() time.Time {
	return core.Earliest(p.request.deadline(), p.reporter.deadline(), p.watcher.askAt)
}

// Advance sends the requests and reports that are due.
func (p *Peer) Advance(now time.Time) {
	p.out.send(p.request.takeDue(now))
	p.refuseHeld()
	p.reporter.advance(now, toX2(p.own.ECGI), &p.out)
	p.watcher.advance(now, &p.out)
}

// SendPrivate sends a message of our X2 extension. Before X2 Setup it is dropped.
func (p *Peer) SendPrivate(message xdmo.Message) {
	if p.state != ready {
		return
	}
	value, err := message.Marshal()
	if err != nil {
		p.out.fault("could not encode a private message: %v", err)
		return
	}
	p.out.send(x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Criticality: x2ap.Ignore, Value: value}))
}

// Drain returns and forgets what there is to say.
func (p *Peer) Drain() Output {
	out := p.out.Output
	p.out.Output = Output{}
	return out
}
