// Package sipmsg holds SIP messages as plain values. sipgo reads and writes
// them, while every tag and identifier comes from the caller.
package sipmsg

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

// The methods in use.
const (
	Register = "REGISTER"
	Invite   = "INVITE"
	Ack      = "ACK"
	Bye      = "BYE"
	Cancel   = "CANCEL"
	Options  = "OPTIONS"
	Instant  = "MESSAGE"
)

// Limits on one message, beside packet.MaxSIP.
const (
	MaxHeaders     = 100
	MaxHeaderBytes = 8192
)

const (
	// maxCause is the most bytes of a cause that a Warning header is given.
	maxCause = 200
	// The range of a response's status (RFC 3261 7.2).
	leastStatus = 100
	mostStatus  = 699
)

// ErrMalformed wraps every fault in a message.
var ErrMalformed = errors.New("malformed SIP")

// Party is a From or a To.
type Party struct{ URI, Tag string }

func (p Party) String() string {
	if p.Tag == "" {
		return "<" + p.URI + ">"
	}
	return "<" + p.URI + ">;tag=" + p.Tag
}

// Header is a header that Message has no field for.
type Header struct{ Name, Value string }

// Message is a request or, when Status is set, a response.
type Message struct {
	// Method is also set in a response, from its CSeq.
	Method string
	URI    string
	Status int
	Reason string

	// Via has the topmost first, whose branch is Branch.
	Via      []string
	Branch   string
	From, To Party
	CallID   string
	CSeq     uint32
	// Contact is the first contact's URI in a parsed message. To send one, add a header.
	Contact string
	Headers []Header

	ContentType string
	Body        []byte
}

// Get returns the first header of that name, or "".
func (m *Message) Get(name string) string {
	for _, h := range m.Headers {
		if strings.EqualFold(h.Name, name) {
			return h.Value
		}
	}
	return ""
}

var expiresParam = regexp.MustCompile(`(?i);\s*expires\s*=\s*(\d+)`)

// Expires returns the life that a REGISTER asks for. The contact's parameter comes before the header (RFC 3261 10.3).
func (m *Message) Expires() (life time.Duration, given bool) {
	text := m.Get("Expires")
	if param := expiresParam.FindStringSubmatch(m.Get("Contact")); param != nil {
		text = param[1]
	}
	seconds, err := strconv.ParseUint(text, 10, 32)
	return time.Duration(seconds) * time.Second, err == nil
}

// With adds a header and returns m.
func (m *Message) With(name, value string) *Message {
	m.Headers = append(m.Headers, Header{name, value})
	return m
}

// Carrying sets the body and returns m.
func (m *Message) Carrying(contentType string, body []byte) *Message {
	m.ContentType = contentType
	m.Body = body
	return m
}

// Response starts the response to a request.
func (m *Message) Response(status int) *Message {
	return &Message{
		Method: m.Method, Status: status, Reason: reasons[status],
		Via: m.Via, Branch: m.Branch, From: m.From, To: m.To, CallID: m.CallID, CSeq: m.CSeq,
	}
}

// Refusal is a Response that gives its cause in a Warning header, under the code for any other warning: 399.
func (m *Message) Refusal(status int, cause string) *Message {
	printable := strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' || r == '"' || r == '\\' {
			return '\''
		}
		return r
	}, cause[:min(len(cause), maxCause)])
	return m.Response(status).With("Warning", `399 talkaround "`+printable+`"`)
}

// Cause says in words why a request failed.
func (m *Message) Cause() string {
	if _, text, ok := strings.Cut(m.Get("Warning"), `"`); ok {
		return strings.TrimSuffix(text, `"`)
	}
	return fmt.Sprintf("%d %s", m.Status, m.Reason)
}

var reasons = map[int]string{
	100: "Trying",
	180: "Ringing",
	200: "OK",
	202: "Accepted",
	302: "Moved Temporarily",
	400: "Bad Request",
	401: "Unauthorized",
	403: "Forbidden",
	404: "Not Found",
	405: "Method Not Allowed",
	408: "Request Timeout",
	413: "Request Entity Too Large",
	415: "Unsupported Media Type",
	420: "Bad Extension",
	480: "Temporarily Unavailable",
	481: "Call/Transaction Does Not Exist",
	486: "Busy Here",
	487: "Request Terminated",
	488: "Not Acceptable Here",
	500: "Server Internal Error",
	503: "Service Unavailable",
}

