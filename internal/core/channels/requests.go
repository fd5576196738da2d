package channels

import (
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

// requestHandler checks and serves the requests that members send through the cell.
type requestHandler struct {
	clock      *clock
	cell       *cell
	groups     *groupTable
	journal    *journal
	neighbours *neighbours
	publisher  *publisher
	lender     *lender
	extension  *extensionRules
	origin     *originRules
	roles      *roles
	attendance *attendance
	borders    *borders
	emergency  *emergencyRules
}

// receive takes one PDU from a UE. A request that fails a check is counted, and changes nothing.
func (h *requestHandler) receive(rnti lte.RNTI, pdu []byte) {
	r, ok := h.authenticate(rnti, pdu)
	if !ok {
		return
	}
	g := h.groups.lookUp(r.Group)
	m := g.member(r.Member)
	if r.Challenge != h.cell.challenge {
		// This is how every member begins that has not read the SIB yet. The copy tells it the challenge.
		h.journal.count(requestsStale)
		h.publisher.copyToUE(g, rnti, nil)
		return
	}
	if !m.acceptCounter(r.Counter) {
		// The member itself may have lost count, so the copy tells it which counter to exceed.
		h.journal.fault(requestsReplayed, "RNTI %#x repeated an old request of %s", rnti, m.Name)
		h.publisher.copyToUE(g, rnti, &sib.Answer{Member: m.ID, Serial: r.Serial, Counter: m.counter})
		return
	}
	g.demand.wake(m.presence())
	if r.Action == rrc.Leave {
		h.attendance.unregister(g, "has left", func(other *member) bool { return other == m })
		return
	}
	if arrived := m.register(h.clock.now, r, rnti, h.cell.ues[rnti].ta); arrived {
		h.attendance.arrived(g, m)
	}
	if r.Emergency && h.emergency.raise(g, m) && g.demand.waiting() {
		h.roles.step(g, offersChanged{}) // The extension that was refused may be had now.
	}
	h.serve(g, m, r)
}

// authenticate returns the request in a PDU, if it is well formed and proves that a listed member made it.
func (h *requestHandler) authenticate(rnti lte.RNTI, pdu []byte) (rrc.Request, bool) {
	sender := h.cell.ues[rnti]
	if sender == nil {
		h.journal.fault(requestsUnauthorised, "a request came from RNTI %#x, which is not connected", rnti)
		return rrc.Request{}, false
	}
	if !sender.countRequest(h.clock.now) {
		h.journal.fault(requestsTooFast, "RNTI %#x sent more than %d requests in a second", rnti, requestsPerSecond)
		return rrc.Request{}, false
	}
	r, err := rrc.ParseRequest(pdu)
	if err != nil || !isComplete(r) {
		h.journal.fault(requestsMalformed, "RNTI %#x sent a malformed request", rnti)
		return rrc.Request{}, false
	}
	credential := h.groups.directory.credential(r.Group, r.Member)
	if !r.Verify(credential.Key) || credential.IsZero() {
		h.journal.fault(requestsUnauthorised, "RNTI %#x could not prove that it is member %d of group %d",
			rnti, r.Member, r.Group)
		return rrc.Request{}, false
	}
	return r, true
}

// isComplete reports whether a request has a known action, and the fields that the action needs.
func isComplete(r rrc.Request) bool {
	switch r.Action {
	case rrc.Ask:
		return r.QoS != nil
	case rrc.Prepare:
		return r.Cell != nil
	}
	return r.Action <= rrc.Leave
}

// serve does what a registered member asks. A repeated request gets the same answer, and has no other effect.
func (h *requestHandler) serve(g *group, m *member, r rrc.Request) {
	if r.Action == rrc.Announce {
		h.borders.report(g, r.Channel, r.Trouble)
		if m.subscribes() {
			h.publisher.copyToMember(g, m)
		}
		return
	}
	if v, repeated := m.earlierVerdict(r.Serial); repeated {
		h.publisher.answer(g, m, r.Serial, v)
		return
	}
	if m.declined != 0 && (r.Action == rrc.Ask || r.Action == rrc.Extend) {
		m.declined = 0
		h.attendance.arrived(g, m)
	}
	switch r.Action {
	case rrc.Ask:
		h.ask(g, m, r)
	case rrc.Prepare:
		h.prepare(g, m, r)
	case rrc.Extend:
		h.publisher.answer(g, m, r.Serial, h.extend(g, m, r))
	case rrc.Decline:
		h.publisher.answer(g, m, r.Serial, h.decline(g, m, r.Channel))
	case rrc.End:
		h.publisher.answer(g, m, r.Serial, h.end(g, m, r.Channel))
	}
}

// ask serves a request for a channel or a change. One that a handset makes by itself leaves any channel as it is.
func (h *requestHandler) ask(g *group, m *member, r rrc.Request) {
	if !r.IfNone {
		h.roles.step(g, channelAsked{member: m, serial: r.Serial, qos: *r.QoS})
		return
	}
	v, exists := h.extension.extendFor(g, m.ID)
	if !exists {
		v = h.origin.grant(g, m, *r.QoS, nobody)
	}
	h.publisher.answer(g, m, r.Serial, v)
}

// prepare asks the cell that a member is about to move to for an extension. That cell's Reply is the answer.
func (h *requestHandler) prepare(g *group, m *member, r rrc.Request) {
	target := h.neighbours.withCell(*r.Cell)
	switch {
	case g.channel() == nil:
		h.publisher.answer(g, m, r.Serial, refused(lte.CauseNoChannel))
	case target == nil:
		h.publisher.answer(g, m, r.Serial, refused(lte.CauseNotNeighbour))
	default:
		h.publisher.flushToNeighbours() // The target must have the offer first.
		target.ask(xdmo.Ask{Name: g.channel().name(), Member: m.ID, Serial: r.Serial})
	}
}

// extend serves a member that wants another cell's channel here.
func (h *requestHandler) extend(g *group, m *member, r rrc.Request) verdict {
	if v, exists := h.extension.extendFor(g, m.ID); exists {
		return v
	}
	if r.Carried != nil {
		return h.origin.adopt(g, m, r.Channel, *r.Carried)
	}
	const unknownMCS = 0 // Only an offer would give it.
	name := xdmo.Name{Group: g.ID, Channel: r.Channel}
	if r.Cell != nil && *r.Cell != h.cell.ECGI && h.neighbours.withCell(*r.Cell) == nil {
		h.extension.refuse(g, name, m.ID, unknownMCS, lte.CauseNotNeighbour)
		return refused(lte.CauseNotNeighbour)
	}
	// A member that asks for a channel which has just gone has only missed the news, and that is not worth a record.
	if !g.offers.knowsGone(r.Channel) {
		h.extension.refuse(g, name, m.ID, unknownMCS, lte.CauseNoChannel)
	}
	return refused(lte.CauseNoChannel)
}
