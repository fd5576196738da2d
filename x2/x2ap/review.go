package x2ap

import "slices"

// Verdict is what TS 36.423 clause 10 asks the receiver of a PDU to do.
type Verdict struct {
	// Proceed says that the procedure goes ahead, with the elements that were understood.
	Proceed bool
	// Report says that the sender is to be told Cause and Diagnostics.
	Report      bool
	Cause       Cause
	Diagnostics CriticalityDiagnostics

	about Header
}

// Review applies the rules of criticality for a receiver that understands what
// this package has types for. Private elements are left to the caller.
func (p *PDU) Review() Verdict {
	spec, known := specs[p.Message()]
	switch {
	case !known && p.Criticality == Ignore:
		return Verdict{about: p.Header}
	case !known && p.Criticality == Notify:
		return p.Refuse(CauseAbstractNotify)
	case !known:
		return p.Refuse(CauseAbstractReject)
	}
	problems, ordered := spec.problems(p.IEs)
	v := Verdict{Proceed: true, about: p.Header}
	switch {
	case !ordered:
		return p.Refuse(CauseFalselyConstructed)
	case slices.ContainsFunc(problems, func(p Problem) bool { return p.Criticality == Reject }):
		v = p.Refuse(CauseAbstractReject)
	case len(problems) > 0:
		v.Report = true
		v.Cause = CauseAbstractNotify
	}
	v.Diagnostics.IEs = problems[:min(len(problems), maxProblems)]
	return v
}

// Refuse returns the verdict that turns a message down for the receiver's own reason.
func (h Header) Refuse(cause Cause) Verdict {
	return Verdict{Report: true, Cause: cause, about: h}
}

// Complaint returns the message that tells the sender of v: the procedure's
// failure message where a request is refused and it has one, otherwise an Error
// Indication. It is nil when nothing is to be sent. A request that proceeds
// carries its diagnostics in its response instead.
func (v Verdict) Complaint() *PDU {
	m := v.about.Message()
	_, known := specs[m]
	_, hasResponse := specs[m+Message(Successful)]
	_, hasFailure := specs[m+Message(Unsuccessful)]
	request := m.Kind() == Initiating
	switch {
	case !v.Report, m == ErrorIndication: // or two nodes could complain at each other for ever
		return nil
	case request && hasResponse && v.Proceed:
		return nil
	case known && !request && !v.Proceed && v.Cause != CauseTransferSyntax && v.Cause != CauseWrongState:
		return nil // a bad response ends the procedure locally
	case request && hasFailure && v.Cause != CauseTransferSyntax:
		if len(v.Diagnostics.IEs) == 0 {
			return New(m+Message(Unsuccessful), v.Cause)
		}
		return New(m+Message(Unsuccessful), v.Cause, v.Diagnostics)
	}
	d := v.Diagnostics
	d.Procedure = &v.about.Procedure
	d.Trigger = &v.about.Kind
	d.Criticality = &v.about.Criticality
	return New(ErrorIndication, v.Cause, d)
}

// problems lists the elements that are not understood or missing, except those
// to be ignored, and says whether the rest come once each and in order.
func (s spec) problems(ies []IE) (problems []Problem, ordered bool) {
	note := func(id ID, criticality Criticality, t ProblemType) {
		if criticality != Ignore {
			problems = append(problems, Problem{Criticality: criticality, ID: id, Type: t})
		}
	}
	last := -1
	for _, ie := range ies {
		at := s.position(ie.ID)
		if at >= 0 && at <= last {
			return nil, false
		}
		last = max(last, at)
		if _, raw := ie.Value.(Raw); raw || at < 0 {
			note(ie.ID, ie.Criticality, NotUnderstood)
			continue
		}
		for _, ext := range ie.extensionIEs() {
			if ext.ID != idEARFCNExtension && ext.ID != idUplinkEARFCN && ext.ID != idDownlinkEARFCN {
				note(ext.ID, ext.Criticality, NotUnderstood)
			}
		}
	}
	for _, f := range s.fields {
		if f.mandatory && !slices.ContainsFunc(ies, func(ie IE) bool { return ie.ID == f.id }) {
			note(f.id, f.criticality, Missing)
		}
	}
	return problems, true
}
