package callserver

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// This file serves the clients that are registered and in no call, so that they hear the bearers before one begins.

// mostReported bounds the TMGIs that are kept from a client's earlier reports.
const mostReported = 8

// whereabouts is what the planner knows of a registered client. It lasts through renewals of the registration.
type whereabouts struct {
	// place is nil until the client has said where it is.
	place *place
	// silent says that it has not answered an announcement, and has said nothing since.
	silent bool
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
func (w *whereabouts) forgetBearers() {
	w.told = nil
	w.report = nil
}

// locate takes the client's word for where it is. Nil says nothing.
func (w *whereabouts) locate(at *place) {
	w.silent = false
	if at == nil {
		return
	}
	if w.place != nil && !w.place.equal(*at) {
		w.forgetBearers()
	}
	w.place = at
}

// note keeps a listening report. One that names a single bearer adds to the last, since a client may report each by
// itself.
func (w *whereabouts) note(report sipbody.Listening) {
	if last := w.report; last != nil && last.Listening && report.Listening && len(report.TMGIs) == 1 {
		report.TMGIs = append(report.TMGIs, last.TMGIs[:min(len(last.TMGIs), mostReported)]...)
	}
	w.report = &report
}

func (w *whereabouts) knows(sub *subchannel) bool {
	return slices.ContainsFunc(w.told, sub.announcedAs)
}

// join notes that the client is in a call. It returns the report that counts for that call, or nil.
func (w *whereabouts) join(p *participant, group string) *sipbody.Listening {
	report := w.report
	announced := len(w.told) > 0
	w.participant = p
	w.forgetBearers()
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
	w := &to.whereabouts
	w.told = slices.DeleteFunc(w.told, func(told *subchannel) bool { return told.stopped })
	if w.knows(sub) {
		return
	}
	w.told = append(w.told, sub)
	announcedAt := w.place
	p.requests.announceBearers(now, to.reach, to.user, sub, func(response *sipmsg.Message) {
		// A registration outlasts a client that is switched off by up to an hour, and the bearers shouldn't.
		if isSilence(response) && w.place == announcedAt {
			w.silent = true
			w.forgetBearers()
		}
	})
}
