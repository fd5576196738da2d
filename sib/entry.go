package sib

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// MaxSpans is the most spans in an entry: the one in force and the next.
const MaxSpans = 2

// Entry is what a cell tells one group. Only holders of the group's signalling key can read it.
type Entry struct {
	Group lte.GroupID `json:"group"`
	// Spans is the group's channel in this cell, in order of time. It is empty when there is none.
	Spans []Span `json:"spans"`
	// Notice tells of the group's channel in a neighbour cell, while this cell doesn't hold it.
	Notice *Notice `json:"notice,omitempty"`
	Answer *Answer `json:"answer,omitempty"`
}

// Span is a channel from one subframe until just before another. A From that is past is read as the page's stamp.
type Span struct {
	Channel lte.Channel  `json:"channel"`
	Kind    lte.Kind     `json:"kind"`
	Outcome lte.Outcome  `json:"outcome"`
	Cause   lte.Cause    `json:"cause,omitempty"`
	From    lte.Subframe `json:"from"`
	Until   lte.Subframe `json:"until"`
	// Shared says that a neighbour cell has lent some of the blocks to another group.
	Shared bool `json:"shared,omitempty"`
}

// Notice names a channel that a member may ask to have extended.
type Notice struct {
	Channel  lte.ChannelID `json:"channel"`
	Revision lte.Revision  `json:"revision"`
	Origin   lte.ECGI      `json:"origin"`
	// Refused is why the cell has refused to extend it, if it has.
	Refused lte.Cause `json:"refused,omitempty"`
}

// Answer is the outcome of a member's request.
type Answer struct {
	Member  lte.MemberID `json:"member"`
	Serial  uint16       `json:"serial"`
	Outcome lte.Outcome  `json:"outcome"`
	Cause   lte.Cause    `json:"cause,omitempty"`
	// Counter, unless zero, says that the request was not looked at because its counter was not above this one.
	Counter uint64 `json:"counter,omitempty"`
}

func (e *Entry) code(c per.Codec, stamp lte.Subframe) {
	c.Extensible(func() {
		hasNotice := c.Present(e.Notice != nil)
		hasAnswer := c.Present(e.Answer != nil)
		dmo.Group(c, &e.Group)
		per.List(c, &e.Spans, 0, MaxSpans, func(c per.Codec, s *Span) {
			s.Channel.Group = e.Group
			(*dmo.Span)(s).Code(c, stamp)
		})
		per.Optional(c, hasNotice, &e.Notice, codeNotice)
		per.Optional(c, hasAnswer, &e.Answer, codeAnswer)
	}, per.Addition{Present: slices.ContainsFunc(e.Spans, func(s Span) bool { return s.Shared }), Code: e.codeShared})
}

// codeShared has a bit for each span that there may be.
func (e *Entry) codeShared(c per.Codec) {
	for i := range MaxSpans {
		var absent Span
		span := &absent
		if i < len(e.Spans) {
			span = &e.Spans[i]
		}
		c.Bool(&span.Shared)
	}
}

func codeNotice(c per.Codec, n *Notice) {
	dmo.Channel(c, &n.Channel)
	dmo.Revision(c, &n.Revision)
	dmo.ECGI(c, &n.Origin)
	dmo.Cause(c, &n.Refused)
}

func codeAnswer(c per.Codec, a *Answer) {
	hasCounter := c.Present(a.Counter != 0)
	dmo.Member(c, &a.Member)
	dmo.Serial(c, &a.Serial)
	dmo.Verdict(c, &a.Outcome, &a.Cause)
	if hasCounter {
		per.Number(c, &a.Counter, 0, dmo.MaxCounter)
	}
}
