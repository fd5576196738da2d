package dmo

import (
	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/lte"
)

// Span has the fields of sib.Span, which explains them.
type Span struct {
	Channel lte.Channel
	Kind    lte.Kind
	Outcome lte.Outcome
	Cause   lte.Cause
	From    lte.Subframe
	Until   lte.Subframe
	Shared  bool
}

// Code codes a span but for its group and Shared, with its times as distances from stamp.
func (s *Span) Code(c per.Codec, stamp lte.Subframe) {
	Channel(c, &s.Channel.ID)
	Revision(c, &s.Channel.Revision)
	Shape(c, &s.Channel.Shape)
	Timing(c, &s.Channel.TA, &s.Channel.Guard)
	per.Number(c, &s.Kind, lte.Voice, lte.Data)
	Verdict(c, &s.Outcome, &s.Cause)
	Soon(c, &s.From, stamp)
	Later(c, &s.Until, stamp)
}
