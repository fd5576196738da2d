package sipmsg

import (
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// This file has the headers that say which way a message has come, and which way it is to go.

// DefaultPort is that of an address which names none.
const DefaultPort = 5060

// A Hop is what one Via says of the sender that wrote it. Each address is zero where the Via has only a host's name.
type Hop struct {
	// SentBy is where the sender believes that it is.
	SentBy netip.AddrPort
	// Seen is where the next hop saw the message come from.
	Seen netip.AddrPort
	// Listens is the port of SentBy, which is known even where the host is not.
	Listens uint16
}

// Translated reports whether a NAT stands between the sender and the next hop.
func (h Hop) Translated() bool { return h.SentBy.IsValid() && h.SentBy.Addr() != h.Seen.Addr() }

// viaPattern matches a Via without its parameters, and captures the host and the port.
var viaPattern = regexp.MustCompile(`^(?i:SIP)\s*/\s*2\.0\s*/\s*\w+\s+(\[[^\]]+\]|[^\s:]+)(?:\s*:\s*(\d+))?$`)

// HopOf reads a Via.
func HopOf(via string) Hop {
	match := viaPattern.FindStringSubmatch(Bare(via))
	if match == nil {
		return Hop{}
	}
	host := match[1]
	port := cmp.Or(match[2], strconv.Itoa(DefaultPort))
	received, _ := Parameter(via, "received")
	rport, _ := Parameter(via, "rport")
	listens, _ := strconv.ParseUint(port, 10, 16)
	return Hop{
		SentBy:  literal(host, port),
		Seen:    literal(cmp.Or(received, host), cmp.Or(rport, port)),
		Listens: uint16(listens),
	}
}

func literal(host, port string) netip.AddrPort {
	address, errHost := netip.ParseAddr(strings.Trim(host, "[]"))
	number, errPort := strconv.ParseUint(port, 10, 16)
	if errHost != nil || errPort != nil {
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(address.Unmap(), uint16(number))
}

// Received notes in the topmost Via where a request has come from (RFC 3261 18.2.1 and RFC 3581).
func (m *Message) Received(from netip.AddrPort) {
	via := m.Via[0]
	_, wantsPort := Parameter(via, "rport")
	items := slices.DeleteFunc(splitOutside(via, ';'), func(item string) bool {
		key, _, _ := strings.Cut(item, "=")
		return strings.EqualFold(key, "rport") || strings.EqualFold(key, "received")
	})
	if wantsPort {
		items = append(items, fmt.Sprint("rport=", from.Port()))
	}
	if wantsPort || HopOf(via).SentBy.Addr() != from.Addr() {
		items = append(items, fmt.Sprint("received=", from.Addr().WithZone("")))
	}
	m.Via[0] = strings.Join(items, ";")
}

// Proxied reports whether a request has passed a proxy.
func (m *Message) Proxied() bool { return len(m.Via) > 1 }

// RouteSet returns the proxies that stay in the dialog which the message sets up, with the one nearest to its receiver
// first (RFC 3261 12.1).
func (m *Message) RouteSet() []string {
	route := m.List("Record-Route")
	if m.Status != 0 {
		slices.Reverse(route)
	}
	return route
}

// Along sends a request through some proxies, and returns m. A proxy that routes strictly, as RFC 2543 had it, must
// be the request's URI (RFC 3261 12.2.1.1).
func (m *Message) Along(route []string) *Message {
	if len(route) == 0 {
		return m
	}
	if _, loose := Parameter(URIOf(route[0]), "lr"); loose {
		return m.With("Route", route...)
	}
	m.With("Route", route[1:]...).With("Route", "<"+m.URI+">")
	m.URI = URIOf(route[0])
	return m
}
