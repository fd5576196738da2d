package callclient

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// When the next REGISTER is sent.
const (
	// renewEvery is half the registration's life.
	renewEvery = 30 * time.Minute
	// renewOftenEvery is for a cluster, whose responses list the nodes that are alive, and for a NAT, which forgets.
	renewOftenEvery   = 20 * time.Second
	retryAfterDrop    = time.Second
	retryAfterRefusal = time.Minute
)

// nodeAnswerTime is how long a node may take over a REGISTER or an INVITE, if there is another to try.
const nodeAnswerTime = 1500 * time.Millisecond

// login registers, and then joins the call unless it is on standby. A client that is in the call invites itself again
// only with newAddresses.
func (c *Client) login(newAddresses bool) {
	registeredFrom := c.session.cell
	c.session.register(c.now, func(now time.Time, response *sipmsg.Message) {
		if response != nil && class(response) == classClientError {
			c.sip.credentials.forget() // A goodbye under the same password would count as another failed login.
		}
		if !c.succeeded(response) {
			return
		}
		c.recovery.loggedIn(now)
		renewAfter := renewEvery
		c.nat.detect(response)
		clustered := c.nodes.update(c.sip.server.Address, response)
		if clustered || c.nat.present {
			renewAfter = renewOftenEvery
		}
		if c.session.standby {
			renewAfter = min(renewAfter, renewOnStandbyEvery)
		}
		c.session.planLogin(now.Add(renewAfter))
		switch {
		case c.session.standby:
			c.standBy(clustered)
			if c.session.cell != registeredFrom {
				c.session.reportCell(now)
			}
		case c.id.target != "" && (newAddresses || !c.session.joined):
			c.join()
		}
	})
}

// join sends the INVITE. In a group call, that carries a press which is waiting, to save it a round trip.
func (c *Client) join() {
	implicitRequest := !c.session.joined && !c.id.private && c.talker.requestImplicitly(c.now)
	invitedFrom := c.session.cell
	wasBare := c.session.needsBareLocation()
	c.session.invite(c.now, implicitRequest, func(response *sipmsg.Message) {
		if !c.succeeded(response) {
			return
		}
		answer, usable := c.session.readDescription(response.Body)
		if !usable {
			c.drop(unusableSDP)
			c.giveUp("its answer has no SDP that fits the client's codec and security")
			return
		}
		c.enter(c.session.dialogAfter(response, answer), c.id.target)
		unread := c.session.knowsCell() && c.session.needsBareLocation() && !wasBare
		if c.session.cell != invitedFrom || unread {
			c.session.reportCell(c.now)
		}
	})
}

// succeeded reports whether a REGISTER or an INVITE has. If not, it drops the call and plans the next attempt.
func (c *Client) succeeded(response *sipmsg.Message) bool {
	if response == nil {
		c.Unreachable(c.now)
		return false
	}
	if class(response) == classSuccess {
		return true
	}
	node, named := sipmsg.Address(response.Contact)
	if class(response) == classRedirection && named && node != c.sip.server.Address {
		c.moveTo(node, callMoved)
		return false
	}
	c.drop(callRefused)
	if response.Status == statusUnavailable && c.recovery.awaitsCallee(c.now) {
		c.session.planLogin(c.now.Add(recoverEvery))
		return false
	}
	c.endRecovery()
	// A server that has only forgotten the dialog will take a new one.
	if class(response) == classClientError && response.Status != statusNoSuchCall {
		c.giveUp(response.Cause())
	}
	return false
}

// giveUp tells the application of a fault that trying again soon won't cure.
func (c *Client) giveUp(why string) {
	c.out.fail(why)
	c.session.planLogin(c.now.Add(retryAfterRefusal))
}

// enter starts the call with a group or a user, or goes on with it from new addresses.
func (c *Client) enter(d dialog, with string) {
	wasJoined := c.session.joined
	c.session.becomeJoined(d)
	c.nat.open(c.now, c.session)
	c.liveness.heard(c.now)
	c.endRecovery()
	if wasJoined {
		c.bearers.reportAgain()
		return
	}
	c.liveness.setDormant(false)
	c.listener.reset(c.now, d.server.Resends)
	c.order = floorOrder{}
	c.out.emit(ue.Event{Kind: ue.Joined, Member: with})
	for _, p := range c.session.takeEarly() {
		if c.session.joined { // One of them may end the call.
			c.Receive(c.now, p)
		}
	}
	if c.session.joined {
		c.talker.callJoined(c.now)
	}
}

