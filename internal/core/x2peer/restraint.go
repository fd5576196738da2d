package x2peer

import (
	"slices"

	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// Sending says how much a neighbour is sent. Some eNBs abort on a legal message of a procedure that they lack.
type Sending string

// The choices. Empty means SendAuto.
const (
	// SendAuto answers every request, and starts only what the neighbour has shown that it bears.
	SendAuto Sending = "auto"
	// SendSetupOnly sends X2 Setup Request and X2 Setup Response, and nothing else.
	SendSetupOnly Sending = "setup-only"
	// SendAll takes the neighbour to bear every standard procedure.
	SendAll Sending = "all"
)

// Valid reports whether s is one of the choices.
func (s Sending) Valid() bool {
	return slices.Contains([]Sending{"", SendAuto, SendSetupOnly, SendAll}, s)
}

// basicProcedures are those that OpenAirInterface can send a message of. It aborts on the first message of nearly any
// other, Error Indication included. So these say nothing of what their sender bears.
var basicProcedures = []x2ap.Procedure{
	x2ap.SetupRequest.Procedure(),
	x2ap.HandoverRequest.Procedure(),
	x2ap.HandoverCancel.Procedure(),
	x2ap.UEContextRelease.Procedure(),
	x2ap.ENDCSetupRequest.Procedure(),
	19, // SeNB Addition Preparation
	27, // SgNB Addition Preparation
	28, // SgNB Reconfiguration Completion
	31, // MeNB initiated SgNB Release
	32, // SgNB initiated SgNB Release
}

// restraint holds the operator's choice, and what the neighbour has shown of itself on the association that is up.
type restraint struct {
	sending Sending
	// answersOnly is for a StandIn, which starts no procedure with an agent either.
	answersOnly bool
	// beyondBasics says that it has sent a message of some other procedure than the basic ones.
	beyondBasics bool
	// greeted says that it has sent a Hello, and so is an agent.
	greeted bool
	// reportsLoad says that its Hello has promised Resource Status.
	reportsLoad bool
}

// forget is for a new association, which may be with other equipment.
func (r *restraint) forget() { *r = restraint{sending: r.sending, answersOnly: r.answersOnly} }

func (r *restraint) observe(h x2ap.Header) {
	r.beyondBasics = r.beyondBasics || !slices.Contains(basicProcedures, h.Procedure)
}

// bearsUpkeep reports whether the neighbour may be sent eNB Configuration Update, Error Indication and X2 Setup
// Failure.
func (r *restraint) bearsUpkeep() bool {
	return r.sending == SendAll || r.beyondBasics && r.sending != SendSetupOnly
}

func (r *restraint) bearsLoadInformation() bool { return r.sending == SendAll || r.greeted }

func (r *restraint) bearsResourceStatus() bool { return r.sending == SendAll || r.reportsLoad }
