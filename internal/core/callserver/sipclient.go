package callserver

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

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

// acceptDialog returns the dialog that a client's request sets up.
func (c *sipClient) acceptDialog(r request, ownClient bool) dialog {
	return dialog{
		reach:      r.origin.dialogReach(r.Message, ownClient),
		callID:     r.CallID,
		local:      sipmsg.Party{URI: r.To.URI, Tag: c.transactions.Token()},
		remote:     r.From,
		remoteCSeq: r.CSeq,
	}
}

// invite asks a client into a call. done gets the final response, or nil if none comes. A success has by then
// completed the dialog.
func (c *sipClient) invite(
	now time.Time, d *dialog, caller string, parts []sipbody.Part, done func(*sipmsg.Message),
) {
	m := d.nextRequest(sipmsg.Invite).With("Contact", c.self.contact(d.peer.Transport)).With("Allow", allowHeader)
	m.With("P-Asserted-Identity", "<"+caller+">").With("P-Asserted-Service", sipmsg.ServiceURN)
	if len(parts) == 1 {
		m.Carrying(parts[0].Type, parts[0].Data)
	} else {
		m.Carrying(sipbody.Join(parts...))
	}
	registered := d.reach
	within := func(success *sipmsg.Message) reach {
		from := registered.origin
		from.hop = registered.peer
		answer, _ := sessionIn(success) // One that can't be read is no answer of our own client's.
		way := from.dialogReach(success, answer.Checks)
		if success.Contact == "" {
			way.target = registered.target
		}
		return way
	}
	nextHop := func(success *sipmsg.Message) siptx.Peer { return within(success).peer }
	c.transactions.Invite(now, d.peer, m, nextHop, func(response *sipmsg.Message) {
		if response != nil && response.Status < 300 {
			d.reach = within(response)
			d.remote = response.To
		}
		done(response)
	})
}

func (c *sipClient) bye(now time.Time, d *dialog, why string) {
	c.transactions.Request(now, d.peer, withReason(d.nextRequest(sipmsg.Bye), why), nil)
}

// tellRestarted has a client log in again. done gets the response, or nil if none comes.
func (c *sipClient) tellRestarted(now time.Time, to Callee, done func(*sipmsg.Message)) {
	d := c.newDialog(savedReach(to.Peer, to.Route, to.Contact), to.User)
	c.transactions.Request(now, d.peer, withReason(d.nextRequest(sipmsg.Options), sipmsg.ReasonRestarted), done)
}

// probe asks whether a client is still there. It answers 481 for a dialog that it has forgotten.
func (c *sipClient) probe(now time.Time, d *dialog, done func(there bool)) {
	c.transactions.Request(now, d.peer, d.nextRequest(sipmsg.Options), func(response *sipmsg.Message) {
		done(!isSilence(response) && response.Status != 481)
	})
}

// tellText sends a participant a line for its user to read, from the name that it has called. It is outside the dialog
// of the call, where phones expect it.
func (c *sipClient) tellText(now time.Time, p *participant, text string) {
	d := c.newDialog(p.dialog.reach, p.user)
	d.local.URI = p.dialog.local.URI
	c.transactions.Request(now, d.peer, d.nextRequest(sipmsg.Instant).Carrying(sipbody.TypeText, []byte(text)), nil)
}

// isSilence reports whether a client has not answered. A proxy says so with a 408.
func isSilence(response *sipmsg.Message) bool { return response == nil || response.Status == 408 }

func withReason(m *sipmsg.Message, why string) *sipmsg.Message {
	return m.With("Reason", fmt.Sprintf("SIP;text=%+q", why))
}
