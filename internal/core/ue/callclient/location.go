package callclient

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// This file tells the server which cell the client is in.

func (s *session) knowsCell() bool { return s.cell.Cell != 0 }

// needsBareLocation reports whether the client is in a call on a Talkaround server of a release that reads only the
// early form of a location. Those are the ones that don't answer Resend either.
func (s *session) needsBareLocation() bool {
	return s.joined && s.dialog.server.Checks && !s.dialog.server.Resends
}

// location returns the body that names the client's cell.
func (s *session) location() sipbody.Part {
	at := sipbody.Location{Cell: s.cell}
	if s.needsBareLocation() {
		return sipbody.Part{Type: sipbody.TypeLocation, Data: at.MarshalBare()}
	}
	return sipbody.Part{Type: sipbody.TypeLocation, Data: at.Marshal()}
}

// reportCell tells the server the client's cell. It tries until it is answered, because until then the server counts
// on the last cell's bearers to reach the client.
func (s *session) reportCell(now time.Time) {
	cell := s.cell
	body := s.location()
	m := s.sip.newRequest(sipmsg.Instant, sipmsg.Service).Carrying(body.Type, body.Data)
	s.sip.request(now, m, func(now time.Time, response *sipmsg.Message) {
		if response == nil && s.usesBearers() && s.cell == cell {
			s.reportCell(now)
		}
	})
}

// changeCell is for a handover that leaves the addresses as they are. A client that listens to the bearers goes on,
// since the next cell most likely has the same ones.
func (c *Client) changeCell() {
	if c.session.usesBearers() && c.session.knowsCell() && c.bearers.carryOver(c.now) {
		return
	}
	c.bearers.forget()
	if c.session.usesBearers() {
		c.session.reportCell(c.now)
	}
}
