package callserver

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

var (
	methods = []string{
		sipmsg.Register, sipmsg.Invite, sipmsg.Ack, sipmsg.Bye, sipmsg.Cancel, sipmsg.Options, sipmsg.Instant,
		sipmsg.Update, sipmsg.Info, sipmsg.Publish, sipmsg.Subscribe,
	}
	allowHeader = strings.Join(methods, ", ")
	// extensions are those that a request may require: RFC 3327, RFC 4028 and RFC 5366.
	extensions = []string{"path", "timer", "recipient-list-invite"}
)

// A sipService answers SIP requests. It turns each into calls on the parts below, and itself keeps only what lasts from
// one SIP message to the next.
type sipService struct {
	out          *outbox
	transactions *siptx.Layer
	requests     *sipClient
	roster       *roster
	auth         *authenticator
	registrar    *registrar
	cluster      *cluster
	calls        *callTable
	planner      *planner
	post         *postOffice

	subscriptions []*subscription
	ringing       []*ringing
	// offers holds, by the server's tag, what to do with the answer that an ACK is to bring.
	offers map[string]*openOffer
	// proxies gives the UDP address of each proxy that has a TCP connection to the server.
	proxies map[siptx.Peer]siptx.Peer
	// pieces holds each user's parcels that are not yet whole.
	pieces map[string]*sipbody.Assembler

	// now is the time of the input in hand. It is a field because the transaction layer calls back without it.
	now time.Time
}

func (s *sipService) receive(now time.Time, from siptx.Peer, data []byte) {
	s.now = now
	if len(bytes.Trim(data, "\r\n\x00")) == 0 { // A keep-alive.
		if from.Transport != packet.UDP {
			s.out.send(packet.Packet{
				Kind: packet.SIP, Transport: from.Transport, From: s.out.self.sip, To: from.Address,
				Data: []byte(packet.Pong),
			})
		}
		return
	}
	m, err := sipmsg.Parse(data)
	switch {
	case err != nil:
		s.out.counters.Malformed++
		if m != nil && m.Status == 0 && m.Method != sipmsg.Ack {
			s.transactions.Respond(now, from, m, m.Refusal(400, err.Error()))
		}
	case m.Status != 0:
		s.transactions.Response(now, from, m)
	case m.Method == sipmsg.Ack:
		s.takeAck(newRequest(from, m))
	case !s.transactions.Repeated(from, m):
		s.serve(newRequest(from, m), s.answer)
	}
}

func (s *sipService) advance(now time.Time) {
	s.now = now
	s.post.advance(now)
	s.transactions.Advance(now)
	s.advanceRinging()
}

// serve answers a request. The response goes out before what the request sets off, such as Floor Taken.
// answer returns nil for a request that it has parked.
func (s *sipService) serve(r request, answer func(request) *sipmsg.Message) {
	mark := s.out.mark()
	response := answer(r)
	if response == nil {
		return
	}
	consequences := s.out.takeBack(mark)
	s.transactions.Respond(s.now, r.from, r.Message, response)
	for _, p := range consequences {
		s.out.send(p)
	}
}

func (s *sipService) answer(r request) *sipmsg.Message {
	// This comes first, so that credentials which a request turns out not to need are used up all the same.
	credentials := s.auth.judge(s.now, r)
	unsupported := slices.DeleteFunc(
		r.List("Require"),
		func(name string) bool { return slices.Contains(extensions, name) },
	)
	switch {
	case !slices.Contains(methods, r.Method):
		return r.Response(405).With("Allow", allowHeader)
	case len(r.Body) > sipbody.MaxRequest:
		return r.Refusal(413, "the body is too long")
	case r.Method == sipmsg.Cancel:
		return s.cancel(r)
	case len(unsupported) > 0:
		return r.Response(420).With("Unsupported", strings.Join(unsupported, ", "))
	case needsDialog(r.Message):
		return s.answerInDialog(r, credentials)
	case r.Method == sipmsg.Options && !asksForList(r.Message):
		return withCapabilities(r.Response(200))
	case credentials != proven:
		if r.Method == sipmsg.Register {
			s.doubtLogin(r)
		}
		return s.auth.refuse(s.now, r, credentials)
	}
	r.user = r.claimedUser()
	s.noteProxy(r)
	return s.answerUser(r)
}

