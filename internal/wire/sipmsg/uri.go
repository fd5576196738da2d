package sipmsg

import (
	"cmp"
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

// DefaultDomain is the SIP domain unless one is configured.
const DefaultDomain = model.DefaultDomain

// Service is the user part of the service's URI, to which INVITEs go.
const Service = "mcptt"

// What marks a request as MCPTT (TS 24.379).
const (
	ServiceURN     = "urn:urn-7:3gpp-service.ims.icsi.mcptt"
	FeatureMCPTT   = "+g.3gpp.mcptt"
	FeatureService = `+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"`
)

// Our own headers.
const (
	// HeaderNodes lists the servers in the answer to a REGISTER.
	HeaderNodes = "Talkaround-Nodes"
	// HeaderPrivate marks a REGISTER that is for private calls.
	HeaderPrivate = "Talkaround-Private"
	// HeaderRunning lists, in the answer to a PUBLISH, those of its groups whose calls are going on.
	HeaderRunning = "Talkaround-Running"
	// UserIsIn is its parameter for a call that one of the user's clients is in.
	UserIsIn = "in"
	// HeaderLetters says, in a PUBLISH and in its answer, that the sender carries letters on standby.
	HeaderLetters = "Talkaround-Letters"
)

// ReasonStopping is the text in the Reason header of the BYE that a server sends as it shuts down.
const ReasonStopping = "the server is stopping"

// ReasonReplaced is the text in the Reason header of the BYE to a client whose place in a call another has taken.
const ReasonReplaced = "its user has joined from another client"

// ReasonRestarted is the text in the Reason header of a request to a client that the server's last run knew.
const ReasonRestarted = "the server has been restarted"

// The causes with which a client refuses an invitation whose security is not its own.
const (
	CauseNoKey      = "the call is secure, and it has no key"
	CauseOnlySecure = "the call is clear, and it takes only secure ones"
)

var domainPattern = regexp.MustCompile(`^[A-Za-z0-9]([A-Za-z0-9.-]{0,61}[A-Za-z0-9])?$`)

// CheckDomain says why a text cannot be the SIP domain.
func CheckDomain(domain string) error {
	if !domainPattern.MatchString(domain) {
		return fmt.Errorf("%q is not a host name of at most 63 letters, digits, dots and hyphens", domain)
	}
	return nil
}

// URI is the address of a user or a group.
func URI(name, domain string) string { return "sip:" + model.Login(name) + "@" + domain }

// Name is the user or group that a URI names, or "". The host is ignored,
// since a server has one domain and clients may know it by its address.
func Name(uri string) string {
	if number, isNumber := strings.CutPrefix(strings.TrimSpace(uri), "tel:"); isNumber {
		return Bare(number)
	}
	var u sip.Uri
	if sip.ParseUri(strings.TrimSpace(uri), &u) != nil {
		return ""
	}
	name, _ := url.PathUnescape(u.User)
	return name
}

// Contact is the value of a Contact header for one's own address.
func Contact(name string, at netip.AddrPort, transport packet.Transport) string {
	uri := URI(name, at.String()) + ";transport=" + strings.ToLower(transport.String())
	return fmt.Sprintf("<%s>;%s;%s", uri, FeatureMCPTT, FeatureService)
}

// Address is the literal address in a URI.
func Address(uri string) (netip.AddrPort, bool) {
	var u sip.Uri
	if sip.ParseUri(uri, &u) != nil {
		return netip.AddrPort{}, false
	}
	address := literal(u.Host, strconv.Itoa(cmp.Or(u.Port, DefaultPort)))
	return address, address.IsValid()
}

// OverUDP reports whether a URI may be reached by UDP (RFC 3263 4.1).
func OverUDP(uri string) bool {
	transport, named := Parameter(uri, "transport")
	return strings.HasPrefix(uri, "sip:") && (!named || strings.EqualFold(transport, "udp"))
}

func isURI(text string) bool {
	var u sip.Uri
	unprintable := func(r rune) bool { return r <= ' ' || r == '<' || r == '>' || r == '"' }
	return !strings.ContainsFunc(text, unprintable) && sip.ParseUri(text, &u) == nil && u.Host != "" && !u.Wildcard
}
