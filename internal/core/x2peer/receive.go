package x2peer

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// Receive takes one PDU. A bad one gets the answer that the protocol calls for, and changes nothing.
func (p *Peer) Receive(now time.Time, raw []byte) {
	pdu, err := x2ap.Decode(raw)
	if err != nil {
		p.out.Faults = append(p.out.Faults, err.Error())
		if header, ok := x2ap.Peek(raw); ok {
			p.send(header.Refuse(x2ap.CauseTransferSyntax).Complaint())
		} else {
			p.send(x2ap.New(x2ap.ErrorIndication, x2ap.CauseTransferSyntax))
		}
		return
	}
	verdict := pdu.Review()
	if verdict.Proceed && !p.inOrder(pdu) {
		verdict = pdu.Refuse(x2ap.CauseWrongState)
	}
	p.object(pdu, verdict)
	if verdict.Proceed {
		p.handle(now, pdu, verdict)
	}
}

func (p *Peer) object(pdu *x2ap.PDU, verdict x2ap.Verdict) {
	if verdict.Report {
		p.out.Faults = append(p.out.Faults, fmt.Sprintf("%v: %v", pdu.Message(), verdict.Cause))
		p.send(verdict.Complaint())
	}
}

func (p *Peer) inOrder(pdu *x2ap.PDU) bool {
	switch message := pdu.Message(); {
	case message == x2ap.SetupRequest, message == x2ap.ErrorIndication:
		return true
	case pdu.Kind != x2ap.Initiating:
		// When both ends asked for X2 Setup at once, the answer comes after the interface is ready.
		return p.asked != nil && p.asked.Procedure == pdu.Procedure || p.ready && message != x2ap.ResetResponse
	}
	return p.ready
}

func (p *Peer) handle(now time.Time, pdu *x2ap.PDU, verdict x2ap.Verdict) {
	awaited := p.asked != nil && p.asked.Procedure == pdu.Procedure
	switch pdu.Message() {
	case x2ap.SetupRequest:
		p.answerSetup(now, pdu, verdict)
	case x2ap.SetupResponse:
		if awaited && p.accepts(pdu) {
			p.becomeReady(now, pdu, p.telling)
		}
	case x2ap.ConfigurationUpdate:
		p.update(pdu, verdict)
	case x2ap.ConfigurationUpdateAcknowledge:
		if awaited {
			p.told = p.telling
			p.asked = nil
		}
	case x2ap.ResetRequest:
		p.respond(x2ap.ResetResponse, verdict)
		p.out.Fresh = true
	case x2ap.LoadInformation:
		p.noteLoad(pdu)
	case x2ap.PrivateMessage:
		p.readPrivate(pdu)
	case x2ap.SetupFailure, x2ap.ConfigurationUpdateFailure, x2ap.ErrorIndication:
		complaint := pdu.Message().String()
		if cause, ok := x2ap.Find[x2ap.Cause](pdu); ok {
			complaint += ": " + cause.String()
		}
		p.out.Complaints = append(p.out.Complaints, complaint)
		if wait, ok := x2ap.Find[x2ap.TimeToWait](pdu); ok && awaited {
			p.notBefore = now.Add(wait.Duration())
			p.retryAt = now
		}
	}
}

func (p *Peer) respond(message x2ap.Message, verdict x2ap.Verdict, values ...x2ap.Value) {
	if verdict.Report {
		values = append(values, verdict.Diagnostics)
	}
	p.send(x2ap.New(message, values...))
}

func (p *Peer) answerSetup(now time.Time, pdu *x2ap.PDU, verdict x2ap.Verdict) {
	switch {
	case !p.accepts(pdu):
		p.send(x2ap.New(x2ap.SetupFailure, x2ap.CauseOperatorIntervened, x2ap.Wait60s))
	case p.own == Cell{}:
		p.send(x2ap.New(x2ap.SetupFailure, x2ap.CauseCellNotAvailable, x2ap.Wait1s))
	default:
		p.respond(x2ap.SetupResponse, verdict, p.own.ENB(), x2ap.ServedCells{p.own.Served()})
		p.becomeReady(now, pdu, p.own)
	}
}

