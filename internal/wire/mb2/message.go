// Package mb2 encodes MB2-C (TS 29.468), the Diameter application by which a
// group-call server asks a BM-SC for MBMS bearers, and the messages of the base
// protocol (RFC 6733) that keep its connection.
//
// It is a codec only: the caller supplies every identifier. Unknown AVPs are
// skipped, and groups are opened only as deep as the application defines them.
package mb2

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// Identifiers of the application, and limits in bytes.
const (
	Application = 16777335
	Vendor3GPP  = 10415
	Port        = 3868
	MaxMessage  = 64 << 10
	MaxText     = 1024 // of a name, a session or an error

	relayApplication = 0xffffffff
)

// Command is a Diameter command code.
type Command uint32

// The commands of MB2-C and of the base protocol.
const (
	CapabilitiesExchange Command = 257
	DeviceWatchdog       Command = 280
	DisconnectPeer       Command = 282
	GCSAction            Command = 8388662
	GCSNotification      Command = 8388663
)

func (c Command) base() bool {
	return c == CapabilitiesExchange || c == DeviceWatchdog || c == DisconnectPeer
}

// ResultCode is the outcome of a whole request.
type ResultCode uint32

// Result codes of RFC 6733 section 7.1.
const (
	Success                ResultCode = 2001
	CommandUnsupported     ResultCode = 3001
	ApplicationUnsupported ResultCode = 3007
	UnknownPeer            ResultCode = 3010
	InvalidAVPValue        ResultCode = 5004
	MissingAVP             ResultCode = 5005
	NoCommonApplication    ResultCode = 5010
	UnsupportedVersion     ResultCode = 5011
	InvalidAVPLength       ResultCode = 5014
	InvalidMessageLength   ResultCode = 5015
)

// isProtocolError reports whether the code is one of the 3000s, which alone set an answer's E bit (RFC 6733 7.1.3).
func (c ResultCode) isProtocolError() bool { return c >= 3000 && c < 4000 }

// Identity names a Diameter node.
type Identity struct{ Host, Realm string }

// Message is any request or answer. Fields that its command lacks stay zero.
type Message struct {
	Command            Command
	Request            bool
	HopByHop, EndToEnd uint32
	Session            string
	Origin             Identity
	Destination        Identity
	Result             ResultCode
	// Error says in words why a request, or a bearer in it, was refused.
	Error string

	// Capabilities exchange.
	Address netip.Addr
	Product string
	// OffersMB2 says that the sender serves or relays this application.
	OffersMB2 bool

	// GCS-Action-Request.
	Allocate   *AllocationRequest
	Deallocate *DeallocationRequest
	Requests   []BearerRequest

	// GCS-Action-Answer. Responses are in the order of the requests.
	Allocated   *AllocationResponse
	Deallocated []DeallocationResponse
	Responses   []BearerResponse

	// GCS-Notification-Request.
	Expired []lte.TMGI
	Events  []BearerEvent
}

// Answer starts the answer to a request.
func (m Message) Answer(origin Identity, result ResultCode) Message {
	return Message{
		Command: m.Command, HopByHop: m.HopByHop, EndToEnd: m.EndToEnd, Session: m.Session,
		Origin: origin, Result: result,
	}
}

// AllocationRequest asks for new TMGIs, and for more time on held ones.
type AllocationRequest struct {
	Count   uint32
	Refresh []lte.TMGI
}

// AllocationResponse lists the TMGIs that are now held for Lifetime.
type AllocationResponse struct {
	TMGIs    []lte.TMGI
	Lifetime time.Duration
	// Result is absent, so zero, when the whole request was met.
	Result AllocationResult
}

// AllocationResult is a set of flags.
type AllocationResult uint32

// The flags of TMGI-Allocation-Result.
const (
	AllocationPartlyMet AllocationResult = 1 << iota
	AllocationUnauthorized
	AllocationExhausted
	AllocationUnknownTMGI
	AllocationTooMany
)

// DeallocationRequest gives TMGIs back: all of the sender's, if it names none.
type DeallocationRequest struct{ TMGIs []lte.TMGI }

// DeallocationResponse is the outcome for one TMGI.
type DeallocationResponse struct {
	TMGI lte.TMGI
	// Result is absent, so zero, on success.
	Result DeallocationResult
}

// DeallocationResult is a set of flags.
type DeallocationResult uint32

// The flags of TMGI-Deallocation-Result.
const (
	DeallocationDone DeallocationResult = 1 << iota
	DeallocationUnauthorized
	DeallocationUnknownTMGI
)

// BearerEvent tells a server what became of a bearer.
type BearerEvent struct {
	TMGI  lte.TMGI
	Flow  uint16
	Event uint32
}

// BearerTerminated is the flag of MBMS-Bearer-Event for a bearer that is gone.
const BearerTerminated = 1

// Error is a fault in a received message, with the code that answers it.
type Error struct {
	Code   ResultCode
	Reason string
}

func (e *Error) Error() string { return fmt.Sprintf("diameter: %s (%d)", e.Reason, e.Code) }

func fault(code ResultCode, format string, args ...any) *Error {
	return &Error{Code: code, Reason: fmt.Sprintf(format, args...)}
}
