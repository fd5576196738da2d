package x2peer

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// heldSetup is the neighbour's X2 Setup Request while its answer has to wait.
type heldSetup struct {
	// pdu is nil when there is none.
	pdu     *x2ap.PDU
	verdict x2ap.Verdict
	// wrongENB says that the answer is to be X2 Setup Failure.
	wrongENB bool
}

// onSetupRequest takes a request in place of any that is still held, so that one answer serves all its repeats.
func (p *Peer) onSetupRequest(now time.Time, pdu *x2ap.PDU, verdict x2ap.Verdict) {
	p.held = heldSetup{pdu: pdu, verdict: verdict, wrongENB: !p.checkIdentity(pdu)}
	if !p.held.wrongENB {
		p.acceptHeld(now)
		return
	}
	if !p.mayRefuseSetup() {
		p.request.hasten(now)
	}
	p.Advance(now)
}

// acceptHeld answers a good request, if there is a cell to describe. A failure would stop some eNBs for good.
func (p *Peer) acceptHeld(now time.Time) {
	if p.own == (Cell{}) {
		return
	}
	held := p.held
	p.held = heldSetup{}
	p.out.respond(x2ap.SetupResponse, held.verdict, p.own.ENB(), x2ap.ServedCells{p.own.Served()})
	p.becomeReady(now, held.pdu, p.own)
}

// acceptLate answers a good request that has waited for our cell. If anyone else has connected to OpenAirInterface
// meanwhile, it aborts on the response. So our own request goes first: once it has answered that, it ignores the
// response. A standard eNB sees two requests that have crossed (TS 36.423 8.3.3.4).
func (p *Peer) acceptLate(now time.Time) {
	if !p.restraint.bearsUpkeep() {
		p.out.send(p.setupRequest())
	}
	p.acceptHeld(now)
}

func (p *Peer) setupRequest() *x2ap.PDU {
	return x2ap.New(x2ap.SetupRequest, p.own.ENB(), x2ap.ServedCells{p.own.Served()})
}

// refuseHeld answers the request of an eNB with the wrong identity, as soon as that is safe.
func (p *Peer) refuseHeld() {
	if p.held.wrongENB && p.mayRefuseSetup() {
		p.held = heldSetup{}
		p.out.send(x2ap.New(x2ap.SetupFailure, x2ap.CauseOperatorIntervened, x2ap.Wait60s))
	}
}

// mayRefuseSetup reports whether X2 Setup Failure is safe. OpenAirInterface exits on it, unless it has answered a
// request of ours first. To a standard eNB the order makes no difference: the failure counts (TS 36.423 8.3.3.4).
func (p *Peer) mayRefuseSetup() bool {
	return p.state == ready || p.request.sent || p.restraint.bearsUpkeep()
}

// checkIdentity reports whether an X2 Setup message is from the configured eNB, and notes a rejection if it is not.
func (p *Peer) checkIdentity(setup *x2ap.PDU) bool {
	enb, _ := x2ap.Find[x2ap.GlobalENB](setup)
	if p.expectedENB != 0 && enb.ID != p.expectedENB {
		const format = "rejected %v: %v is not the configured eNB %#x"
		p.out.reject(setup, true, fmt.Sprintf(format, setup.Message(), enb, p.expectedENB))
		return false
	}
	return true
}
