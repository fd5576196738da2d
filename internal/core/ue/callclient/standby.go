package callclient

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// This file is for a client that logs in and starts no call. It affiliates with its group, and is invited when another
// member starts one. Meanwhile it reports its cell and follows the bearers that the server announces, so that it hears
// the call's first word on them.

const (
	// untilLoggedOut is the Expires of an affiliation (TS 24.379 9.2.1.2).
	untilLoggedOut = "4294967295"
	// On standby, logging in again is the only check on the server, and the server's only check on the client. The
	// registration outlasts one renewal that is lost.
	renewOnStandbyEvery = 45 * time.Second
	expiresOnStandby    = "120"
)

// standBy follows each login on standby. A client that can't count on an invitation joins at once instead: a server of
// an earlier release takes no PUBLISH, and in a cluster the call may begin on another node.
func (c *Client) standBy(clustered bool) {
	c.session.followsBearers = true
	if clustered {
		c.Join(c.now)
		return
	}
	own := sipbody.Affiliations{Client: fmt.Sprintf("client-%x", c.id.ssrc), Groups: []string{c.id.uri(c.id.target)}}
	presence := sipbody.Presence{User: c.id.uri(c.id.user), Clients: []sipbody.Affiliations{own}}
	m := c.sip.newRequest(sipmsg.Publish, c.id.user).With("Event", "presence").With("Expires", untilLoggedOut)
	m.With(sipmsg.HeaderLetters, "1")
	c.sip.request(
		c.now,
		m.Carrying(sipbody.TypePresence, presence.Marshal()),
		func(now time.Time, response *sipmsg.Message) {
			if response != nil {
				c.session.lettersOnStandby = response.Get(sipmsg.HeaderLetters) == "1"
			}
			switch {
			case !c.session.standby:
			case response == nil:
				c.Unreachable(now)
			case class(response) != classSuccess || c.session.isMissingCall(response):
				c.Join(now)
			}
		},
	)
}

// isMissingCall reads the 200 of a PUBLISH. A client that has just started takes its user's place in the call, as any
// client does. Later it leaves that place to whichever of the user's clients has it.
func (s *session) isMissingCall(affiliated *sipmsg.Message) bool {
	running := affiliated.Get(sipmsg.HeaderRunning)
	_, userIsIn := sipmsg.Parameter(running, sipmsg.UserIsIn)
	justStarted := !s.affiliatedBefore
	s.affiliatedBefore = true
	return running != "" && (justStarted || !userIsIn)
}

// awaits reports whether the client takes an invitation to a group's call, or with no group to a private one.
func (s *session) awaits(group string) bool {
	return !s.joined && s.id.target == group && (group == "" || s.standby)
}

// Join ends the standby. It does nothing for a client that isn't on standby.
func (c *Client) Join(now time.Time) {
	c.now = now
	s := c.session
	if !s.standby {
		return
	}
	s.standby = false
	if s.network == online && s.followsBearers &&
		s.attemptAt.IsZero() { // Otherwise the client joins once it has logged in.
		c.join()
	}
}

// usesBearers reports whether the server has a reason to broadcast to the client.
func (s *session) usesBearers() bool { return s.joined || s.followsBearers }
