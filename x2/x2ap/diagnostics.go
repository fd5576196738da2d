package x2ap

import (
	"fmt"
	"strings"
)

const (
	maxProblems = 256
	// rootProblemTypes is how many types come before the extension marker.
	rootProblemTypes = 2
)

// Criticality tells a receiver what to do with something that it doesn't understand.
type Criticality uint8

// Refuse the whole procedure; carry on without it; carry on and tell the sender.
const (
	Reject Criticality = iota
	Ignore
	Notify
)

// CriticalityDiagnostics reports what a receiver didn't understand or missed.
type CriticalityDiagnostics struct {
	Procedure   *Procedure   `json:"procedure_code,omitempty"`
	Trigger     *Kind        `json:"triggering_message,omitempty"`
	Criticality *Criticality `json:"procedure_criticality,omitempty"`
	IEs         []Problem    `json:"ies,omitempty"`
	Ext         *Extensions  `json:"extensions,omitempty"`
}

// Problem is one element that was not understood or was missing.
type Problem struct {
	Criticality Criticality `json:"criticality"`
	ID          ID          `json:"id"`
	Type        ProblemType `json:"type_of_error"`
	Ext         *Extensions `json:"extensions,omitempty"`
}

// ProblemType says what was wrong with an element.
type ProblemType uint8

// The types of problem.
const (
	NotUnderstood ProblemType = iota
	Missing
)

// String names the message and the first few elements.
func (d CriticalityDiagnostics) String() string {
	const most = 4
	var parts []string
	if d.Procedure != nil {
		h := Header{Procedure: *d.Procedure}
		if d.Trigger != nil {
			h.Kind = *d.Trigger
		}
		parts = append(parts, "about "+h.Message().String())
	}
	for _, p := range d.IEs[:min(len(d.IEs), most)] {
		parts = append(parts, fmt.Sprintf("%v %v", p.ID, p.Type))
	}
	if len(d.IEs) > most {
		parts = append(parts, fmt.Sprintf("and %d more", len(d.IEs)-most))
	}
	return strings.Join(parts, ", ")
}

func codeDiagnostics(c *codec, v *CriticalityDiagnostics) {
	s := c.begin(v.Ext, v.Procedure != nil, v.Trigger != nil, v.Criticality != nil, len(v.IEs) > 0)
	optional(c, s.has[0], &v.Procedure, codeProcedure)
	optional(c, s.has[1], &v.Trigger, codeKind)
	optional(c, s.has[2], &v.Criticality, codeCriticality)
	if s.has[3] {
		list(c, &v.IEs, 1, maxProblems, codeProblem)
	}
	c.end(s, &v.Ext)
}

func codeProblem(c *codec, v *Problem) {
	s := c.begin(v.Ext)
	codeCriticality(c, &v.Criticality)
	integer(c, &v.ID, 0, maxIEs)
	enumerated(c, &v.Type, rootProblemTypes)
	c.end(s, &v.Ext)
}
