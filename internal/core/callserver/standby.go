package callserver

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// This file serves the clients that are registered and in no call, so that they hear the bearers before one begins.

// A standby is what the planner knows of a registered client. It lasts through renewals of the registration.
type standby struct {
	// place is nil until the client has said where it is.
	place *place
	// participant is the client's in the call that it last joined, which it may have left.
	participant *participant
	// callID is that of its REGISTER, which is the same until the client restarts (RFC 3261 clause 10.2).
	callID string

	// told holds the subchannels whose bearers have been announced to it.
	told []*subchannel
	// report is the last that it has sent from outside a call, or nil.
	report *sipbody.Listening
}

// forgetBearers is for a client that may know nothing of them any more. Counting on its old report would leave it
// with neither broadcast nor unicast.
func (s *standby) forgetBearers() {
	s.told = nil
	s.report = nil
}

// locate takes the client's word for where it is. Nil says nothing.
func (s *standby) locate(at *place) {
	if at == nil {
		return
	}
	if s.place != nil && !s.place.equal(*at) {
		s.forgetBearers()
	}
	s.place = at
}

func (s *standby) knows(sub *subchannel) bool { return slices.ContainsFunc(s.told, sub.announcedAs) }

// join notes that the client is in a call. It returns the report that counts for that call, or nil.
func (s *standby) join(p *participant, group string) *sipbody.Listening {
	report := s.report
	announced := len(s.told) > 0
	s.participant = p
	s.forgetBearers()
	if !announced || !concerns(report, group) {
		return nil
	}
	return report
}

// announceToWaiting tells each registered client in a cell, once, of the bearers that its groups have there.
func (p *planner) announceToWaiting(now time.Time, plan *cellPlan) {
	for _, d := range plan.demands {
		if m := plan.mappingOf(d.group.Name); m != nil {
			for _, l := range d.waiting {
				p.announce(now, l, m.subchannel)
			}
		}
	}
}

func (p *planner) announce(now time.Time, to *login, sub *subchannel) {
	s := &to.standby
	s.told = slices.DeleteFunc(s.told, func(told *subchannel) bool { return told.stopped })
	if s.knows(sub) {
		return
	}
	s.told = append(s.told, sub)
	announcedAt := s.place
	p.requests.announceBearers(now, to.reach, to.user, sub, func(response *sipmsg.Message) {
		// A registration outlasts a client that is switched off by up to an hour, and the bearers shouldn't.
		if response == nil && s.place == announcedAt {
			s.place = nil
			s.forgetBearers()
		}
	})
}