// Marshal encodes the message.
func (m *Message) Marshal() []byte {
	var out sip.Message = sip.NewResponse(m.Status, m.Reason)
	if m.Status == 0 {
		var uri sip.Uri
		_ = sip.ParseUri(m.URI, &uri) // it was built by URI, or has been parsed before
		out = sip.NewRequest(sip.RequestMethod(m.Method), uri)
	}
	add := func(name, value string) { out.AppendHeader(sip.NewHeader(name, oneLine.Replace(value))) }
	for _, via := range m.Via {
		add("Via", via)
	}
	if m.Status == 0 {
		add("Max-Forwards", "70")
	}
	add("From", m.From.String())
	add("To", m.To.String())
	add("Call-ID", m.CallID)
	add("CSeq", fmt.Sprint(m.CSeq, " ", m.Method))
	for _, h := range m.Headers {
		add(h.Name, h.Value)
	}
	if m.ContentType != "" {
		add("Content-Type", m.ContentType)
	}
	out.SetBody(m.Body)
	var b bytes.Buffer
	out.StringWrite(&b)
	return b.Bytes()
}

var oneLine = strings.NewReplacer("\r", " ", "\n", " ")

// Parse decodes one whole message. With an error it also returns what it could
// read of a request, if that is enough to answer it.
func Parse(data []byte) (*Message, error) {
	head, _, _ := bytes.Cut(data, []byte("\r\n\r\n"))
	if len(data) > packet.MaxSIP || len(head) > MaxHeaderBytes || bytes.Count(head, []byte("\n")) > MaxHeaders {
		return nil, fmt.Errorf("%w: over %d bytes, %d headers or %d bytes of them",
			ErrMalformed, packet.MaxSIP, MaxHeaders, MaxHeaderBytes)
	}
	in, err := sip.ParseMessage(data)
	m := &Message{}
	var headers []sip.Header
	switch in := in.(type) {
	case *sip.Request:
		m.Method = string(in.Method)
		m.URI = in.Recipient.String()
		headers = in.Headers()
	case *sip.Response:
		m.Status = in.StatusCode
		m.Reason = in.Reason
		headers = in.Headers()
	default:
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	startMethod := m.Method
	for _, h := range headers {
		m.take(h)
	}
	m.Body = in.Body()
	switch {
	case len(m.Via) == 0 || m.From.URI == "" || m.To.URI == "" || m.CallID == "" || in.CSeq() == nil:
		return nil, fmt.Errorf("%w: Via, From, To, Call-ID or CSeq is missing or unreadable", ErrMalformed)
	case m.URI == "" && (err != nil || m.Status < leastStatus || m.Status > mostStatus):
		return nil, fmt.Errorf("%w: unreadable response", ErrMalformed)
	case err != nil:
		return m, fmt.Errorf("%w: %w", ErrMalformed, err)
	case m.Status == 0 && m.Method != startMethod:
		return m, fmt.Errorf("%w: CSeq names another method", ErrMalformed)
	}
	return m, nil
}

func (m *Message) take(header sip.Header) {
	switch h := header.(type) {
	case *sip.ViaHeader:
		if len(m.Via) == 0 {
			m.Branch = h.Params.GetOr("branch", "")
		}
		m.Via = append(m.Via, h.Value())
	case *sip.FromHeader:
		m.From = Party{h.Address.String(), h.Params.GetOr("tag", "")}
	case *sip.ToHeader:
		m.To = Party{h.Address.String(), h.Params.GetOr("tag", "")}
	case *sip.CallIDHeader:
		m.CallID = h.Value()
	case *sip.CSeqHeader:
		m.CSeq = h.SeqNo
		m.Method = string(h.MethodName)
	case *sip.ContentTypeHeader:
		m.ContentType = h.Value()
	case *sip.ContentLengthHeader, *sip.MaxForwardsHeader:
	case *sip.ContactHeader:
		if m.Contact == "" {
			m.Contact = h.Address.String()
		}
		m.With("Contact", h.Value())
	default:
		m.With(h.Name(), h.Value())
	}
}

// Received fills in the topmost Via's request for the source port (RFC 3581).
func (m *Message) Received(from netip.AddrPort) {
	params := strings.Split(m.Via[0], ";")
	for i, param := range params {
		if param == "rport" {
			params[i] = fmt.Sprintf("rport=%d;received=%v", from.Port(), from.Addr())
		}
	}
	m.Via[0] = strings.Join(params, ";")
}