// answerUser answers a request outside any dialog that has proved its user's password.
func (s *sipService) answerUser(r request) *sipmsg.Message {
	switch r.Method {
	case sipmsg.Register:
		return s.register(r)
	case sipmsg.Options:
		return s.list(r)
	case sipmsg.Invite:
		return s.invite(r)
	case sipmsg.Publish:
		return s.publish(r)
	case sipmsg.Subscribe:
		return s.subscribe(r, nil)
	default:
		return s.report(r)
	}
}

func withCapabilities(m *sipmsg.Message) *sipmsg.Message {
	return m.With("Allow", allowHeader).With("Allow-Events", allowEvents).With("Supported", "path, timer")
}

// malformed refuses a request whose body can't be read.
func (s *sipService) malformed(m *sipmsg.Message, err error) *sipmsg.Message {
	s.out.counters.Malformed++
	return m.Refusal(400, err.Error())
}

// park puts off the answer to a request until it is known where its group runs.
func (s *sipService) park(r request, group string) *sipmsg.Message {
	if !s.cluster.park(r, group) {
		return r.Refusal(503, "too many requests are waiting")
	}
	s.transactions.Hold(s.now, r.from, r.Message)
	return nil
}

// placed serves or redirects the requests that have waited to learn where their group runs.
func (s *sipService) placed(now time.Time, group string, holder model.Node) {
	s.now = now
	if d := s.post.findDesk(group, nil); d != nil && holder != (model.Node{}) && !s.cluster.isThisNode(holder) {
		s.post.dropAlarms(now, d, "the group is on another node", func(*alarm) bool { return true })
	}
	for _, r := range s.cluster.place(now, group, holder) {
		if s.cluster.runsHere(group) {
			s.serve(r, s.answerUser)
		} else {
			s.transactions.Respond(now, r.from, r.Message, s.cluster.redirect(r, holder))
		}
	}
}

// cancel can stop only a parked INVITE, since any other is answered at once.
func (s *sipService) cancel(r request) *sipmsg.Message {
	if invite := s.cluster.unpark(r); invite != nil {
		s.transactions.Respond(s.now, r.from, invite, invite.Response(487))
	} else if !s.transactions.Cancels(r.from, r.Message) {
		return r.Response(481)
	}
	return r.Response(200)
}

func asksForList(m *sipmsg.Message) bool { return strings.Contains(m.Get("Accept"), sipbody.TypeList) }

// list answers OPTIONS to a group with its participants, and OPTIONS to the service with the user's groups.
func (s *sipService) list(r request) *sipmsg.Message {
	var names, secure []string
	target := sipmsg.Name(r.URI)
	switch _, member := s.roster.groupOf(r.user, target); {
	case member:
		names = s.calls.usersIn(target)
	case target == sipmsg.Service || target == "":
		names = s.roster.groupsOf(r.user)
		secure = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !s.roster.groups[name].Secure })
	default:
		return r.Refusal(403, "not a member of that group")
	}
	body := sipbody.MarshalGroups(s.out.self.uris(names), s.out.self.uris(secure))
	return r.Response(200).Carrying(sipbody.TypeList, body)
}

// applyRoster ends the subscriptions that a changed directory no longer allows.
func (s *sipService) applyRoster(now time.Time, old *roster) {
	s.now = now
	s.post.applyRoster(now, old)
	maps.DeleteFunc(s.pieces, func(user string, _ *sipbody.Assembler) bool { return !s.roster.canLogIn(user) })
	s.endSubscriptionsIf(subscriptionRejected, func(sub *subscription) bool {
		_, member := s.roster.groupOf(sub.user, sub.group)
		return s.roster.passwordChanged(old, sub.user) || sub.event == conferenceEvent && !member
	})
}

// stop ends all that is not a call.
func (s *sipService) stop(now time.Time) {
	s.now = now
	s.advanceRinging()
	s.endSubscriptionsIf(subscriptionMoved, func(*subscription) bool { return true })
}
