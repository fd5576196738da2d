package mb2

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"

	"github.com/talkaround-lte/talkaround/lte"
)

// kind identifies an AVP.
type kind struct {
	name         string
	code, vendor uint32
	flags        uint8
}

func ietf(name string, code uint32) kind { return kind{name, code, 0, avp.Mbit} }
func tgpp(name string, code uint32) kind { return kind{name, code, Vendor3GPP, avp.Mbit | avp.Vbit} }

var (
	avpHostAddress       = ietf("Host-IP-Address", 257)
	avpApplication       = ietf("Auth-Application-Id", 258)
	avpVendorApplication = ietf("Vendor-Specific-Application-Id", 260)
	avpSession           = ietf("Session-Id", 263)
	avpOriginHost        = ietf("Origin-Host", 264)
	avpSupportedVendor   = ietf("Supported-Vendor-Id", 265)
	avpVendor            = ietf("Vendor-Id", 266)
	avpResult            = ietf("Result-Code", 268)
	avpProduct           = kind{name: "Product-Name", code: 269}
	avpDisconnectCause   = ietf("Disconnect-Cause", 273)
	avpSessionState      = ietf("Auth-Session-State", 277)
	avpErrorMessage      = kind{name: "Error-Message", code: 281}
	avpDestinationRealm  = ietf("Destination-Realm", 283)
	avpDestinationHost   = ietf("Destination-Host", 293)
	avpOriginRealm       = ietf("Origin-Realm", 296)
	avpExperimental      = ietf("Experimental-Result", 297)
	avpExperimentalCode  = ietf("Experimental-Result-Code", 298)

	avpMaxRate              = tgpp("Max-Requested-Bandwidth-DL", 515)
	avpTMGI                 = tgpp("TMGI", 900)
	avpAction               = tgpp("MBMS-StartStop-Indication", 902)
	avpServiceArea          = tgpp("MBMS-Service-Area", 903)
	avpDuration             = tgpp("MBMS-Session-Duration", 904)
	avpFlow                 = tgpp("MBMS-Flow-Identifier", 920)
	avpQoS                  = tgpp("QoS-Information", 1016)
	avpGuaranteedRate       = tgpp("Guaranteed-Bitrate-DL", 1025)
	avpQCI                  = tgpp("QoS-Class-Identifier", 1028)
	avpARP                  = tgpp("Allocation-Retention-Priority", 1034)
	avpPriority             = tgpp("Priority-Level", 1046)
	avpPreempts             = tgpp("Pre-emption-Capability", 1047)
	avpVulnerable           = tgpp("Pre-emption-Vulnerability", 1048)
	avpBMSCAddress          = tgpp("BMSC-Address", 3500)
	avpBMSCPort             = tgpp("BMSC-Port", 3501)
	avpBearerEvent          = tgpp("MBMS-Bearer-Event", 3502)
	avpBearerNotification   = tgpp("MBMS-Bearer-Event-Notification", 3503)
	avpBearerRequest        = tgpp("MBMS-Bearer-Request", 3504)
	avpBearerResponse       = tgpp("MBMS-Bearer-Response", 3505)
	avpBearerResult         = tgpp("MBMS-Bearer-Result", 3506)
	avpStartTime            = tgpp("MBMS-Start-Time", 3507)
	avpAllocationRequest    = tgpp("TMGI-Allocation-Request", 3509)
	avpAllocationResponse   = tgpp("TMGI-Allocation-Response", 3510)
	avpAllocationResult     = tgpp("TMGI-Allocation-Result", 3511)
	avpDeallocationRequest  = tgpp("TMGI-Deallocation-Request", 3512)
	avpDeallocationResponse = tgpp("TMGI-Deallocation-Response", 3513)
	avpDeallocationResult   = tgpp("TMGI-Deallocation-Result", 3514)
	avpExpiry               = tgpp("TMGI-Expiry", 3515)
	avpTMGINumber           = tgpp("TMGI-Number", 3516)
)

// MaxLifetime is the longest time that MBMS-Session-Duration is used for.
const MaxLifetime = 18 * day

const (
	day      = 24 * time.Hour
	dayBits  = 7
	tmgiSize = 6
	// Address families, as IANA numbers them.
	familyIPv4, familyIPv6 = 1, 2
)

func (k kind) with(data datatype.Type) *diam.AVP { return diam.NewAVP(k.code, k.flags, k.vendor, data) }
func (k kind) number(n uint32) *diam.AVP         { return k.with(datatype.Unsigned32(n)) }
func (k kind) octets(b []byte) *diam.AVP         { return k.with(datatype.OctetString(b)) }

// nonZero and text return nil, which group and Marshal skip, for a zero value.
func (k kind) nonZero(n uint32) *diam.AVP {
	if n == 0 {
		return nil
	}
	return k.number(n)
}

func (k kind) text(s string) *diam.AVP {
	if s == "" {
		return nil
	}
	return k.with(datatype.UTF8String(s))
}

func (k kind) address(a netip.Addr) *diam.AVP {
	a = a.Unmap()
	switch {
	case a.Is4():
		return k.octets(append([]byte{0, familyIPv4}, a.AsSlice()...))
	case a.Is6():
		return k.octets(append([]byte{0, familyIPv6}, a.AsSlice()...))
	}
	return nil
}

func (k kind) group(avps ...*diam.AVP) *diam.AVP {
	return k.with(&diam.GroupedAVP{AVP: present(avps)})
}

func present(avps []*diam.AVP) []*diam.AVP {
	return slices.DeleteFunc(avps, func(a *diam.AVP) bool { return a == nil })
}

