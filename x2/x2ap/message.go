package x2ap

import "slices"

// Procedure is the code of an elementary procedure.
type Procedure uint8

// Kind is a message's place in its procedure.
type Kind uint8

// The kinds of message.
const (
	Initiating Kind = iota
	Successful
	Unsuccessful
)

// Message names a message: its procedure in the high byte, its kind in the low one.
type Message uint16

// The messages that this package knows the elements of.
const (
	LoadInformation                Message = 2 << 8
	ErrorIndication                Message = 3 << 8
	SetupRequest                   Message = 6 << 8
	SetupResponse                  Message = SetupRequest + Message(Successful)
	SetupFailure                   Message = SetupRequest + Message(Unsuccessful)
	ResetRequest                   Message = 7 << 8
	ResetResponse                  Message = ResetRequest + Message(Successful)
	ConfigurationUpdate            Message = 8 << 8
	ConfigurationUpdateAcknowledge Message = ConfigurationUpdate + Message(Successful)
	ConfigurationUpdateFailure     Message = ConfigurationUpdate + Message(Unsuccessful)
	PrivateMessage                 Message = 11 << 8
)

// Message returns the message that h introduces.
func (h Header) Message() Message { return Message(h.Procedure)<<8 | Message(h.Kind) }

// Procedure returns the procedure that m belongs to.
func (m Message) Procedure() Procedure { return Procedure(m >> 8) }

// Kind returns the place of m in its procedure.
func (m Message) Kind() Kind { return Kind(m) }

// field is a row of a message's table in TS 36.423 clause 9.1.
type field struct {
	id          ID
	criticality Criticality
	mandatory   bool
}

type spec struct {
	criticality Criticality
	fields      []field
}

func (s spec) position(id ID) int {
	return slices.IndexFunc(s.fields, func(f field) bool { return f.id == id })
}

var (
	diagnosticsField = field{IDCriticalityDiagnostics, Ignore, false}
	failureFields    = []field{{IDCause, Ignore, true}, {IDTimeToWait, Ignore, false}, diagnosticsField}
)

var specs = map[Message]spec{
	LoadInformation: {Ignore, []field{{IDCellInformation, Ignore, true}}},
	ErrorIndication: {Ignore, []field{{IDCause, Ignore, false}, diagnosticsField}},
	SetupRequest:    {Reject, []field{{IDGlobalENB, Reject, true}, {IDServedCells, Reject, true}, {IDGUGroups, Reject, false}}},
	SetupResponse: {Reject, []field{
		{IDGlobalENB, Reject, true}, {IDServedCells, Reject, true}, {IDGUGroups, Reject, false}, diagnosticsField,
	}},
	SetupFailure:  {Reject, failureFields},
	ResetRequest:  {Reject, []field{{IDCause, Ignore, true}}},
	ResetResponse: {Reject, []field{diagnosticsField}},
	ConfigurationUpdate: {Reject, []field{
		{IDServedCellsToAdd, Reject, false}, {IDServedCellsToModify, Reject, false}, {IDServedCellsToDelete, Reject, false},
		{IDGUGroupsToAdd, Reject, false}, {IDGUGroupsToDelete, Reject, false},
	}},
	ConfigurationUpdateAcknowledge: {Reject, []field{diagnosticsField}},
	ConfigurationUpdateFailure:     {Reject, failureFields},
	PrivateMessage:                 {criticality: Ignore},
}
