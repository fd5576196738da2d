package callserver

import (
	"errors"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// takePiece serves a MESSAGE with a piece of a parcel. Its 200 says only that the piece has come.
func (s *sipService) takePiece(r request, piece []byte) *sipmsg.Message {
	if s.pieces[r.user] == nil {
		s.pieces[r.user] = &sipbody.Assembler{}
	}
	parcel, err := s.pieces[r.user].Add(piece, sipbody.MaxRequest)
	switch {
	case errors.Is(err, sipbody.ErrVersion):
		return r.Refusal(415, err.Error())
	case err != nil:
		return s.malformed(r.Message, err)
	case parcel == nil:
		return r.Response(200)
	}
	d, from := s.deskFor(r, parcel.Group)
	switch {
	case d == nil:
		return r.Refusal(403, "the client is neither in that call nor on standby for it")
	case parcel.Letter != nil:
		s.post.post(s.now, d, from, *parcel)
	default:
		s.post.confirm(d, from, parcel.Receipt)
	}
	return r.Response(200)
}

// deskFor returns the desk of a group, or with no name that of the client's private call, and who the client is there.
// The desk is nil if the client has no business with it.
func (s *sipService) deskFor(r request, group string) (*desk, correspondent) {
	for _, c := range s.calls.list {
		var private *call
		if c.private {
			private = c
		}
		if c.private != (group == "") || !c.private && c.group.Name != group {
			continue
		}
		if p := c.audience.find(r.user); p != nil && p.session.Letters && r.isFrom(&p.dialog.reach) {
			from, _ := p.correspondent(&c.group)
			return s.post.openDesk(c.group, private), from
		}
	}
	if g, member := s.roster.groupOf(r.user, group); member && s.cluster.runsHere(group) {
		if from, waits := s.onStandby(r, group); waits {
			return s.post.openDesk(g, nil), from
		}
	}
	return nil, correspondent{}
}

// onStandby returns the client that a request is from, and whether it takes a group's letters on standby.
func (s *sipService) onStandby(r request, group string) (correspondent, bool) {
	for _, l := range s.registrar.loginsOf(r.user) {
		if r.isFrom(&l.reach) && l.readsLetters(group) {
			return correspondent{user: l.user, reach: l.reach}, true
		}
	}
	return correspondent{}, false
}
