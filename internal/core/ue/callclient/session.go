package callclient

import (
	"cmp"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

// The values of a REGISTER's Expires header, in seconds.
const (
	expiresInAnHour = "3600"
	expiresAtOnce   = "0"
)

// maxEarly bounds the packets that are kept until the call is joined.
const maxEarly = 64

// network says whether the client can reach a node.
type network uint8

const (
	// awaitingNode is before the first node, and between two. A press waits, since Connected is about to come.
	awaitingNode network = iota
	online
	offline
)

// A dialog is the SIP dialog of one call (RFC 3261 clause 12).
type dialog struct {
	callID        string
	local, remote sipmsg.Party
	// target is the server's Contact, and route the proxies on the way there. Either may be empty.
	target string
	route  []string
	// server is the server's SDP, which has its floor and media addresses.
	server sipbody.Session
}

// A link is all that the talker, the listener and liveness know of the session.
type link interface {
	// inCall reports whether a floor message can reach the call.
	inCall() bool
	sendFloor(m floor.Packet)
	sendMedia(rtp []byte)
}

// session is the client's standing with the server: its network, its registration and its place in the call.
type session struct {
	id  *identity
	sip *signalling
	out *outbox

	network network
	own     ue.Addresses
	// cell is zero if the modem can't tell.
	cell lte.ECGI

	// loginAt is when the next REGISTER is due. It is zero while one awaits its response.
	loginAt time.Time
	// attemptAt is when the REGISTER or INVITE that awaits its response was sent, or zero.
	attemptAt time.Time

	// standby keeps the client out of the call until that begins. With returnsToStandby it does so again after a BYE.
	standby, returnsToStandby bool
	// affiliatedBefore says that a PUBLISH has been answered, so that the next is no doing of the user's.
	affiliatedBefore bool
	// lettersOnStandby says that the server carries letters, by its answer to the last PUBLISH.
	lettersOnStandby bool
	// followsBearers says that it has logged in on standby, and has yet to join.
	followsBearers bool
	// registration is the Call-ID of its REGISTERs. A new one tells the server that it has forgotten the bearers.
	registration string

	joined bool
	// moving says that the client is in the call, and the server has yet to accept its new addresses.
	moving bool
	// dialog is that of the present call, or of the last.
	dialog dialog
	// acceptedAt is when the client last accepted a private call.
	acceptedAt time.Time
	// early is the floor and media packets that have overtaken the server's SDP, which says where they must come from.
	early []packet.Packet

	letters letters
}

// becomeOnline reports what has changed. After a time without a node, even the same addresses count as new.
func (s *session) becomeOnline(own ue.Addresses, cell lte.ECGI) (newAddresses, newCell bool) {
	newAddresses = own != s.own || s.network != online
	newCell = cell != s.cell
	s.moving = s.moving || s.joined && newAddresses
	if newAddresses {
		s.registration = ""
	}
	s.network = online
	s.own = own
	s.cell = cell
	return newAddresses, newCell
}

func (s *session) becomeOffline() { s.network = offline }

func (s *session) becomeAwaitingNode() { s.network = awaitingNode }

func (s *session) becomeJoined(d dialog) {
	s.standby = false
	s.followsBearers = false
	s.joined = true
	s.moving = false
	s.dialog = d
}

func (s *session) becomeDropped() {
	s.registration = ""
	s.followsBearers = false
	s.joined = false
	s.moving = false
	s.early = nil
}

// register sends the REGISTER that logs in, or that renews the registration.
func (s *session) register(now time.Time, done responseFunc) {
	s.loginAt = time.Time{}
	s.attemptAt = now
	expires := expiresInAnHour
	if s.standby {
		expires = expiresOnStandby
	}
	m := s.newRegister(expires)
	if s.id.private || s.id.target == "" {
		m.With(sipmsg.HeaderPrivate, "1")
	} else if s.knowsCell() {
		body := s.location()
		m.Carrying(body.Type, body.Data)
	}
	s.sip.request(now, m, done)
}

func (s *session) newRegister(expires string) *sipmsg.Message {
	m := s.sip.newRequest(sipmsg.Register, s.id.user)
	m.URI = "sip:" + s.id.domain
	s.registration = cmp.Or(s.registration, m.CallID)
	m.CallID = s.registration
	return m.With("Contact", s.sip.contact()).With("Expires", expires).With("Supported", "path")
}

// planLogin ends the present attempt, and sets the time of the next REGISTER.
func (s *session) planLogin(at time.Time) {
	s.attemptAt = time.Time{}
	s.loginAt = at
}

func (s *session) loginDue(now time.Time) bool { return core.Due(s.loginAt, now) }

// unansweredFor returns how long a REGISTER or an INVITE has awaited its response, or zero if none does.
func (s *session) unansweredFor(now time.Time) time.Duration {
	if s.attemptAt.IsZero() {
		return 0
	}
	return now.Sub(s.attemptAt)
}

// invite sends the INVITE that joins the call or, within it, gives the server the client's new addresses.
// With implicitRequest it asks for the floor too (TS 24.380 clause 14).
func (s *session) invite(now time.Time, implicitRequest bool, done func(response *sipmsg.Message)) {
	s.attemptAt = now
	s.early = nil // What has come so far is from an earlier call.

	m := s.sip.newRequest(sipmsg.Invite, sipmsg.Service)
	offer := s.description()
	offer.Implicit = implicitRequest
	if s.joined {
		m = s.newInDialog(sipmsg.Invite)
	}
	m.With("Contact", s.sip.contact()).With("P-Preferred-Service", sipmsg.ServiceURN)
	for _, feature := range []string{sipmsg.FeatureMCPTT, sipmsg.FeatureService} {
		m.With("Accept-Contact", "*;"+feature+";require;explicit")
	}
	m.Carrying(s.inviteBody(offer))
	s.sip.request(now, m, func(_ time.Time, response *sipmsg.Message) {
		s.attemptAt = time.Time{}
		done(response)
	})
}

// inviteBody says how the client takes media, whom it calls and, if it knows, which cell it is in.
func (s *session) inviteBody(offer sipbody.Session) (contentType string, body []byte) {
	info := sipbody.Info{SessionType: sipbody.Prearranged, Target: s.id.uri(s.id.target)}
	if s.id.private {
		info.SessionType = sipbody.Private
	}
	parts := []sipbody.Part{
		{Type: sipbody.TypeSDP, Data: offer.Marshal()},
		{Type: sipbody.TypeInfo, Data: info.Marshal()},
	}
	if s.knowsCell() {
		parts = append(parts, s.location())
	}
	return sipbody.Join(parts...)
}

// description returns the client's SDP, for an offer or an answer.
func (s *session) description() sipbody.Session {
	return sipbody.Session{
		ID:       uint64(s.id.ssrc),
		Revision: uint64(s.sip.cseq),
		Media:    s.own.Media,
		Floor:    s.own.Floor,
		Codecs:   []sipbody.Codec{s.id.codec},
		Secure:   s.id.secure(),
		Queueing: true,
		Checks:   true,
		Letters:  true,
		Gateway:  s.id.gateway,
		SSRC:     s.id.ssrc,
	}
}

// readDescription reads the server's SDP, and reports whether the client can use it.
func (s *session) readDescription(sdp []byte) (sipbody.Session, bool) {
	server, err := sipbody.ParseSession(sdp)
	_, speaksCodec := server.Find(s.id.codec)
	return server, err == nil && server.HasFloor() && speaksCodec && server.Secure == s.id.secure()
}

// accept takes an INVITE that the client has waited for, if it can use the offer, and returns the response.
func (s *session) accept(now time.Time, invite *sipmsg.Message, sdp []byte) (_ *sipmsg.Message, _ dialog, ok bool) {
	offer, usable := s.readDescription(sdp)
	if !usable {
		why := "the codec or the security is not the client's"
		if offer.Secure && !s.id.secure() {
			why = sipmsg.CauseNoKey
		} else if !offer.Secure && s.id.secure() {
			why = sipmsg.CauseOnlySecure
		}
		return invite.Refusal(statusNotAcceptable, why), dialog{}, false
	}
	offered, _ := offer.Find(s.id.codec)
	s.id.codec.PayloadType = offered.PayloadType // An answer keeps the offer's numbers (RFC 3264 6.1).
	s.acceptedAt = now
	s.early = nil // What has come so far is from an earlier call.
	response := invite.Response(statusOK).With("Contact", s.sip.contact())
	response.Carrying(sipbody.TypeSDP, s.description().Marshal())
	response.To.Tag = s.sip.token()
	d := dialog{callID: invite.CallID, local: response.To, remote: invite.From, server: offer}
	d.target = invite.Contact
	d.route = invite.RouteSet()
	return response, d, true
}

// forgetCallee keeps the client from calling a user again after the server has ended their private call.
func (s *session) forgetCallee() {
	if s.id.private {
		s.id.target = ""
	}
}

func (s *session) newInDialog(method string) *sipmsg.Message {
	m := s.sip.newRequest(method, sipmsg.Service)
	m.CallID = s.dialog.callID
	m.From = s.dialog.local
	m.To = s.dialog.remote
	m.URI = cmp.Or(s.dialog.target, m.URI)
	return m.Along(s.dialog.route)
}

// dialogAfter returns the dialog that the success of an INVITE sets up. Within a call, the route stays as it was.
func (s *session) dialogAfter(success *sipmsg.Message, answer sipbody.Session) dialog {
	d := dialog{
		callID: success.CallID,
		local:  success.From,
		remote: success.To,
		target: success.Contact,
		server: answer,
	}
	d.route = success.RouteSet()
	if d.callID == s.dialog.callID {
		d.route = s.dialog.route
	}
	return d
}

func (s *session) leave(now time.Time) {
	if s.inCall() {
		s.sip.requestAndForget(now, s.newInDialog(sipmsg.Bye))
	}
	if s.network == online {
		s.sip.requestAndForget(now, s.newRegister(expiresAtOnce))
		s.becomeOffline()
	}
	s.followsBearers = false
	s.joined = false
}

// keepEarly leaves out a Standing. From before the client has joined, that can only be about an earlier call.
func (s *session) keepEarly(p packet.Packet) {
	if m, err := floor.Parse(p.Data); p.Kind == packet.Media || err == nil && m.Type != floor.Standing {
		s.early = core.AppendBounded(s.early, p, maxEarly)
	}
}

func (s *session) takeEarly() []packet.Packet {
	early := s.early
	s.early = nil
	return early
}

func (s *session) inCall() bool { return s.joined && s.network == online }

func (s *session) sendFloor(m floor.Packet) {
	m.SSRC = s.id.ssrc
	s.out.send(packet.Packet{Kind: packet.Floor, From: s.own.Floor, To: s.dialog.server.Floor, Data: m.Marshal()})
}

// sendKeepAlive sends a packet that says nothing from both of the client's ports.
func (s *session) sendKeepAlive() {
	report := emptyReport(s.id.ssrc)
	s.out.send(packet.Packet{Kind: packet.Floor, From: s.own.Floor, To: s.dialog.server.Floor, Data: report})
	s.sendMedia(report)
}

func (s *session) sendMedia(rtp []byte) {
	s.out.send(packet.Packet{Kind: packet.Media, From: s.own.Media, To: s.dialog.server.Media, Data: rtp})
}
