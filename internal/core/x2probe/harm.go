package x2probe

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// A Harm is something that a run can do to a peer, and the checks that can do it.
type Harm struct {
	Effect string
	Checks []string
}

// DiallingHarm is what any run can do by dialling over kernel SCTP, whatever it sends. OpenAirInterface loses track of
// an association that it accepts while it has another.
const DiallingHarm = "if the peer is OpenAirInterface's eNB and has an X2 neighbour already, " +
	"it won't answer, and it crashes when the probe leaves"

// OpenAirInterface's decoder aborts on a request of any procedure that it lacks, and it exits on X2 Setup Failure.
// It has handover and EN-DC, but trusts what it is sent. A Private Message is safe only while it fails to decode one.
var (
	harmless    = []x2ap.Message{x2ap.SetupRequest, x2ap.SetupResponse}
	halfTrusted = []x2ap.Message{
		x2ap.PrivateMessage, x2ap.HandoverRequest, x2ap.HandoverCancel, x2ap.UEContextRelease, x2ap.ENDCSetupRequest,
	}
	endsTheLink = []x2ap.Message{x2ap.Release, x2ap.RemovalRequest}
)

func abortsOpenAirInterface(m x2ap.Message) bool {
	request := m.Kind() == x2ap.Initiating && !slices.Contains(harmless, m) && !slices.Contains(halfTrusted, m)
	return request || m == x2ap.SetupFailure
}

var hazards = []struct {
	effect string
	from   func(x2ap.Message) bool
}{
	{"these checks crash OpenAirInterface's eNB, and its cell goes down", abortsOpenAirInterface},
	{"these checks may crash OpenAirInterface's eNB, or another fragile peer", func(m x2ap.Message) bool {
		return !slices.Contains(harmless, m) && !abortsOpenAirInterface(m)
	}},
	{"these checks drop a live peer's calls", func(m x2ap.Message) bool {
		return m == x2ap.ResetRequest
	}},
	{
		"these checks make any peer give up X2 with this eNB",
		func(m x2ap.Message) bool { return slices.Contains(endsTheLink, m) },
	},
}

// Harms says which checks of a plan can hurt which peers. It goes by the messages that they send.
func Harms(plan x2plan.Plan) (harms []Harm) {
	for _, hazard := range hazards {
		harm := Harm{Effect: hazard.effect}
		sendsOne := func(step x2plan.Step) bool { return step.Send != nil && hazard.from(step.Send.Message) }
		for _, check := range plan.Checks {
			if slices.ContainsFunc(slices.Concat(check.Steps, check.Undo), sendsOne) {
				harm.Checks = append(harm.Checks, check.Name)
			}
		}
		if len(harm.Checks) > 0 {
			harms = append(harms, harm)
		}
	}
	return harms
}

// SetsUp reports whether a plan has any part in a set-up. Without one, a peer may refuse or ignore all that follows.
func SetsUp(plan x2plan.Plan) bool {
	isSetup := func(m x2ap.Message) bool {
		return m.Procedure() == x2ap.SetupRequest.Procedure() || m.Procedure() == x2ap.ENDCSetupRequest.Procedure()
	}
	return slices.ContainsFunc(plan.Checks, func(check x2plan.Check) bool {
		return slices.ContainsFunc(check.Steps, func(step x2plan.Step) bool {
			awaits := slices.ContainsFunc(step.Cases, func(c x2plan.Case) bool { return isSetup(c.Message) })
			return awaits || step.Send != nil && isSetup(step.Send.Message)
		})
	})
}
