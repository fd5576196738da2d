package callclient

import (
	"slices"
	"time"

	"github.com/icholy/digest"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	loginEvery, retryAfter = 30 * time.Minute, time.Second
	// After askAfter with no word from the server, the client asks each second whether it is still in, askFor long.
	askAfter, askFor = 45 * time.Second, 4 * time.Second
)

type session struct {
	// loginAt is when the next attempt is due, and zero during one.
	loginAt time.Time
	joined  bool
	server  sipbody.Session
	early   []packet.Packet

	callID        string
	local, remote sipmsg.Party
	cseq          uint32

	heardAt, askingSince, askAt time.Time
	asleep                      bool
	// answeredAt is when it last took a private call.
	answeredAt time.Time
}

func (c *Client) uri(name string) string { return sipmsg.URI(name, c.cfg.Domain) }

func (c *Client) message(method, to string) *sipmsg.Message {
	c.cseq++
	return &sipmsg.Message{
		Method: method, URI: c.uri(to), CallID: c.sip.Token(), CSeq: c.cseq,
		From: sipmsg.Party{URI: c.uri(c.cfg.User), Tag: c.sip.Token()}, To: sipmsg.Party{URI: c.uri(to)},
	}
}

func (c *Client) contact() string {
	return sipmsg.Contact(c.cfg.User, c.own.SIP, c.cfg.Server.Transport)
}

// request answers one challenge by itself.
func (c *Client) request(m *sipmsg.Message, done func(*sipmsg.Message)) {
	c.sip.Request(c.now, c.cfg.Server, m, func(response *sipmsg.Message) {
		if response == nil || response.Status != 401 {
			done(response)
			return
		}
		challenge, err := digest.ParseChallenge(response.Get("WWW-Authenticate"))
		var answer *digest.Credentials
		if err == nil {
			answer, err = digest.Digest(challenge, digest.Options{
				Method: m.Method, URI: m.URI, Username: model.Login(c.cfg.User), Password: c.cfg.Password, Cnonce: c.sip.Token(),
			})
		}
		if err != nil {
			done(response)
			return
		}
		again := *m
		c.cseq++
		again.CSeq, again.Headers = c.cseq, slices.Clone(m.Headers)
		c.sip.Request(c.now, c.cfg.Server, again.With("Authorization", answer.String()), done)
	})
}

// failed plans another attempt, unless the response is a success.
func (c *Client) failed(response *sipmsg.Message) bool {
	if response == nil {
		c.Unreachable(c.now)
		return true
	}
	if response.Status < 300 {
		return false
	}
	if node, ok := sipmsg.Address(response.Contact); ok && response.Status < 400 && node != c.cfg.Server.Address {
		c.moveTo(node, callMoved)
		return true
	}
	c.drop(callRefused)
	if response.Status >= 400 && response.Status < 500 && response.Status != 481 {
		c.out.Fatal, c.loginAt = response.Cause(), c.now.Add(time.Minute)
	}
	return true
}

func (c *Client) registration(seconds string) *sipmsg.Message {
	m := c.message(sipmsg.Register, c.cfg.User).With("Contact", c.contact()).With("Expires", seconds)
	m.URI = "sip:" + c.cfg.Domain
	return m
}

// login leaves a call that it is in alone, unless the client's addresses have changed.
func (c *Client) login(changed bool) {
	c.loginAt = time.Time{}
	c.attemptAt = c.now
	m := c.registration("3600")
	if c.cfg.Private || c.cfg.Target == "" {
		m.With(sipmsg.HeaderPrivate, "1")
	}
	c.request(m, func(response *sipmsg.Message) {
		if c.failed(response) {
			return
		}
		c.loginAt = c.now.Add(loginEvery)
		c.attemptAt = time.Time{}
		c.learnNodes(response)
		if c.leased {
			c.loginAt = c.now.Add(leasedLoginEvery)
		}
		if c.cfg.Target != "" && (changed || !c.joined) {
			c.invite()
		}
	})
}

func (c *Client) offer() sipbody.Session {
	return sipbody.Session{
		ID: uint64(c.ssrc), Revision: uint64(c.cseq), Media: c.own.Media, Floor: c.own.Floor, Codecs: []sipbody.Codec{sipbody.Opus},
		Secure: c.secure(), Queueing: true, Checks: true, SSRC: c.ssrc,
	}
}

func (c *Client) inDialog(method string) *sipmsg.Message {
	m := c.message(method, sipmsg.Service)
	m.CallID = c.callID
	m.From = c.local
	m.To = c.remote
	return m
}

