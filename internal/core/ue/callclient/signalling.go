package callclient

import (
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// The SIP status codes that the client sends or tells apart (RFC 3261 clause 21).
const (
	statusOK                = 200
	statusBadRequest        = 400
	statusUnauthorized      = 401
	statusProxyUnauthorized = 407
	statusUnsupportedMedia  = 415
	statusUnavailable       = 480
	statusNoSuchCall        = 481
	statusNotAcceptable     = 488
	statusBusyHere          = 486
)

// The classes of a final response, which are its status code's first digit.
const (
	classSuccess     = 2
	classRedirection = 3
	classClientError = 4
)

// lineWindow is how many pieces of letters may be unanswered.
const lineWindow = 8

func class(response *sipmsg.Message) int { return response.Status / 100 }

// A responseFunc takes a request's final response, or nil if none has come in time.
type responseFunc func(now time.Time, response *sipmsg.Message)

// signalling carries the SIP messages of all the parts to and from the present node.
type signalling struct {
	id          *identity
	credentials credentials
	server      siptx.Peer
	layer       siptx.Layer
	// line holds the letters and receipts that wait to be sent.
	line siptx.Line
	// cseq numbers the latest request.
	cseq uint32
	// now is the time for a responseFunc, since the layer calls back without one.
	now time.Time
}

func newSignalling(cfg Config, id *identity, out *outbox) *signalling {
	s := &signalling{
		id:     id,
		server: cfg.Server,
		layer:  siptx.Layer{Rand: cfg.Rand, Send: out.send},
		line:   siptx.Line{Window: lineWindow},
	}
	s.credentials = credentials{user: id.user, password: cfg.Password, token: s.token}
	return s
}

// abandon forgets the requests that have no response yet. Their responseFuncs are never called.
func (s *signalling) abandon() {
	s.layer.Abandon()
	s.line = siptx.Line{Window: lineWindow}
}

// hurry caps the pause between the repeats of a request. Zero lifts the cap.
func (s *signalling) hurry(longestPause time.Duration) { s.layer.LongestPause = longestPause }

// restartFrom changes the client's own address.
func (s *signalling) restartFrom(own netip.AddrPort) {
	s.layer.Local = own
	s.abandon()
}

// turnTo changes the node.
func (s *signalling) turnTo(node netip.AddrPort) {
	s.server.Address = node
	s.credentials.forget()
	s.abandon()
}

// token returns random text for a tag, a Call-ID or a nonce.
func (s *signalling) token() string { return s.layer.Token() }

// contact returns the value of the client's Contact header.
func (s *signalling) contact() string {
	return sipmsg.Contact(s.id.user, s.layer.Local, s.server.Transport)
}

// newRequest starts a request to a user, a group or the service, outside any dialog.
func (s *signalling) newRequest(method, to string) *sipmsg.Message {
	s.cseq++
	return &sipmsg.Message{
		Method: method,
		URI:    s.id.uri(to),
		CallID: s.token(),
		CSeq:   s.cseq,
		From:   sipmsg.Party{URI: s.id.uri(s.id.user), Tag: s.token()},
		To:     sipmsg.Party{URI: s.id.uri(to)},
	}
}

// request sends a request. If it is challenged, it is sent again with credentials for that challenge.
func (s *signalling) request(now time.Time, m *sipmsg.Message, done responseFunc) {
	// A proxy may challenge as well as the server, and a server that restarts meanwhile challenges again.
	const mostChallenges = 3
	var answered []string
	var finish func(response *sipmsg.Message)
	finish = func(response *sipmsg.Message) {
		challenge := s.credentials.learn(response)
		if challenge == "" || len(answered) == mostChallenges || slices.Contains(answered, challenge) {
			done(s.now, response)
			return
		}
		answered = append(answered, challenge)
		s.cseq++
		again := s.credentials.signed(m)
		again.CSeq = s.cseq
		s.layer.Request(s.now, s.server, again, finish)
	}
	s.layer.Request(now, s.server, s.credentials.signed(m), finish)
}

// sendInTurn sends an errand's bodies to the service, as MESSAGEs. If too many wait already, it drops the errand, which
// the repeat of a letter makes up for.
func (s *signalling) sendInTurn(now time.Time, errand siptx.Errand) {
	s.line.Add(errand)
	s.workLine(now)
}

func (s *signalling) workLine(now time.Time) {
	for next := s.line.Ready(); next != nil; next = s.line.Ready() {
		m := s.newRequest(sipmsg.Instant, sipmsg.Service)
		answered := s.line.Start(next, m)
		s.request(now, m, func(now time.Time, response *sipmsg.Message) {
			answered(response)
			s.workLine(now)
		})
	}
}

// requestAndForget sends a request whose response, even a challenge, is of no interest.
func (s *signalling) requestAndForget(now time.Time, m *sipmsg.Message) {
	s.layer.Request(now, s.server, s.credentials.signed(m), nil)
}

// receive takes a message from the server. It calls answer for a request, unless that is a repeat.
func (s *signalling) receive(now time.Time, data []byte, answer func(request *sipmsg.Message) *sipmsg.Message) {
	s.now = now
	m, err := sipmsg.Parse(data)
	if err != nil {
		return
	}
	switch {
	case m.Status != 0:
		s.layer.Response(now, s.server, m)
	case m.Method == sipmsg.Ack:
		s.layer.Acknowledged(m)
	case !s.layer.Repeated(s.server, m):
		s.layer.Respond(now, s.server, m, answer(m))
	}
}

// advance repeats or gives up the requests that have no response.
func (s *signalling) advance(now time.Time) {
	s.now = now
	s.layer.Advance(now)
}
