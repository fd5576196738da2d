package x2ap

import "slices"

// basicProcedures are those that every receiver takes part in.
var basicProcedures = []Procedure{
	LoadInformation.Procedure(), ErrorIndication.Procedure(), SetupRequest.Procedure(), ResetRequest.Procedure(),
	ConfigurationUpdate.Procedure(), PrivateMessage.Procedure(),
}

// Verdict is what TS 36.423 clause 10 asks the receiver of a PDU to do.
type Verdict struct {
	// Proceed says that the procedure goes ahead, with the elements that were understood.
	Proceed bool
	// Report says that the sender is to be told Cause and Diagnostics.
	Report      bool
	Cause       Cause
	Diagnostics CriticalityDiagnostics

	about Header
	// takesPart says that the receiver knows the message.
	takesPart bool
	// ies are the message's elements, from which a complaint takes those that say what it is about.
	ies []IE
}

// Review applies the rules of criticality for a receiver that takes part in X2 Setup, Reset, eNB Configuration Update,
// Error Indication, Load Information and Private Message, and understands the elements that have types. Private
// elements are left to the caller.
func (p *PDU) Review() Verdict { return p.ReviewWith() }

// ReviewWith is [PDU.Review] for a receiver that takes part in more procedures.
func (p *PDU) ReviewWith(more ...Procedure) Verdict {
	spec, known := specs[p.Message()]
	v := Verdict{about: p.Header, ies: p.IEs}
	v.takesPart = p.isBasic() || known && slices.Contains(more, p.Procedure)
	switch {
	case !v.takesPart && p.Criticality == Ignore:
		return v
	case !v.takesPart && p.Criticality == Notify:
		return v.Refuse(CauseAbstractNotify)
	case !v.takesPart:
		return v.Refuse(CauseAbstractReject)
	}
	problems, ordered := spec.problems(p.IEs)
	v.Proceed = true
	switch {
	case !ordered:
		return v.Refuse(CauseFalselyConstructed)
	case slices.ContainsFunc(problems, func(p Problem) bool { return p.Criticality == Reject }):
		v = v.Refuse(CauseAbstractReject)
	case len(problems) > 0:
		v.Report = true
		v.Cause = CauseAbstractNotify
	}
	v.Diagnostics.IEs = problems[:min(len(problems), maxProblems)]
	return v
}

func (h Header) isBasic() bool {
	_, known := specs[h.Message()]
	return known && slices.Contains(basicProcedures, h.Procedure)
}

// Refuse returns the verdict that turns a message down for the receiver's own reason. Outside the procedures of
// [PDU.Review], its complaint is an Error Indication: for those, see [Verdict.Refuse].
func (h Header) Refuse(cause Cause) Verdict {
	return Verdict{about: h, takesPart: h.isBasic()}.Refuse(cause)
}

// Refuse turns a message that was reviewed down, for the receiver's own reason.
func (v Verdict) Refuse(cause Cause) Verdict {
	v.Proceed = false
	v.Report = true
	v.Cause = cause
	return v
}

// Complaint returns the message that tells the sender of v: the procedure's
// failure message where a request is refused and one can be made, otherwise an
// Error Indication. It is nil when nothing is to be sent. A request that proceeds
// carries its diagnostics in its response instead.
func (v Verdict) Complaint() *PDU {
	m := v.about.Message()
	_, hasResponse := specs[m+Message(Successful)]
	request := v.takesPart && m.Kind() == Initiating
	response := v.takesPart && m.Kind() != Initiating
	switch {
	case !v.Report, m == ErrorIndication: // or two nodes could complain at each other for ever
		return nil
	case request && hasResponse && v.Proceed:
		return nil
	case response && !v.Proceed && v.Cause != CauseTransferSyntax && v.Cause != CauseWrongState:
		return nil // a bad response ends the procedure locally
	case request && v.Cause != CauseTransferSyntax:
		if failure := v.failure(); failure != nil {
			return failure
		}
	}
	d := v.Diagnostics
	d.Procedure = &v.about.Procedure
	d.Trigger = &v.about.Kind
	d.Criticality = &v.about.Criticality
	return New(ErrorIndication, append(v.subject(specs[ErrorIndication]), v.Cause, d)...)
}

// failure returns nil if the procedure has no failure message, or the request lacks what that has to repeat.
func (v Verdict) failure() *PDU {
	m := v.about.Message() + Message(Unsuccessful)
	spec, exists := specs[m]
	values := append(v.subject(spec), v.Cause)
	if _, given := ENB2MeasurementID.Among(v.ies); m == ResourceStatusFailure && !given {
		values = append(values, ENB2MeasurementID.With(1)) // It is mandatory, though no measurement was made.
	}
	if len(v.Diagnostics.IEs) > 0 {
		values = append(values, v.Diagnostics)
	}
	lacks := func(f field) bool {
		return f.mandatory && !slices.ContainsFunc(values, func(v Value) bool { return v.id() == f.id })
	}
	if !exists || slices.ContainsFunc(spec.fields, lacks) {
		return nil
	}
	return New(m, values...)
}

// subject returns the message's elements that a complaint has a place for, such as the identities of a UE.
func (v Verdict) subject(complaint spec) (values []Value) {
	for _, f := range complaint.fields {
		at := slices.IndexFunc(v.ies, func(ie IE) bool { return ie.ID == f.id })
		if at < 0 || !v.takesPart {
			continue
		}
		if b, raw := v.ies[at].Value.(Raw); raw && v.ies[at].inspect().content != nil {
			values = append(values, encoded{of: f.id, bytes: b})
		}
	}
	return values
}

// problems lists the elements that are not understood or missing, except those
// to be ignored, and says whether the rest come once each and in order.
func (s spec) problems(ies []IE) (problems []Problem, ordered bool) {
	last := -1
	for _, ie := range ies {
		switch at := s.position(ie.ID); {
		case at < 0:
			problems = noteProblem(problems, ie.ID, ie.Criticality, NotUnderstood)
		case at <= last:
			return nil, false
		default:
			last = at
			problems = noteNotUnderstood(problems, ie, MaxNesting)
		}
	}
	for _, f := range s.fields {
		if f.mandatory && !slices.ContainsFunc(ies, func(ie IE) bool { return ie.ID == f.id }) {
			problems = noteProblem(problems, f.id, f.criticality, Missing)
		}
	}
	return problems, true
}

// noteNotUnderstood looks through an element and so many levels, its own included.
func noteNotUnderstood(problems []Problem, ie IE, levels int) []Problem {
	in := ie.inspect()
	if in.content == nil || levels == 0 {
		return noteProblem(problems, ie.ID, ie.Criticality, NotUnderstood)
	}
	for _, inner := range in.nested {
		problems = noteNotUnderstood(problems, inner, levels-1)
	}
	return problems
}

func noteProblem(problems []Problem, id ID, criticality Criticality, t ProblemType) []Problem {
	if criticality == Ignore {
		return problems
	}
	return append(problems, Problem{Criticality: criticality, ID: id, Type: t})
}
