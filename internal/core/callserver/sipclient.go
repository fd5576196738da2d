package callserver

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// A dialog is a participant's SIP session with the server (RFC 3261 clause 12).
type dialog struct {
	reach
	callID string
	// local is the server's end, and remote the client's.
	local, remote sipmsg.Party
	// localCSeq numbers the server's last request, and remoteCSeq the client's last INVITE.
	localCSeq, remoteCSeq uint32
}

// nextRequest starts a request from the server.
func (d *dialog) nextRequest(method string) *sipmsg.Message {
	d.localCSeq++
	return &sipmsg.Message{
		Method: method,
		URI:    d.target,
		From:   d.local,
		To:     d.remote,
		CallID: d.callID,
		CSeq:   d.localCSeq,
	}
}

// A sipClient writes the SIP requests that the server itself sends.
type sipClient struct {
	self         identity
	transactions *siptx.Layer
}

// newDialog returns new identifiers for requests to a user.
func (c *sipClient) newDialog(to reach, user string) dialog {
	callID := c.transactions.Token()
	return dialog{
		reach:  to,
		callID: callID,
		local:  sipmsg.Party{URI: c.self.uri(sipmsg.Service), Tag: c.transactions.Token()},
		remote: sipmsg.Party{URI: c.self.uri(user)},
	}
}

// invite asks a user into a private call. done gets the final response, or nil if none comes.
func (c *sipClient) invite(now time.Time, d *dialog, caller string, offer sipbody.Session, done func(*sipmsg.Message)) {
	info := sipbody.Info{SessionType: sipbody.Private, Target: d.remote.URI, Caller: c.self.uri(caller)}
	m := d.nextRequest(sipmsg.Invite).With("Contact", c.self.contact(d.peer.Transport))
	m.Carrying(sipbody.Join(
		sipbody.Part{Type: sipbody.TypeSDP, Data: offer.Marshal()},
		sipbody.Part{Type: sipbody.TypeInfo, Data: info.Marshal()},
	))
	c.transactions.Request(now, d.peer, m, done)
}

func (c *sipClient) bye(now time.Time, d *dialog, why string) {
	c.transactions.Request(now, d.peer, withReason(d.nextRequest(sipmsg.Bye), why), nil)
}

// tellRestarted has a client log in again. done gets the response, or nil if none comes.
func (c *sipClient) tellRestarted(now time.Time, to Callee, done func(*sipmsg.Message)) {
	d := c.newDialog(reach{peer: siptx.Peer{Address: to.Peer, Transport: packet.UDP}, target: to.Contact}, to.User)
	c.transactions.Request(now, d.peer, withReason(d.nextRequest(sipmsg.Options), sipmsg.ReasonRestarted), done)
}

func withReason(m *sipmsg.Message, why string) *sipmsg.Message {
	return m.With("Reason", fmt.Sprintf("SIP;text=%+q", why))
}
