package callserver

import (
	"cmp"
	"errors"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// This file has the SIP that concerns broadcast: what clients report, and what the server announces.

// report takes a MESSAGE that says which cell the client is in, or whether it hears the bearers, or both.
func (s *sipService) report(r request) *sipmsg.Message {
	m := r.Message
	parts, err := sipbody.Split(m.ContentType, m.Body)
	if err != nil {
		return s.malformed(m, err)
	}
	if parts.Get(sipbody.TypeLocation) == nil && parts.Get(sipbody.TypeUsage) == nil {
		return m.Response(415).With("Accept", sipbody.TypeLocation+", "+sipbody.TypeUsage)
	}
	var location sipbody.Location
	var usage sipbody.Usage
	var errLocation, errUsage error
	if body := parts.Get(sipbody.TypeLocation); body != nil {
		location, errLocation = sipbody.ParseLocation(body)
	}
	if body := parts.Get(sipbody.TypeUsage); body != nil {
		usage, errUsage = sipbody.ParseUsage(body)
	}
	if err := errors.Join(errLocation, errUsage); err != nil {
		return s.malformed(m, err)
	}
	for _, c := range s.calls.list {
		p := c.audience.find(r.user)
		if p == nil || !r.isFrom(&p.dialog.reach) {
			continue
		}
		c.locate(s.now, p, location)
		// A report that names no group is for all of the client's calls.
		if heard := usage.Report; heard != nil && cmp.Or(sipmsg.Name(heard.Group), c.group.Name) == c.group.Name {
			c.noteListening(s.now, p, *heard)
		}
	}
	return m.Response(200)
}

// registered is called for each REGISTER that makes or renews a registration.
func (s *sipService) registered(request, *login) {}

// announceBearers tells a participant which bearers to listen to. The MESSAGE is outside the dialog of its call.
func (c *sipClient) announceBearers(now time.Time, p *participant, bearers []sipbody.Announcement) {
	d := c.newDialog(p.dialog.reach, p.user)
	sdp := sipbody.AnnouncementSDP(c.self.media.Addr(), netip.AddrPortFrom(multicastGroup, generalPort), sipbody.Opus)
	m := d.nextRequest(sipmsg.Instant).Carrying(sipbody.Join(
		sipbody.Part{Type: sipbody.TypeSDP, Data: sdp},
		sipbody.Part{Type: sipbody.TypeUsage, Data: sipbody.Usage{Announcements: bearers}.Marshal()},
	))
	c.transactions.Request(now, d.peer, m, nil)
}
