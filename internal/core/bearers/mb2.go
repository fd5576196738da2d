package bearers

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/lte"
)

var errNoMBSFN = errors.New("the cell is not connected, or has no MBSFN subframes")

func (m *Manager) send(to *Peer, message mb2.Message) {
	if pdu, err := message.Marshal(); err == nil {
		to.Send(pdu)
	}
}

func (m *Manager) notify(to *Peer, message mb2.Message) {
	m.sequence++
	message.Command = mb2.GCSNotification
	message.Request = true
	message.Origin = m.cfg.Identity
	message.Destination.Realm = m.cfg.Identity.Realm
	message.HopByHop, message.EndToEnd, message.Session = m.sequence, m.sequence, fmt.Sprintf("%s;%d", m.cfg.Identity.Host, m.sequence)
	m.send(to, message)
}

// Receive takes one Diameter message.
func (m *Manager) Receive(now time.Time, from *Peer, pdu []byte) {
	request, err := mb2.Parse(pdu)
	answer := request.Answer(m.cfg.Identity, mb2.Success)
	switch fault, bad := errors.AsType[*mb2.Error](err); {
	case bad:
		m.Malformed++
		answer.Result = fault.Code
		answer.Error = fault.Reason
	case !request.Request:
	case request.Command == mb2.CapabilitiesExchange:
		answer.Address = m.cfg.Ports[0].Addr()
		answer.Product = "Talkaround"
		answer.OffersMB2 = true
		from.open = request.OffersMB2
		if !from.open {
			answer.Result = mb2.NoCommonApplication
		}
	case !from.open:
		answer.Result = mb2.UnknownPeer
	case request.Command == mb2.GCSAction:
		m.act(now, from, request, &answer)
	case request.Command != mb2.DeviceWatchdog && request.Command != mb2.DisconnectPeer:
		answer.Result = mb2.CommandUnsupported
	}
	if request.Request {
		m.send(from, answer)
	}
}

func (m *Manager) find(owner *Peer, tmgi lte.TMGI) *service {
	if at := slices.IndexFunc(m.services, func(s *service) bool { return s.tmgi == tmgi && s.owner == owner }); at >= 0 {
		return m.services[at]
	}
	return nil
}

// allocate puts the low bits of the eNB's identity in the service, so that cells of one network don't share TMGIs.
func (m *Manager) allocate(now time.Time, owner *Peer) *service {
	if m.cell == nil || len(m.services) == maxTMGIs {
		return nil
	}
	s := &service{owner: owner, expires: now.Add(m.cfg.Lifetime)}
	for taken := true; taken; taken = slices.ContainsFunc(m.services, func(other *service) bool { return other.tmgi == s.tmgi }) {
		m.last = m.last%maxTMGIs + 1
		s.tmgi = lte.TMGI{PLMN: m.cell.ECGI.PLMN, Service: m.cell.ECGI.Cell.ENB()&0xffff<<8 | m.last}
	}
	m.services = append(m.services, s)
	return s
}

func (m *Manager) act(now time.Time, from *Peer, request mb2.Message, answer *mb2.Message) {
	if r := request.Allocate; r != nil {
		answer.Allocated = &mb2.AllocationResponse{Lifetime: m.cfg.Lifetime}
		hold := func(s *service, otherwise mb2.AllocationResult) {
			if s == nil {
				answer.Allocated.Result |= otherwise
			} else {
				s.expires = now.Add(m.cfg.Lifetime)
				answer.Allocated.TMGIs = append(answer.Allocated.TMGIs, s.tmgi)
			}
		}
		for _, tmgi := range r.Refresh {
			hold(m.find(from, tmgi), mb2.AllocationUnknownTMGI)
		}
		for range min(r.Count, maxTMGIs+1) {
			hold(m.allocate(now, from), mb2.AllocationExhausted)
		}
	}
	for _, r := range request.Requests {
		response, err := m.change(now, from, r)
		answer.Responses = append(answer.Responses, response)
		if err != nil {
			answer.Error = err.Error()
		}
	}
	if r := request.Deallocate; r != nil {
		for _, tmgi := range r.TMGIs {
			response := mb2.DeallocationResponse{TMGI: tmgi}
			if m.find(from, tmgi) == nil {
				response.Result = mb2.DeallocationUnknownTMGI
			}
			answer.Deallocated = append(answer.Deallocated, response)
		}
		m.release(func(s *service) bool {
			return s.owner == from && (len(r.TMGIs) == 0 || slices.Contains(r.TMGIs, s.tmgi))
		})
	}
}

func (m *Manager) objection(r mb2.BearerRequest, s *service) mb2.BearerResult {
	switch {
	case s == nil && (r.TMGI != nil || r.Action != mb2.Start):
		return mb2.UnknownTMGI
	case r.Action != mb2.Start && s.qos == nil:
		return mb2.TMGINotInUse
	case r.Action == mb2.Stop:
		return 0
	case r.Action == mb2.Start && s != nil && s.qos != nil:
		return mb2.OverlappingArea
	case r.QoS == nil:
		return mb2.InvalidCombination
	case (r.Action == mb2.Start || len(r.Areas) > 0) && !slices.Contains(r.Areas, m.cfg.Area):
		return mb2.UnknownArea
	}
	if _, known := m.mcsFor(r.QoS.QCI); !known {
		return mb2.QoSRejected
	}
	return 0
}

func (m *Manager) change(now time.Time, from *Peer, r mb2.BearerRequest) (mb2.BearerResponse, error) {
	var s *service
	if r.TMGI != nil {
		s = m.find(from, *r.TMGI)
	}
	if result := m.objection(r, s); result != 0 {
		return mb2.BearerResponse{TMGI: r.TMGI, Result: result}, nil
	}
	refusal := mb2.BearerResponse{TMGI: r.TMGI, Result: mb2.ResourcesExceeded}
	port := 0
	for slices.ContainsFunc(m.services, func(other *service) bool { return other.qos != nil && other.port == port }) {
		port++
	}
	if r.Action == mb2.Start && port == len(m.cfg.Ports) {
		return refusal, errors.New("every logical channel is in use")
	}
	if s == nil {
		s = m.allocate(now, from)
		if s == nil {
			return refusal, errors.New("the cell is not connected, or no TMGI is left")
		}
	}
	old := *s
	s.qos = r.QoS
	switch r.Action {
	case mb2.Start:
		s.port = port
		s.startAt = r.StartTime
	case mb2.Stop:
		s.qos = nil
	}
	if err := m.replan(); err != nil && r.Action != mb2.Stop {
		*s = old
		if r.TMGI == nil {
			m.services = m.services[:len(m.services)-1]
		}
		return refusal, err
	}
	return mb2.BearerResponse{TMGI: &s.tmgi, Flow: new(uint16), Lifetime: s.expires.Sub(now), Address: m.cfg.Ports[s.port]}, nil
}
