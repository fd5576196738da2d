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

// spec is a message's table: the criticality of its procedure, and its elements in order.
type spec struct {
	criticality Criticality
	fields      []field
}

func (s spec) position(id ID) int {
	return slices.IndexFunc(s.fields, func(f field) bool { return f.id == id })
}

// The values of field.mandatory.
const (
	isMandatory = true
	isOptional  = false
)

var (
	diagnosticsField = field{IDCriticalityDiagnostics, Ignore, isOptional}
	failureFields    = []field{{IDCause, Ignore, isMandatory}, {IDTimeToWait, Ignore, isOptional}, diagnosticsField}
)

var specs = map[Message]spec{
	LoadInformation: {Ignore, []field{{IDCellInformation, Ignore, isMandatory}}},
	ErrorIndication: {Ignore, []field{{IDCause, Ignore, isOptional}, diagnosticsField}},
	SetupRequest: {Reject, []field{
		{IDGlobalENB, Reject, isMandatory},
		{IDServedCells, Reject, isMandatory},
		{IDGUGroups, Reject, isOptional},
	}},
	SetupResponse: {Reject, []field{
		{IDGlobalENB, Reject, isMandatory},
		{IDServedCells, Reject, isMandatory},
		{IDGUGroups, Reject, isOptional},
		diagnosticsField,
	}},
	SetupFailure:  {Reject, failureFields},
	ResetRequest:  {Reject, []field{{IDCause, Ignore, isMandatory}}},
	ResetResponse: {Reject, []field{diagnosticsField}},
	ConfigurationUpdate: {Reject, []field{
		{IDServedCellsToAdd, Reject, isOptional},
		{IDServedCellsToModify, Reject, isOptional},
		{IDServedCellsToDelete, Reject, isOptional},
		{IDGUGroupsToAdd, Reject, isOptional},
		{IDGUGroupsToDelete, Reject, isOptional},
	}},
	ConfigurationUpdateAcknowledge: {Reject, []field{diagnosticsField}},
	ConfigurationUpdateFailure:     {Reject, failureFields},
	PrivateMessage:                 {criticality: Ignore},
}
