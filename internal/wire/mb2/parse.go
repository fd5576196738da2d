package mb2

import (
	"encoding/binary"
	"io"

	"github.com/fiorix/go-diameter/v4/diam"
)

// A message starts with its version and its length, which counts the whole message (RFC 6733 3).
//
//	| version (8) | length (24) | the rest of the header | AVPs |
const (
	startSize  = 4
	lengthMask = 1<<24 - 1
)

// Read takes one whole message from a stream. After an error the stream is out
// of step, and must be closed.
func Read(r io.Reader) ([]byte, error) {
	var start [startSize]byte
	if _, err := io.ReadFull(r, start[:]); err != nil {
		return nil, err
	}
	size := binary.BigEndian.Uint32(start[:]) & lengthMask
	if start[0] != version {
		return nil, fault(UnsupportedVersion, "version %d", start[0])
	}
	if size < diam.HeaderLength || size > MaxMessage {
		return nil, fault(InvalidMessageLength, "a message of %d bytes, outside %d to %d",
			size, diam.HeaderLength, MaxMessage)
	}
	pdu := make([]byte, size)
	_, err := io.ReadFull(r, pdu[copy(pdu, start[:]):])
	return pdu, err
}

// Parse decodes a message. Its error is an *Error, and the message then holds
// whatever could be read: if Request is set, that is enough to answer it.
func Parse(pdu []byte) (Message, error) {
	header, err := diam.DecodeHeader(pdu)
	if err != nil {
		return Message{}, fault(InvalidMessageLength, "%v", err)
	}
	m := Message{
		Command:  Command(header.CommandCode),
		Request:  header.CommandFlags&diam.RequestFlag != 0,
		HopByHop: header.HopByHopID,
		EndToEnd: header.EndToEndID,
	}
	if header.Version != version {
		return m, fault(UnsupportedVersion, "version %d", header.Version)
	}
	if int(header.MessageLength) != len(pdu) || len(pdu) > MaxMessage {
		return m, fault(InvalidMessageLength, "the header claims %d bytes of %d; the limit is %d",
			header.MessageLength, len(pdu), MaxMessage)
	}
	var first *Error
	g := group{fault: &first}.open(pdu[diam.HeaderLength:])
	if !m.Command.base() && header.ApplicationID != Application {
		g.fail(ApplicationUnsupported, "application %d", header.ApplicationID)
	}
	m.readCommon(g)
	m.readCommand(g)
	if first != nil {
		return m, first
	}
	return m, nil
}

func (m *Message) readCommon(g group) {
	m.Session = g.text(avpSession)
	m.Error = g.text(avpErrorMessage)
	m.Origin = Identity{g.text(avpOriginHost), g.text(avpOriginRealm)}
	m.Destination = Identity{g.text(avpDestinationHost), g.text(avpDestinationRealm)}
	m.Result = ResultCode(g.number(avpResult))
	if experimental, ok := g.group(avpExperimental); ok && m.Result == 0 {
		m.Result = ResultCode(experimental.number(avpExperimentalCode))
	}
	if m.Origin.Host == "" || m.Origin.Realm == "" {
		g.fail(MissingAVP, "%s or %s is missing", avpOriginHost.name, avpOriginRealm.name)
	}
	if !m.Request && m.Result == 0 {
		g.fail(MissingAVP, "%s is missing", avpResult.name)
	}
}

func (m *Message) readCommand(g group) {
	switch m.Command {
	case CapabilitiesExchange:
		m.Address = g.address(avpHostAddress)
		m.Product = g.text(avpProduct)
		m.OffersMB2 = offersMB2(g)
		for _, vendor := range g.groups(avpVendorApplication) {
			m.OffersMB2 = m.OffersMB2 || offersMB2(vendor)
		}
	case GCSAction:
		m.readAction(g)
		m.readOutcome(g)
	case GCSNotification:
		m.readNotification(g)
	case DeviceWatchdog, DisconnectPeer:
	default:
		g.fail(CommandUnsupported, "command %d", m.Command)
	}
	if m.Request && !m.Command.base() && m.Session == "" {
		g.fail(MissingAVP, "%s is missing", avpSession.name)
	}
}

func offersMB2(g group) bool {
	for _, b := range g.all(avpApplication) {
		if g.hasSize(avpApplication, b, numberSize) {
			if id := binary.BigEndian.Uint32(b); id == Application || id == relayApplication {
				return true
			}
		}
	}
	return false
}

func (m *Message) readAction(g group) {
	if a, ok := g.group(avpAllocationRequest); ok {
		m.Allocate = &AllocationRequest{Count: a.number(avpTMGINumber), Refresh: a.tmgis()}
	}
	if d, ok := g.group(avpDeallocationRequest); ok {
		m.Deallocate = &DeallocationRequest{TMGIs: d.tmgis()}
	}
	for _, r := range g.groups(avpBearerRequest) {
		m.Requests = append(m.Requests, readBearerRequest(r))
	}
}

func (m *Message) readOutcome(g group) {
	if a, ok := g.group(avpAllocationResponse); ok {
		m.Allocated = &AllocationResponse{
			TMGIs:    a.tmgis(),
			Lifetime: a.lifetime(),
			Result:   AllocationResult(a.number(avpAllocationResult)),
		}
	}
	for _, d := range g.groups(avpDeallocationResponse) {
		if tmgi := d.tmgi(); tmgi != nil {
			result := DeallocationResult(d.number(avpDeallocationResult))
			m.Deallocated = append(m.Deallocated, DeallocationResponse{*tmgi, result})
		}
	}
	for _, r := range g.groups(avpBearerResponse) {
		m.Responses = append(m.Responses, readBearerResponse(r))
	}
}

func (m *Message) readNotification(g group) {
	for _, expiry := range g.groups(avpExpiry) {
		m.Expired = append(m.Expired, expiry.tmgis()...)
	}
	for _, e := range g.groups(avpBearerNotification) {
		e.require(avpTMGI, avpFlow, avpBearerEvent)
		tmgi := e.tmgi()
		flow := e.flow()
		if tmgi != nil && flow != nil {
			m.Events = append(m.Events, BearerEvent{*tmgi, *flow, e.number(avpBearerEvent)})
		}
	}
}
