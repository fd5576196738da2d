package x2probe

import (
	"cmp"
	"maps"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// received is a message from the peer, in the two forms that the rules look at.
type received struct {
	*x2ap.PDU
	flat x2plan.Value
}

func read(raw []byte) (received, error) {
	pdu, err := x2ap.Decode(raw)
	if err != nil {
		return received{}, err
	}
	flat, err := x2plan.Flatten(raw)
	return received{pdu, flat}, err
}

// judge gives a message to the waiting step. The first case that fits says what follows.
func (r *Run) judge(got received) {
	step := r.attempt.steps[0]
	miss := ""
	for _, c := range step.Cases {
		if !r.isAbout(c, got) {
			continue
		}
		m := matcher{values: r.values, saved: x2plan.Values{}}
		if difference := m.differs(c.Match, got.flat, ""); difference != "" {
			if c.Event == x2plan.Named && c.Then < x2plan.Fail {
				miss = cmp.Or(miss, difference)
			}
			continue
		}
		maps.Copy(r.values, m.saved)
		// A request that the plan expects is the plan's to answer.
		if c.Then == x2plan.GoOn || r.answer(got.PDU) {
			r.follow(c, got.PDU, miss)
		}
		return
	}
	if !r.answer(got.PDU) {
		return
	}
	switch {
	case r.decides(step, got.PDU):
		r.conclude(Fail, describeMiss(got.PDU, miss), true)
	case r.isUnasked(got):
		r.attempt.stray = describe(got.PDU)
	case miss != "":
		r.attempt.nearMiss = describeMiss(got.PDU, miss)
	}
}

func (r *Run) isUnasked(got received) bool {
	return got.Kind != x2ap.Initiating && r.unanswered[got.Procedure] == 0
}

func (r *Run) isAbout(c x2plan.Case, got received) bool {
	switch c.Event {
	case x2plan.Named:
		return c.Message == got.Message()
	case x2plan.Unasked:
		return r.isUnasked(got)
	default:
		return c.Event == x2plan.Anything
	}
}

// follow carries out a case that a message fits. miss is how the message differed from an earlier case, if it did.
func (r *Run) follow(c x2plan.Case, pdu *x2ap.PDU, miss string) {
	said := r.values.Expand(c.Say, describe(pdu))
	switch c.Then {
	case x2plan.GoOn:
		r.attempt.said = cmp.Or(said, r.attempt.said)
		r.attempt.seen = summarise(pdu)
		r.endStep()
	case x2plan.Pass:
		r.conclude(Pass, cmp.Or(said, summarise(pdu)), false)
	case x2plan.Unsupported:
		r.conclude(Unsupported, cmp.Or(said, describe(pdu)), false)
	case x2plan.Fail:
		r.conclude(Fail, cmp.Or(said, describeMiss(pdu, miss)), true)
	case x2plan.Ignore:
	}
}

// decides reports whether a message that fits no case fails the step. If not, the step goes on waiting.
func (r *Run) decides(step x2plan.Step, pdu *x2ap.PDU) bool {
	wantsSilence := slices.ContainsFunc(step.Cases, func(c x2plan.Case) bool {
		return c.Event == x2plan.Silence && c.Then <= x2plan.Pass
	})
	ours := slices.Contains(r.attempt.sent, pdu.Procedure)
	switch {
	case pdu.Message() == x2ap.ErrorIndication:
		return true
	case pdu.Kind != x2ap.Initiating:
		awaited := func(c x2plan.Case) bool { return c.Event == x2plan.Named && c.Message.Procedure() == pdu.Procedure }
		return wantsSilence || ours || slices.ContainsFunc(step.Cases, awaited)
	case pdu.Message() == x2ap.PrivateMessage:
		return wantsSilence && ours
	}
	return wantsSilence && !r.isPeersOwnBusiness(pdu)
}

// judgeSilence ends a step whose time is up.
func (r *Run) judgeSilence() {
	cases := r.attempt.steps[0].Cases
	c := x2plan.Case{Then: x2plan.Fail}
	if at := slices.IndexFunc(cases, func(c x2plan.Case) bool { return c.Event == x2plan.Silence }); at >= 0 {
		c = cases[at]
	}
	if c.Then == x2plan.Unsupported && r.attempt.stray != "" { // The peer did answer, but wrongly.
		c = x2plan.Case{Then: x2plan.Fail}
	}
	said := r.values.Expand(c.Say, NoAnswer)
	switch c.Then {
	case x2plan.GoOn:
		r.attempt.said = cmp.Or(said, r.attempt.said)
		r.attempt.seen = cmp.Or(r.attempt.seen, "silence")
		r.endStep()
	case x2plan.Pass:
		r.conclude(Pass, cmp.Or(said, "silence"), false)
	case x2plan.Unsupported:
		r.conclude(Unsupported, cmp.Or(said, NoAnswer), true)
	default:
		detail := cmp.Or(said, NoAnswer)
		if other := cmp.Or(r.attempt.nearMiss, r.attempt.stray); other != "" {
			detail += "; passed over " + other
		}
		r.conclude(Fail, detail, true)
	}
}
