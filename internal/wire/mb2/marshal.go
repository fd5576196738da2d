package mb2

import (
	"fmt"
	"strings"

	"github.com/fiorix/go-diameter/v4/diam"
)

const (
	version           = 1
	noStateMaintained = 1
	causeRebooting    = 0
)

// Marshal encodes the message.
func (m Message) Marshal() ([]byte, error) {
	for _, r := range m.Requests {
		if len(r.Areas) > MaxAreas {
			return nil, fmt.Errorf("diameter: %d service areas, over %d", len(r.Areas), MaxAreas)
		}
	}
	body := (&diam.GroupedAVP{AVP: present(append(m.commonAVPs(), m.commandAVPs()...))}).Serialize()
	size := diam.HeaderLength + len(body)
	if size > MaxMessage {
		return nil, fmt.Errorf("diameter: a message of %d bytes, over %d", size, MaxMessage)
	}
	header := diam.Header{
		Version:       version,
		MessageLength: uint32(size),
		CommandCode:   uint32(m.Command),
		HopByHopID:    m.HopByHop,
		EndToEndID:    m.EndToEnd,
	}
	if m.Request {
		header.CommandFlags |= diam.RequestFlag
	} else if m.Result.isProtocolError() {
		header.CommandFlags |= diam.ErrorFlag
	}
	if !m.Command.base() {
		header.CommandFlags |= diam.ProxiableFlag
		header.ApplicationID = Application
	}
	return append(header.Serialize(), body...), nil
}

func (m Message) commonAVPs() []*diam.AVP {
	reason := m.Error
	if len(reason) > MaxText {
		reason = strings.ToValidUTF8(reason[:MaxText], "")
	}
	return []*diam.AVP{
		avpSession.text(m.Session), // must come first
		avpResult.nonZero(uint32(m.Result)),
		avpOriginHost.text(m.Origin.Host), avpOriginRealm.text(m.Origin.Realm),
		avpDestinationHost.text(m.Destination.Host), avpDestinationRealm.text(m.Destination.Realm),
		avpErrorMessage.text(reason),
	}
}

func (m Message) commandAVPs() []*diam.AVP {
	stateless := []*diam.AVP{avpApplication.number(Application), avpSessionState.number(noStateMaintained)}
	switch m.Command {
	case CapabilitiesExchange:
		avps := []*diam.AVP{avpHostAddress.address(m.Address), avpVendor.number(0), avpProduct.text(m.Product)}
		if m.OffersMB2 {
			avps = append(avps, avpSupportedVendor.number(Vendor3GPP),
				avpVendorApplication.group(avpVendor.number(Vendor3GPP), avpApplication.number(Application)))
		}
		return avps
	case DisconnectPeer:
		if m.Request {
			return []*diam.AVP{avpDisconnectCause.number(causeRebooting)}
		}
	case GCSAction:
		return append(append(stateless, m.actionAVPs()...), m.outcomeAVPs()...)
	case GCSNotification:
		return append(stateless, m.notificationAVPs()...)
	case DeviceWatchdog:
	}
	return nil
}

func (m Message) actionAVPs() []*diam.AVP {
	var avps []*diam.AVP
	if a := m.Allocate; a != nil {
		avps = append(avps, avpAllocationRequest.group(append(tmgiAVPs(a.Refresh), avpTMGINumber.number(a.Count))...))
	}
	if m.Deallocate != nil {
		avps = append(avps, avpDeallocationRequest.group(tmgiAVPs(m.Deallocate.TMGIs)...))
	}
	for _, r := range m.Requests {
		avps = append(avps, r.avp())
	}
	return avps
}

func (m Message) outcomeAVPs() []*diam.AVP {
	var avps []*diam.AVP
	if a := m.Allocated; a != nil {
		avps = append(avps, avpAllocationResponse.group(
			append(tmgiAVPs(a.TMGIs), lifetime(a.Lifetime), avpAllocationResult.nonZero(uint32(a.Result)))...))
	}
	for _, d := range m.Deallocated {
		result := avpDeallocationResult.nonZero(uint32(d.Result))
		avps = append(avps, avpDeallocationResponse.group(append(identify(&d.TMGI, nil), result)...))
	}
	for _, r := range m.Responses {
		avps = append(avps, r.avp())
	}
	return avps
}

func (m Message) notificationAVPs() []*diam.AVP {
	var avps []*diam.AVP
	if len(m.Expired) > 0 {
		avps = append(avps, avpExpiry.group(tmgiAVPs(m.Expired)...))
	}
	for _, e := range m.Events {
		event := append(identify(&e.TMGI, &e.Flow), avpBearerEvent.number(e.Event))
		avps = append(avps, avpBearerNotification.group(event...))
	}
	return avps
}
