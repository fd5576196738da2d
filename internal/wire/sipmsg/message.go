// Package sipmsg holds SIP messages as plain values. sipgo reads and writes
// them, while every tag and identifier comes from the caller.
package sipmsg

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

// The methods in use.
const (
	Register  = "REGISTER"
	Invite    = "INVITE"
	Ack       = "ACK"
	Bye       = "BYE"
	Cancel    = "CANCEL"
	Options   = "OPTIONS"
	Instant   = "MESSAGE"
	Update    = "UPDATE"
	Info      = "INFO"
	Publish   = "PUBLISH"
	Subscribe = "SUBSCRIBE"
	Notify    = "NOTIFY"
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

// Carrying sets the body and returns m.
func (m *Message) Carrying(contentType string, body []byte) *Message {
	m.ContentType = contentType
	m.Body = body
	return m
}

// Response starts the response to a request. One that sets up a dialog repeats its Record-Route (RFC 3261 12.1.1).
func (m *Message) Response(status int) *Message {
	response := &Message{
		Method: m.Method, Status: status, Reason: reasons[status],
		Via: m.Via, Branch: m.Branch, From: m.From, To: m.To, CallID: m.CallID, CSeq: m.CSeq,
	}
	if status < 300 && (m.Method == Invite || m.Method == Subscribe) {
		response.With("Record-Route", m.All("Record-Route")...)
	}
	return response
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
	406: "Not Acceptable",
	407: "Proxy Authentication Required",
	408: "Request Timeout",
	412: "Conditional Request Failed",
	413: "Request Entity Too Large",
	415: "Unsupported Media Type",
	420: "Bad Extension",
	422: "Session Interval Too Small",
	480: "Temporarily Unavailable",
	481: "Call/Transaction Does Not Exist",
	486: "Busy Here",
	487: "Request Terminated",
	488: "Not Acceptable Here",
	489: "Bad Event",
	491: "Request Pending",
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

// parser leaves as text the headers that are repeated in responses, since sipgo would drop or reword parts of them.
var parser = func() *sip.Parser {
	typed := maps.Clone(sip.DefaultHeadersParser())
	for _, name := range []string{"via", "v", "contact", "m", "route", "record-route"} {
		delete(typed, name)
	}
	return sip.NewParser(sip.WithHeadersParsers(typed))
}()

// Parse decodes one whole message. With an error it also returns what it could
// read of a request, if that is enough to answer it.
func Parse(data []byte) (*Message, error) {
	head, _, _ := bytes.Cut(data, []byte("\r\n\r\n"))
	if len(data) > packet.MaxSIP || len(head) > MaxHeaderBytes || bytes.Count(head, []byte("\n")) > MaxHeaders {
		return nil, fmt.Errorf("%w: over %d bytes, %d headers or %d bytes of them",
			ErrMalformed, packet.MaxSIP, MaxHeaders, MaxHeaderBytes)
	}
	in, err := parser.ParseSIP(data)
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
	if len(m.Via) > 0 {
		m.Branch, _ = Parameter(m.Via[0], "branch")
	}
	if contacts := m.List("Contact"); len(contacts) > 0 {
		m.Contact = URIOf(contacts[0])
	}
	switch {
	case !m.hasVia() || m.From.URI == "" || m.To.URI == "" || m.CallID == "" || in.CSeq() == nil:
		return nil, fmt.Errorf("%w: Via, From, To, Call-ID or CSeq is missing or unreadable", ErrMalformed)
	case m.URI == "" && (err != nil || m.Status < leastStatus || m.Status > mostStatus):
		return nil, fmt.Errorf("%w: unreadable response", ErrMalformed)
	case err != nil:
		return m, fmt.Errorf("%w: %w", ErrMalformed, err)
	case m.Status == 0 && m.Method != startMethod:
		return m, fmt.Errorf("%w: CSeq names another method", ErrMalformed)
	}
	return m, m.checkURIs()
}

func (m *Message) hasVia() bool { return len(m.Via) > 0 && viaPattern.MatchString(Bare(m.Via[0])) }

// checkURIs looks at the headers from which later requests take their addresses.
func (m *Message) checkURIs() error {
	for _, name := range []string{"Contact", "Record-Route", "Path"} {
		for _, value := range m.List(name) {
			if wildcard := value == "*" && m.Method == Register; !wildcard && !isURI(URIOf(value)) {
				return fmt.Errorf("%w: %s has no URI in %.60q", ErrMalformed, name, value)
			}
		}
	}
	return nil
}

func (m *Message) take(header sip.Header) {
	switch h := header.(type) {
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
	default:
		if name := cmp.Or(longNames[strings.ToLower(h.Name())], h.Name()); strings.EqualFold(name, "Via") {
			m.Via = append(m.Via, splitOutside(h.Value(), ',')...)
		} else {
			m.With(name, h.Value())
		}
	}
}
