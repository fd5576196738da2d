package x2ap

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

func (Kind) rule() string { return "enum 3" }

// Message names a message: its procedure in the high byte, its kind in the low one.
type Message uint16

// The messages that every receiver takes, as [PDU.Review] has it.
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

// The other messages that this package knows the elements of. A receiver names those it takes in [PDU.ReviewWith].
const (
	HandoverRequest            Message = 0 << 8
	HandoverRequestAcknowledge Message = HandoverRequest + Message(Successful)
	HandoverPreparationFailure Message = HandoverRequest + Message(Unsuccessful)
	HandoverCancel             Message = 1 << 8
	SNStatusTransfer           Message = 4 << 8
	UEContextRelease           Message = 5 << 8
	ResourceStatusRequest      Message = 9 << 8
	ResourceStatusResponse     Message = ResourceStatusRequest + Message(Successful)
	ResourceStatusFailure      Message = ResourceStatusRequest + Message(Unsuccessful)
	ResourceStatusUpdate       Message = 10 << 8
	MobilityChangeRequest      Message = 12 << 8
	MobilityChangeAcknowledge  Message = MobilityChangeRequest + Message(Successful)
	MobilityChangeFailure      Message = MobilityChangeRequest + Message(Unsuccessful)
	RLFIndication              Message = 13 << 8
	HandoverReport             Message = 14 << 8
	CellActivationRequest      Message = 15 << 8
	CellActivationResponse     Message = CellActivationRequest + Message(Successful)
	CellActivationFailure      Message = CellActivationRequest + Message(Unsuccessful)
	Release                    Message = 16 << 8
	RemovalRequest             Message = 18 << 8
	RemovalResponse            Message = RemovalRequest + Message(Successful)
	RemovalFailure             Message = RemovalRequest + Message(Unsuccessful)
	ENDCSetupRequest           Message = 36 << 8
	ENDCSetupResponse          Message = ENDCSetupRequest + Message(Successful)
	ENDCSetupFailure           Message = ENDCSetupRequest + Message(Unsuccessful)
)

// Message returns the message that h introduces.
func (h Header) Message() Message { return Message(h.Procedure)<<8 | Message(h.Kind) }

// Procedure returns the procedure that m belongs to.
func (m Message) Procedure() Procedure { return Procedure(m >> 8) }

// Kind returns the place of m in its procedure.
func (m Message) Kind() Kind { return Kind(m) }