// drop leaves the call on the client's side, and plans to join again.
func (c *Client) drop(why reason) {
	c.session.planLogin(c.now.Add(retryAfterDrop))
	c.bearers.forget()
	if c.session.joined {
		c.talker.callDropped(c.now, why)
		c.listener.setTalker(c.now, nobody)
		c.out.emit(why.event(ue.Dropped))
	}
	c.session.becomeDropped()
}

// moveTo drops the call, and waits to be connected to another node. A press goes on there.
func (c *Client) moveTo(node netip.AddrPort, why reason) {
	c.talker.awaitNextNode(c.now, c.liveness.heardAt)
	c.drop(why)
	c.nodes.learn(node)
	c.sip.turnTo(node)
	c.session.becomeAwaitingNode()
}

// advanceSession logs in when that is due, and gives up a node that doesn't answer.
func (c *Client) advanceSession() {
	c.nat.advance(c.now, c.session)
	// On standby, bearers that vanish are the first sign of a server that has restarted.
	bearersLost := c.bearers.takeLoss()
	switch {
	case bearersLost && c.session.standby && c.session.attemptAt.IsZero(), c.session.loginDue(c.now):
		c.login(false)
	case c.nodes.several() && c.session.unansweredFor(c.now) > nodeAnswerTime:
		c.Unreachable(c.now)
	case !c.session.joined || !c.session.dialog.server.Checks:
		c.liveness.stopAsking(c.now)
	default:
		if dead := c.liveness.advance(c.now, c.activity()); dead {
			c.Unreachable(c.now)
		}
	}
}

func (c *Client) activity() activity {
	a := activity{otherNodes: c.nodes.several()}
	if c.talker.state != silent {
		a.pressedAt = c.talker.pressedAt
	}
	if c.listener.inBurst() {
		a.burstHeardAt = c.listener.activeAt
	}
	return a
}

// hearBye ends the call. A group's outlives a server that stops, so a press then waits as it does after a crash.
func (c *Client) hearBye(why reason) {
	inGroup := c.id.target != "" && !c.id.private
	if inGroup && why.words == sipmsg.ReasonStopping {
		c.lose(why)
		return
	}
	c.drop(why)
	c.session.forgetCallee()
	c.session.standby = c.session.returnsToStandby
	if why.words == sipmsg.ReasonReplaced && !c.session.standby { // Two that both came back would take turns for ever.
		c.giveUp(why.words)
	}
}

// answer carries out a request from the server, and returns the response.
func (c *Client) answer(request *sipmsg.Message) *sipmsg.Message {
	parts, _ := sipbody.Split(request.ContentType, request.Body) // A body that can't be read has no parts.
	switch request.Method {
	case sipmsg.Invite:
		info, _ := sipbody.ParseInfo(parts.Get(sipbody.TypeInfo)) // The caller may go unnamed.
		if !c.session.awaits(sipmsg.Name(info.Group)) {
			return request.Response(statusBusyHere)
		}
		response, d, accepted := c.session.accept(c.now, request, parts.Get(sipbody.TypeSDP))
		if accepted {
			c.id.caller = sipmsg.Name(info.Caller)
			c.enter(d, sipmsg.Name(cmp.Or(info.Group, info.Caller)))
		} else if info.Group != "" { // The server's refusal of its own INVITE tells the application what is wrong.
			c.Join(c.now)
		}
		return response
	case sipmsg.Bye:
		if request.CallID != c.session.dialog.callID {
			return request.Response(statusNoSuchCall)
		}
		c.hearBye(givenReason(request))
	case sipmsg.Options:
		if givenReason(request).words == sipmsg.ReasonRestarted && c.session.attemptAt.IsZero() {
			c.login(false)
		}
	case sipmsg.Instant:
		if piece := parts.Get(sipbody.TypeLetters); piece != nil {
			return c.session.receivePiece(request, piece)
		}
		usage, err := sipbody.ParseUsage(parts.Get(sipbody.TypeUsage))
		if err != nil {
			return request.Refusal(statusBadRequest, err.Error())
		}
		c.bearers.hearAnnouncements(usage.Announcements)
	}
	return request.Response(statusOK)
}
