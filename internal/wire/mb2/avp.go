package mb2

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"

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
	day     = 24 * time.Hour
	dayBits = 7
)

// The sizes of AVPs' values, in bytes.
const (
	numberSize   = 4
	timeSize     = 4
	tmgiSize     = 6
	flowSize     = 2
	durationSize = 3
)

// An address comes behind its family, as IANA numbers them (RFC 6733 4.3.1).
const (
	familySize = 2
	familyIPv4 = 1
	familyIPv6 = 2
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
	return avpDuration.octets(binary.BigEndian.AppendUint32(nil, n)[numberSize-durationSize:])
}
