package bearers

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
)

// noObjection is the absence of every cause of failure in an MBMS-Bearer-Result.
const noObjection mb2.BearerResult = 0

var (
	errNoChannel = errors.New("every logical channel is in use")
	errNoTMGI    = errors.New("the cell is not connected, or no TMGI is left")
)

func (m *Manager) send(to *Peer, message mb2.Message) {
	if pdu, err := message.Marshal(); err == nil {
		m.out.Diameter = append(m.out.Diameter, Diameter{To: to, PDU: pdu})
	}
}

// notify sends a GCS-Notification-Request, and expects no answer.
func (m *Manager) notify(to *Peer, message mb2.Message) {
	m.notifications++
	message.Command = mb2.GCSNotification
	message.Request = true
	message.Origin = m.cfg.Identity
	message.Destination = to.identity
	message.HopByHop = m.notifications
	message.EndToEnd = m.notifications
	message.Session = fmt.Sprintf("%s;%d", m.cfg.Identity.Host, m.notifications)
	m.send(to, message)
}

// Receive takes one Diameter message, and answers it if it is a request.
func (m *Manager) Receive(now time.Time, from *Peer, pdu []byte) {
	request, err := mb2.Parse(pdu)
	answer := request.Answer(m.cfg.Identity, mb2.Success)
	switch fault, malformed := errors.AsType[*mb2.Error](err); {
	case malformed:
		m.Malformed++
		answer.Result = fault.Code
		answer.Error = fault.Reason
	case !request.Request:
	case request.Command == mb2.CapabilitiesExchange:
		answer.Address = m.cfg.Ports[0].Addr()
		answer.Product = "Talkaround"
		answer.OffersMB2 = true
		from.open = request.OffersMB2
		from.identity = request.Origin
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

// act carries out the three parts that a GCS-Action-Request may have.
func (m *Manager) act(now time.Time, from *Peer, request mb2.Message, answer *mb2.Message) {
	if request.Allocate != nil {
		answer.Allocated = m.holdTMGIs(now, from, *request.Allocate)
	}
	for _, r := range request.Requests {
		response, err := m.changeBearer(now, from, r)
		answer.Responses = append(answer.Responses, response)
		if err != nil {
			answer.Error = err.Error()
		}
	}
	if request.Deallocate != nil {
		answer.Deallocated = m.releaseTMGIs(from, *request.Deallocate)
	}
}

// holdTMGIs refreshes the TMGIs that are named, and allocates the number that is asked for.
func (m *Manager) holdTMGIs(now time.Time, from *Peer, r mb2.AllocationRequest) *mb2.AllocationResponse {
	response := &mb2.AllocationResponse{Lifetime: m.cfg.Lifetime}
	extend := func(s *service, failure mb2.AllocationResult) {
		if s == nil {
			response.Result |= failure
			return
		}
		s.expires = now.Add(m.cfg.Lifetime)
		response.TMGIs = append(response.TMGIs, s.tmgi)
	}
	for _, tmgi := range r.Refresh {
		extend(m.find(from, tmgi), mb2.AllocationUnknownTMGI)
	}
	for range min(r.Count, maxTMGIs+1) { // One too many is enough to report that they have run out.
		extend(m.hold(now, from, nil), mb2.AllocationExhausted)
	}
	return response
}

// releaseTMGIs takes back the TMGIs that are named, or all of the peer's if none is.
func (m *Manager) releaseTMGIs(from *Peer, r mb2.DeallocationRequest) []mb2.DeallocationResponse {
	var responses []mb2.DeallocationResponse
	for _, tmgi := range r.TMGIs {
		response := mb2.DeallocationResponse{TMGI: tmgi}
		if m.find(from, tmgi) == nil {
			response.Result = mb2.DeallocationUnknownTMGI
		}
		responses = append(responses, response)
	}
	m.release(func(s *service) bool {
		return s.owner == from && (len(r.TMGIs) == 0 || slices.Contains(r.TMGIs, s.tmgi))
	})
	return responses
}

// objection says what is wrong with a request, whatever room there is. s is the service that it names, or nil.
func (m *Manager) objection(r mb2.BearerRequest, s *service) mb2.BearerResult {
	switch {
	case s == nil && r.Action != mb2.Start, s == nil && r.TMGI != nil && !m.mayAdopt(*r.TMGI):
		return mb2.UnknownTMGI
	case r.Action != mb2.Start && !s.active():
		return mb2.TMGINotInUse
	case r.Action == mb2.Stop:
		return noObjection
	case r.Action == mb2.Start && s != nil && s.active():
		return mb2.OverlappingArea
	case r.QoS == nil:
		return mb2.InvalidCombination
	case (r.Action == mb2.Start || len(r.Areas) > 0) && !slices.Contains(r.Areas, m.cfg.Area):
		return mb2.UnknownArea
	}
	if _, known := m.mcsFor(r.QoS.QCI); !known {
		return mb2.QoSRejected
	}
	return noObjection
}

// changeBearer starts, updates or stops a bearer. The error says what there is no room in.
func (m *Manager) changeBearer(now time.Time, from *Peer, r mb2.BearerRequest) (mb2.BearerResponse, error) {
	var s *service
	if r.TMGI != nil {
		s = m.find(from, *r.TMGI)
	}
	if result := m.objection(r, s); result != noObjection {
		return mb2.BearerResponse{TMGI: r.TMGI, Result: result}, nil
	}
	refusal := mb2.BearerResponse{TMGI: r.TMGI, Result: mb2.ResourcesExceeded}
	port, free := m.freePort()
	if r.Action == mb2.Start && !free {
		return refusal, errNoChannel
	}
	isNew := s == nil
	if isNew {
		if s = m.hold(now, from, r.TMGI); s == nil {
			return refusal, errNoTMGI
		}
	}
	before := *s
	switch r.Action {
	case mb2.Start:
		s.startBearer(r, port)
	case mb2.Stop:
		s.endBearer()
	default:
		s.qos = r.QoS
	}
	if err := m.replan(); err != nil && r.Action != mb2.Stop {
		*s = before
		if isNew { // The service was made for this request alone.
			m.services = m.services[:len(m.services)-1]
		}
		return refusal, err
	}
	return mb2.BearerResponse{
		TMGI:     &s.tmgi,
		Flow:     new(uint16),
		Lifetime: s.expires.Sub(now),
		Address:  m.cfg.Ports[s.port],
	}, nil
}