func tmgiAVPs(tmgis []lte.TMGI) []*diam.AVP {
	avps := make([]*diam.AVP, len(tmgis))
	for i, t := range tmgis {
		b := t.Bytes()
		avps[i] = avpTMGI.octets(b[:])
	}
	return avps
}

// lifetime encodes 17 bits of seconds, then 7 of days (TS 29.061 17.7.7).
func lifetime(d time.Duration) *diam.AVP {
	if d < time.Second {
		return nil
	}
	d = min(d, MaxLifetime)
	n := uint32(d%day/time.Second)<<dayBits | uint32(d/day)
	return avpDuration.octets(binary.BigEndian.AppendUint32(nil, n)[1:])
}

// group is one level of received AVPs. Its methods return zero for an absent
// AVP, and keep the first fault where every level of the message can see it.
type group struct {
	avps  []*diam.AVP
	fault **Error
}

// noDictionary makes go-diameter leave every payload as bytes, so that it
// never descends into a group that we don't ask for.
var noDictionary = &dict.Parser{}

func (g group) open(b []byte) group {
	inner := group{fault: g.fault}
	for len(b) > 0 {
		a, err := diam.DecodeAVP(b, Application, noDictionary)
		if err != nil {
			g.fail(InvalidAVPLength, "AVP %d: %v", a.Code, err)
			break
		}
		inner.avps = append(inner.avps, a)
		b = b[min((a.Length+3)&^3, len(b)):]
	}
	return inner
}

func (g group) fail(code ResultCode, format string, args ...any) {
	if *g.fault == nil {
		*g.fault = fault(code, format, args...)
	}
}

func (g group) all(k kind) [][]byte {
	var payloads [][]byte
	for _, a := range g.avps {
		if a.Code == k.code && a.VendorID == k.vendor {
			payloads = append(payloads, a.Data.Serialize())
		}
	}
	return payloads
}

func (g group) octets(k kind) ([]byte, bool) {
	if all := g.all(k); len(all) > 0 {
		return all[0], true
	}
	return nil, false
}

func (g group) has(k kind) bool { return len(g.all(k)) > 0 }

func (g group) require(kinds ...kind) {
	for _, k := range kinds {
		if !g.has(k) {
			g.fail(MissingAVP, "%s is missing", k.name)
		}
	}
}

func (g group) hasSize(k kind, b []byte, size int) bool {
	if len(b) != size {
		g.fail(InvalidAVPLength, "%s has %d bytes, not %d", k.name, len(b), size)
	}
	return len(b) == size
}

func (g group) sized(k kind, size int) ([]byte, bool) {
	b, ok := g.octets(k)
	return b, ok && g.hasSize(k, b, size)
}

func (g group) number(k kind) uint32 {
	if b, ok := g.sized(k, 4); ok {
		return binary.BigEndian.Uint32(b)
	}
	return 0
}

func (g group) numberUpTo(k kind, limit uint32) uint32 {
	n := g.number(k)
	if n > limit {
		g.fail(InvalidAVPValue, "%s is %d, over %d", k.name, n, limit)
		return 0
	}
	return n
}

func (g group) text(k kind) string {
	b, _ := g.octets(k)
	if len(b) > MaxText {
		g.fail(InvalidAVPValue, "%s has %d bytes, over %d", k.name, len(b), MaxText)
		return ""
	}
	return string(b)
}

func (g group) time(k kind) time.Time {
	if b, ok := g.sized(k, 4); ok {
		decoded, _ := datatype.DecodeTime(b)
		if t, ok := decoded.(datatype.Time); ok {
			return time.Time(t).UTC()
		}
	}
	return time.Time{}
}

func (g group) address(k kind) netip.Addr {
	b, ok := g.octets(k)
	if !ok {
		return netip.Addr{}
	}
	addr, ok := netip.AddrFromSlice(b[min(2, len(b)):])
	if !ok || b[0] != 0 || (b[1] != familyIPv4 || !addr.Is4()) && (b[1] != familyIPv6 || !addr.Is6()) {
		g.fail(InvalidAVPValue, "%s is not an IP address", k.name)
		return netip.Addr{}
	}
	return addr.Unmap()
}

func (g group) groups(k kind) []group {
	var groups []group
	for _, b := range g.all(k) {
		groups = append(groups, g.open(b))
	}
	return groups
}

func (g group) group(k kind) (group, bool) {
	b, ok := g.octets(k)
	return g.open(b), ok
}

func (g group) tmgis() []lte.TMGI {
	var tmgis []lte.TMGI
	for _, b := range g.all(avpTMGI) {
		if !g.hasSize(avpTMGI, b, tmgiSize) {
			break
		}
		t, err := lte.TMGIFromBytes([tmgiSize]byte(b))
		if err != nil {
			g.fail(InvalidAVPValue, "%s: %v", avpTMGI.name, err)
			break
		}
		tmgis = append(tmgis, t)
	}
	return tmgis
}

func (g group) tmgi() *lte.TMGI {
	if tmgis := g.tmgis(); len(tmgis) > 0 {
		return &tmgis[0]
	}
	return nil
}

func (g group) flow() *uint16 {
	if b, ok := g.sized(avpFlow, 2); ok {
		return new(binary.BigEndian.Uint16(b))
	}
	return nil
}

func (g group) lifetime() time.Duration {
	b, ok := g.sized(avpDuration, 3)
	if !ok {
		return 0
	}
	n := int(b[0])<<16 | int(b[1])<<8 | int(b[2])
	return min(time.Duration(n>>dayBits)*time.Second+time.Duration(n&(1<<dayBits-1))*day, MaxLifetime)
}