func (p *Peer) accepts(setup *x2ap.PDU) bool {
	enb, _ := x2ap.Find[x2ap.GlobalENB](setup)
	if p.expected != 0 && enb.ID != p.expected {
		p.out.Faults = append(p.out.Faults, fmt.Sprintf("%v is not the configured eNB %#x", enb, p.expected))
		return false
	}
	return true
}

func (p *Peer) becomeReady(now time.Time, setup *x2ap.PDU, told Cell) {
	served, _ := x2ap.Find[x2ap.ServedCells](setup)
	p.cells = nil
	for _, cell := range served {
		p.cells = append(p.cells, CellOf(cell))
	}
	p.ready = true
	p.told = told
	p.interference = nil
	p.out.Fresh = true
	p.ask(now, now)
}

func (p *Peer) update(pdu *x2ap.PDU, verdict x2ap.Verdict) {
	added, _ := x2ap.Find[x2ap.ServedCellsToAdd](pdu)
	modified, _ := x2ap.Find[x2ap.ServedCellsToModify](pdu)
	deleted, _ := x2ap.Find[x2ap.ServedCellsToDelete](pdu)
	cells := slices.Clone(p.cells)
	forget := func(ecgi x2ap.ECGI) {
		cells = slices.DeleteFunc(cells, func(c Cell) bool { return c.ECGI == fromX2(ecgi) })
	}
	for _, ecgi := range deleted {
		forget(ecgi)
	}
	for _, cell := range modified {
		forget(cell.Old)
		added = append(added, cell.ServedCell)
	}
	for _, cell := range added {
		forget(cell.Cell.ECGI)
		cells = append(cells, CellOf(cell))
	}
	if len(cells) > maxCells {
		p.object(pdu, pdu.Refuse(x2ap.CauseSemanticError))
		return
	}
	for _, cell := range p.cells {
		if !slices.Contains(cells, cell) {
			delete(p.interference, cell.ECGI)
		}
	}
	p.cells = cells
	p.out.Changed = true
	p.respond(x2ap.ConfigurationUpdateAcknowledge, verdict)
}

func (p *Peer) noteLoad(pdu *x2ap.PDU) {
	loads, _ := x2ap.Find[x2ap.CellInformation](pdu)
	for _, load := range loads {
		source := fromX2(load.Cell)
		for _, high := range load.HighInterference {
			if fromX2(high.Target) != p.own.ECGI || !slices.ContainsFunc(p.cells, func(c Cell) bool { return c.ECGI == source }) {
				continue
			}
			var prbs lte.PRBSet
			for prb, set := range high.PRBs {
				if set {
					prbs = prbs.Union(lte.PRBRange{Start: lte.PRB(prb), Count: 1}.Set())
				}
			}
			if p.interference == nil {
				p.interference = map[lte.ECGI]lte.PRBSet{}
			}
			p.interference[source] = prbs
			p.out.Changed = true
		}
	}
}

func (p *Peer) readPrivate(pdu *x2ap.PDU) {
	var messages []xdmo.Message
	notify := false
	for _, ie := range pdu.Private {
		// Another vendor may use the same number, and a later version of ours is as unknown as theirs.
		message, err := xdmo.Parse(ie.Value)
		ours := ie.Global == nil && ie.Local == xdmo.ElementID && !errors.Is(err, dmo.ErrNotOurs)
		switch {
		case ours && err == nil:
			messages = append(messages, message)
		case ours:
			p.object(pdu, pdu.Refuse(x2ap.CauseTransferSyntax))
			return
		case ie.Criticality == x2ap.Reject:
			p.object(pdu, pdu.Refuse(x2ap.CauseAbstractReject))
			return
		case ie.Criticality == x2ap.Notify:
			notify = true
		}
	}
	if notify {
		p.object(pdu, pdu.Refuse(x2ap.CauseAbstractNotify))
	}
	p.out.Private = append(p.out.Private, messages...)
}
