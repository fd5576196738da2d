package mb2

import (
	"encoding/binary"
	"math"
	"net/netip"
	"strings"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"

	"github.com/talkaround-lte/talkaround/lte"
)

// MaxAreas is the most service areas that one bearer can name.
const MaxAreas = 256

const (
	// MBMS-Service-Area is a byte that holds the count less one, and then the codes (TS 29.061 17.7.6).
	areaCountSize = 1
	areaSize      = 2

	lowestPriority = 15
)

// Action is the MBMS-StartStop-Indication.
type Action uint32

// What a request does to a bearer.
const (
	Start Action = iota
	Stop
	Update
)

// QCI is a QoS class of TS 23.203.
type QCI uint8

// QoS is what a bearer must deliver.
type QoS struct {
	QCI QCI
	// Guaranteed is the rate in bits a second, IP headers included.
	Guaranteed uint32
	// Priority runs from 1, the highest, to 15. Zero leaves it unsaid, and the
	// two flags with it.
	Priority             uint8
	Preempts, Vulnerable bool
}

// BearerRequest starts, updates or stops one bearer.
type BearerRequest struct {
	Action Action
	// TMGI is nil in a start that leaves the choice to the BM-SC.
	TMGI *lte.TMGI
	// Flow tells apart the bearers of one TMGI. The BM-SC assigns it.
	Flow  *uint16
	QoS   *QoS
	Areas []uint16
	// StartTime is zero for now.
	StartTime time.Time
}

// BearerResponse answers one BearerRequest.
type BearerResponse struct {
	TMGI *lte.TMGI
	Flow *uint16
	// Lifetime is how much longer the TMGI is held.
	Lifetime time.Duration
	// Address takes the bearer's MB2-U.
	Address netip.AddrPort
	Result  BearerResult
}

// BearerResult is a set of flags. It is absent, so zero, on success.
type BearerResult uint32

// The flags of MBMS-Bearer-Result.
const (
	BearerDone BearerResult = 1 << iota
	Unauthorized
	ResourcesExceeded
	UnknownTMGI
	TMGINotInUse
	OverlappingArea
	UnknownFlow
	QoSRejected
	UnknownArea
	AreaRejected
	BadStartTime
	InvalidCombination
)

// bearerResultNames is in the order of the flags.
var bearerResultNames = []string{
	"success",
	"authorization rejected",
	"resources exceeded",
	"unknown TMGI",
	"TMGI not in use",
	"overlapping service area",
	"unknown flow",
	"QoS rejected",
	"unknown service area",
	"service area rejected",
	"bad start time",
	"invalid AVP combination",
}

// OK says whether the request was met.
func (r BearerResult) OK() bool { return r&^BearerDone == 0 }

func (r BearerResult) String() string {
	if r.OK() {
		return bearerResultNames[0]
	}
	var names []string
	for bit, name := range bearerResultNames {
		if r&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	if r>>len(bearerResultNames) != 0 {
		names = append(names, "a cause without a name")
	}
	return strings.Join(names, ", ")
}

func (r BearerRequest) avp() *diam.AVP {
	avps := append([]*diam.AVP{avpAction.number(uint32(r.Action))}, identify(r.TMGI, r.Flow)...)
	if r.QoS != nil {
		avps = append(avps, r.QoS.avp())
	}
	if len(r.Areas) > 0 {
		b := []byte{byte(len(r.Areas) - 1)}
		for _, area := range r.Areas {
			b = binary.BigEndian.AppendUint16(b, area)
		}
		avps = append(avps, avpServiceArea.octets(b))
	}
	if !r.StartTime.IsZero() {
		avps = append(avps, avpStartTime.with(datatype.Time(r.StartTime)))
	}
	return avpBearerRequest.group(avps...)
}

func readBearerRequest(g group) BearerRequest {
	g.require(avpAction)
	action := Action(g.numberUpTo(avpAction, uint32(Update)))
	r := BearerRequest{Action: action, TMGI: g.tmgi(), Flow: g.flow(), StartTime: g.time(avpStartTime)}
	if q, ok := g.group(avpQoS); ok {
		r.QoS = readQoS(q)
	}
	b, ok := g.octets(avpServiceArea)
	if !ok {
		return r
	}
	if len(b) == 0 || len(b) != areaCountSize+areaSize*(int(b[0])+1) {
		g.fail(InvalidAVPValue, "%s: its count disagrees with its %d bytes", avpServiceArea.name, len(b))
		return r
	}
	for b = b[areaCountSize:]; len(b) > 0; b = b[areaSize:] {
		r.Areas = append(r.Areas, binary.BigEndian.Uint16(b))
	}
	return r
}

func (q QoS) avp() *diam.AVP {
	avps := []*diam.AVP{
		avpQCI.number(uint32(q.QCI)),
		avpMaxRate.number(q.Guaranteed),
		avpGuaranteedRate.number(q.Guaranteed),
	}
	if q.Priority != 0 {
		avps = append(avps, avpARP.group(avpPriority.number(uint32(q.Priority)),
			avpPreempts.number(disabled(q.Preempts)), avpVulnerable.number(disabled(q.Vulnerable))))
	}
	return avpQoS.group(avps...)
}

// disabled gives the value of a pre-emption flag, in which 0 means enabled.
func disabled(enabled bool) uint32 {
	if enabled {
		return 0
	}
	return 1
}

func readQoS(g group) *QoS {
	q := &QoS{QCI: QCI(g.numberUpTo(avpQCI, math.MaxUint8)), Guaranteed: g.number(avpGuaranteedRate)}
	if arp, ok := g.group(avpARP); ok {
		q.Priority = uint8(arp.numberUpTo(avpPriority, lowestPriority))
		// TS 29.212: when unsaid, a bearer can't pre-empt and can be pre-empted.
		q.Preempts = q.Priority != 0 && arp.has(avpPreempts) && arp.number(avpPreempts) == 0
		q.Vulnerable = q.Priority != 0 && arp.number(avpVulnerable) == 0
	}
	return q
}

func (r BearerResponse) avp() *diam.AVP {
	avps := identify(r.TMGI, r.Flow)
	avps = append(avps, lifetime(r.Lifetime), avpBearerResult.nonZero(uint32(r.Result)))
	if r.Address.IsValid() {
		avps = append(avps, avpBMSCAddress.address(r.Address.Addr()), avpBMSCPort.number(uint32(r.Address.Port())))
	}
	return avpBearerResponse.group(avps...)
}

func readBearerResponse(g group) BearerResponse {
	r := BearerResponse{
		TMGI:     g.tmgi(),
		Flow:     g.flow(),
		Lifetime: g.lifetime(),
		Result:   BearerResult(g.number(avpBearerResult)),
	}
	if addr := g.address(avpBMSCAddress); addr.IsValid() {
		r.Address = netip.AddrPortFrom(addr, uint16(g.numberUpTo(avpBMSCPort, math.MaxUint16)))
	}
	return r
}

func identify(tmgi *lte.TMGI, flow *uint16) []*diam.AVP {
	var avps []*diam.AVP
	if tmgi != nil {
		avps = tmgiAVPs([]lte.TMGI{*tmgi})
	}
	if flow != nil {
		avps = append(avps, avpFlow.octets(binary.BigEndian.AppendUint16(nil, *flow)))
	}
	return avps
}
