package mb2

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"

	"github.com/talkaround-lte/talkaround/lte"
)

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
		padded := (a.Length + 3) &^ 3 // Each AVP begins on a multiple of four bytes.
		b = b[min(padded, len(b)):]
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
	if b, ok := g.sized(k, numberSize); ok {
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
	if b, ok := g.sized(k, timeSize); ok {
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
	addr, ok := netip.AddrFromSlice(b[min(familySize, len(b)):])
	family := uint16(familyIPv4)
	if addr.Is6() {
		family = familyIPv6
	}
	if !ok || binary.BigEndian.Uint16(b) != family {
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
	if b, ok := g.sized(avpFlow, flowSize); ok {
		return new(binary.BigEndian.Uint16(b))
	}
	return nil
}

func (g group) lifetime() time.Duration {
	b, ok := g.sized(avpDuration, durationSize)
	if !ok {
		return 0
	}
	n := int(b[0])<<16 | int(b[1])<<8 | int(b[2])
	seconds := time.Duration(n>>dayBits) * time.Second
	days := time.Duration(n&(1<<dayBits-1)) * day
	return min(days+seconds, MaxLifetime)
}
