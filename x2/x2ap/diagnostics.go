package x2ap

import (
	"fmt"
	"strings"
)

const maxProblems = 256

// Criticality tells a receiver what to do with something that it doesn't understand.
type Criticality uint8

// Refuse the whole procedure; carry on without it; carry on and tell the sender.
const (
	Reject Criticality = iota
	Ignore
	Notify
)

func (Criticality) rule() string { return "enum 3" }

// CriticalityDiagnostics reports what a receiver didn't understand or missed.
type CriticalityDiagnostics struct {
	Procedure   *Procedure   `json:"procedure_code,omitempty" per:"0..255"`
	Trigger     *Kind        `json:"triggering_message,omitempty"`
	Criticality *Criticality `json:"procedure_criticality,omitempty"`
	IEs         []Problem    `json:"ies,omitempty" per:"1..256"`
	Ext         *Extensions  `json:"extensions,omitempty"`
}

// Problem is one element that was not understood or was missing.
type Problem struct {
	Criticality Criticality `json:"criticality"`
	ID          ID          `json:"id" per:"0..65535"`
	Type        ProblemType `json:"type_of_error" per:"enum 2,..."`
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
