package callclient

import (
	"net/netip"
	"slices"
	"time"

	"github.com/icholy/digest"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// The SIP status codes that the client sends or tells apart (RFC 3261 clause 21).
const (
	statusOK           = 200
	statusBadRequest   = 400
	statusUnauthorized = 401
	statusUnavailable  = 480
	statusNoSuchCall   = 481
	statusBusyHere     = 486
)

// The classes of a final response, which are its status code's first digit.
const (
	classSuccess     = 2
	classRedirection = 3
	classClientError = 4
)

func class(response *sipmsg.Message) int { return response.Status / 100 }

// A responseFunc takes a request's final response, or nil if none has come in time.
type responseFunc func(now time.Time, response *sipmsg.Message)

// signalling carries the SIP messages of all the parts to and from the present node.
type signalling struct {
	id       *identity
	password string
	server   siptx.Peer
	layer    siptx.Layer
	// cseq numbers the latest request.
	cseq uint32
	// now is the time for a responseFunc, since the layer calls back without one.
	now time.Time
}

func newSignalling(cfg Config, id *identity, out *outbox) *signalling {
	return &signalling{
		id:       id,
		password: cfg.Password,
		server:   cfg.Server,
		layer:    siptx.Layer{Rand: cfg.Rand, Send: out.send},
	}
}

// abandon forgets the requests that have no response yet. Their responseFuncs are never called.
func (s *signalling) abandon() { s.layer.Abandon() }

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

// request sends a request. If the server challenges it, it sends it again, with credentials.
func (s *signalling) request(now time.Time, m *sipmsg.Message, done responseFunc) {
	// A server that restarts between its challenge and the answer doesn't know the nonce, and challenges again.
	const mostChallenges = 2
	var answered []string
	var finish func(response *sipmsg.Message)
	finish = func(response *sipmsg.Message) {
		if response != nil && response.Status == statusUnauthorized && len(answered) < mostChallenges {
			challenge := response.Get("WWW-Authenticate")
			if authorized, err := s.authorize(m, response); err == nil && !slices.Contains(answered, challenge) {
				answered = append(answered, challenge)
				s.layer.Request(s.now, s.server, authorized, finish)
				return
			}
		}
		done(s.now, response)
	}
	s.layer.Request(now, s.server, m, finish)
}

// requestAndForget sends a request whose response, even a challenge, is of no interest.
func (s *signalling) requestAndForget(now time.Time, m *sipmsg.Message) {
	s.layer.Request(now, s.server, m, nil)
}

// authorize returns a copy of a request that answers the digest challenge in its response (RFC 3261 22.2).
func (s *signalling) authorize(m, response *sipmsg.Message) (*sipmsg.Message, error) {
	challenge, err := digest.ParseChallenge(response.Get("WWW-Authenticate"))
	if err != nil {
		return nil, err
	}
	credentials, err := digest.Digest(challenge, digest.Options{
		Method:   m.Method,
		URI:      m.URI,
		Username: model.Login(s.id.user),
		Password: s.password,
		Cnonce:   s.token(),
	})
	if err != nil {
		return nil, err
	}
	s.cseq++
	again := *m
	again.CSeq = s.cseq
	again.Headers = slices.Clone(m.Headers)
	return again.With("Authorization", credentials.String()), nil
}

// receive takes a message from the server. It calls answer for a request, unless that is a repeat.
func (s *signalling) receive(now time.Time, data []byte, answer func(request *sipmsg.Message) *sipmsg.Message) {
	s.now = now
	m, err := sipmsg.Parse(data)
	if err != nil {
		return
	}
	if m.Status != 0 {
		s.layer.Response(s.server, m)
	} else if m.Method != sipmsg.Ack && !s.layer.Repeated(s.server, m) {
		s.layer.Respond(now, s.server, m, answer(m))
	}
}

// advance repeats or gives up the requests that have no response.
func (s *signalling) advance(now time.Time) {
	s.now = now
	s.layer.Advance(now)
}