// invite carries a press that is waiting, as an implicit floor request.
func (c *Client) invite() {
	m := c.message(sipmsg.Invite, sipmsg.Service)
	offer := c.offer()
	c.attemptAt = c.now
	c.early = nil // What has come so far is from an earlier call.
	if c.joined {
		m = c.inDialog(sipmsg.Invite)
	} else if c.state == waiting && !c.emergency && !c.resuming && !c.cfg.Private {
		offer.Implicit = true
		c.state, c.repeatAt, c.tries = requesting, c.now.Add(repeatEvery), 1
	}
	info := sipbody.Info{SessionType: sipbody.Prearranged, Target: c.uri(c.cfg.Target)}
	if c.cfg.Private {
		info.SessionType = sipbody.Private
	}
	parts := []sipbody.Part{{Type: sipbody.TypeSDP, Data: offer.Marshal()}, {Type: sipbody.TypeInfo, Data: info.Marshal()}}
	located := c.cell
	if located.Cell != 0 {
		parts = append(parts, sipbody.Part{Type: sipbody.TypeLocation, Data: sipbody.Location{Cell: located}.Marshal()})
	}
	m.With("Contact", c.contact()).With("P-Preferred-Service", sipmsg.ServiceURN)
	for _, feature := range []string{sipmsg.FeatureMCPTT, sipmsg.FeatureService} {
		m.With("Accept-Contact", "*;"+feature+";require;explicit")
	}
	c.request(m.Carrying(sipbody.Join(parts...)), func(response *sipmsg.Message) {
		if c.failed(response) {
			return
		}
		answer, err := sipbody.ParseSession(response.Body)
		c.attemptAt = time.Time{}
		if err != nil || answer.Secure != c.secure() {
			c.drop(unusableSDP)
			return
		}
		c.enter(m.CallID, response.From, response.To, answer, c.cfg.Target)
		if located != c.cell {
			c.locate()
		}
	})
}

func (c *Client) enter(callID string, local, remote sipmsg.Party, server sipbody.Session, with string) {
	c.callID = callID
	c.local = local
	c.remote = remote
	c.server = server
	c.heardAt = c.now
	if c.joined { // A report from between the two addresses was abandoned, or not known for this client's.
		c.report = 0
		c.unsure = c.general != lte.TMGI{}
		return
	}
	c.joined = true
	c.asleep = false
	c.listener = listener{}
	c.emit(Event{Kind: Joined, Member: with})
	for _, p := range c.early {
		c.Receive(c.now, p)
	}
	c.early = nil
	if c.state == waiting {
		c.ask()
	}
}

// locate insists, since until it knows the server counts on the last cell's bearers.
func (c *Client) locate() {
	cell := c.cell
	m := c.message(sipmsg.Instant, sipmsg.Service).Carrying(sipbody.TypeLocation, sipbody.Location{Cell: cell}.Marshal())
	c.request(m, func(response *sipmsg.Message) {
		if response == nil && c.joined && c.cell == cell {
			c.locate()
		}
	})
}

// drop leaves the call on this side, and plans to join again.
func (c *Client) drop(why reason) {
	c.loginAt = c.now.Add(retryAfter)
	c.attemptAt = time.Time{}
	c.bearers = bearers{}
	c.early = nil
	if c.joined {
		if c.state != waiting {
			c.lose(why)
		}
		c.show("")
		c.joined = false
		c.emit(why.event(Dropped))
	}
}

// Leave says goodbye and ends the registration, once.
func (c *Client) Leave(now time.Time) {
	c.now = now
	if c.joined && c.online {
		c.sip.Request(now, c.cfg.Server, c.inDialog(sipmsg.Bye), nil)
	}
	if c.online {
		c.sip.Request(now, c.cfg.Server, c.registration("0"), nil)
	}
	c.joined = false
	c.online = false
}

func (c *Client) advanceSession() {
	after := askAfter
	patience := askFor
	every := repeatEvery
	if c.hasty() && (!c.asleep || c.state != silent) {
		after = hastyAsk
		patience = hastyFor
		every = hastyRepeat
	}
	switch {
	case !c.loginAt.IsZero() && !c.now.Before(c.loginAt):
		c.login(false)
	case c.hasty() && !c.attemptAt.IsZero() && c.now.Sub(c.attemptAt) > hastyLogin:
		c.Unreachable(c.now)
	case !c.joined || !c.server.Checks || c.now.Sub(c.heardAt) < after:
		c.askingSince = c.now
	case c.now.Sub(c.askingSince) > patience:
		c.Unreachable(c.now)
	case !c.now.Before(c.askAt):
		c.askAt = c.now.Add(every)
		c.tell(floor.Packet{Type: floor.Ask})
	}
}

func (c *Client) receiveSIP(data []byte) {
	switch m, err := sipmsg.Parse(data); {
	case err != nil:
	case m.Status != 0:
		c.sip.Response(c.cfg.Server, m)
	case m.Method != sipmsg.Ack && !c.sip.Repeated(c.cfg.Server, m):
		c.sip.Respond(c.now, c.cfg.Server, m, c.answer(m))
	}
}

func (c *Client) answer(m *sipmsg.Message) *sipmsg.Message {
	parts, _ := sipbody.Split(m.ContentType, m.Body)
	switch m.Method {
	case sipmsg.Bye:
		if m.CallID != c.callID {
			return m.Response(481)
		}
		c.drop(byeReason(m))
		if c.cfg.Private {
			c.cfg.Target = ""
		}
	case sipmsg.Instant:
		usage, err := sipbody.ParseUsage(parts.Get(sipbody.TypeUsage))
		if err != nil {
			return m.Refusal(400, err.Error())
		}
		c.announced(usage.Announcements)
	case sipmsg.Invite:
		offer, err := sipbody.ParseSession(parts.Get(sipbody.TypeSDP))
		info, _ := sipbody.ParseInfo(parts.Get(sipbody.TypeInfo))
		if err != nil || c.joined || c.cfg.Target != "" || offer.Secure != c.secure() {
			return m.Response(486)
		}
		response := m.Response(200).With("Contact", c.contact()).Carrying(sipbody.TypeSDP, c.offer().Marshal())
		response.To.Tag = c.sip.Token()
		c.answeredAt = c.now
		c.enter(m.CallID, response.To, m.From, offer, sipmsg.Name(info.Caller))
		return response
	}
	return m.Response(200)
}
