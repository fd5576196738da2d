package x2ap

import (
	"fmt"
	"reflect"
	"strings"
	"time"
)

// Cause says why a procedure failed or began: its group in the high byte, and
// its number within the group in the low one.
type Cause uint16

// The groups of causes. Add a cause's number to its group.
const (
	RadioNetworkCauses Cause = iota << 8
	TransportCauses
	ProtocolCauses
	MiscCauses
)

// Causes that the interface's own procedures use.
const (
	CauseCellNotAvailable   = RadioNetworkCauses + 11
	CauseTransferSyntax     = ProtocolCauses + 0
	CauseAbstractReject     = ProtocolCauses + 1
	CauseAbstractNotify     = ProtocolCauses + 2
	CauseWrongState         = ProtocolCauses + 3
	CauseSemanticError      = ProtocolCauses + 4
	CauseFalselyConstructed = ProtocolCauses + 6
	CauseProcessingOverload = MiscCauses + 0
	CauseOperatorIntervened = MiscCauses + 2
	CauseUnspecified        = MiscCauses + 4
)

// Causes that handover, resource status and mobility settings use.
const (
	CauseHandoverDesirable       = RadioNetworkCauses + 0
	CauseUnknownNewUEID          = RadioNetworkCauses + 5
	CauseUnknownOldUEID          = RadioNetworkCauses + 6
	CauseUnknownPairOfUEIDs      = RadioNetworkCauses + 7
	CauseTargetNotAllowed        = RadioNetworkCauses + 8
	CauseNoRadioResources        = RadioNetworkCauses + 12
	CauseNoReportCharacteristics = RadioNetworkCauses + 16
	CauseNoReportPeriodicity     = RadioNetworkCauses + 17
	CauseExistingMeasurementID   = RadioNetworkCauses + 18
	CauseUnknownMeasurementID    = RadioNetworkCauses + 19
	CauseMeasurementNotAvailable = RadioNetworkCauses + 20
	CauseValueOutOfRange         = RadioNetworkCauses + 24
	CauseRepeatedBearerID        = RadioNetworkCauses + 25
	CauseMeasurementNotSupported = RadioNetworkCauses + 28
)

type causeGroup struct {
	name string
	// root is how many of the causes come before the extension marker.
	root   int64
	causes []string
}

func (g causeGroup) values() enumeration {
	return enumeration{names: g.causes, root: g.root, extensible: true}
}

var causeGroups = [...]causeGroup{
	{"radioNetwork", 22, strings.Fields(`
handover-desirable-for-radio-reasons time-critical-handover resource-optimisation-handover
reduce-load-in-serving-cell partial-handover unknown-new-eNB-UE-X2AP-ID unknown-old-eNB-UE-X2AP-ID
unknown-pair-of-UE-X2AP-ID ho-target-not-allowed tx2relocoverall-expiry trelocprep-expiry cell-not-available
no-radio-resources-available-in-target-cell invalid-MME-GroupID unknown-MME-Code
encryption-and-or-integrity-protection-algorithms-not-supported reportCharacteristicsEmpty noReportPeriodicity
existingMeasurementID unknown-eNB-Measurement-ID measurement-temporarily-not-available unspecified load-balancing
handover-optimisation value-out-of-allowed-range multiple-E-RAB-ID-instances switch-off-ongoing
not-supported-QCI-value measurement-not-supported-for-the-object tDCoverall-expiry tDCprep-expiry
action-desirable-for-radio-reasons reduce-load resource-optimisation time-critical-action target-not-allowed
no-radio-resources-available invalid-QoS-combination encryption-algorithms-not-supported procedure-cancelled
rRM-purpose improve-user-bit-rate user-inactivity radio-connection-with-UE-lost
failure-in-the-radio-interface-procedure bearer-option-not-supported mCG-Mobility sCG-Mobility
count-reaches-max-value unknown-old-en-gNB-UE-X2AP-ID pDCP-Overload cho-cpc-resources-tobechanged ue-power-saving
insufficient-ue-capabilities normal-release unknown-E-UTRAN-Node-Measurement-ID sCG-activation-deactivation-failure
sCG-deactivation-failure-due-to-data-transmission up-integrity-protection-not-possible`)},
	{"transport", 2, strings.Fields("transport-resource-unavailable unspecified")},
	{"protocol", 7, strings.Fields(`
transfer-syntax-error abstract-syntax-error-reject abstract-syntax-error-ignore-and-notify
message-not-compatible-with-receiver-state semantic-error unspecified
abstract-syntax-error-falsely-constructed-message`)},
	{"misc", 5, strings.Fields(`
control-processing-overload hardware-failure om-intervention not-enough-user-plane-processing-resources unspecified`)},
}

// String gives the standard's names, such as "misc: om-intervention".
func (v Cause) String() string {
	if int(v>>8) >= len(causeGroups) {
		return fmt.Sprintf("cause %#x", uint16(v))
	}
	group := causeGroups[v>>8]
	return group.name + ": " + nameOf(uint8(v), group.causes...)
}

func (Cause) form() form { return causeForm{} }

// causeForm is a CHOICE of groups, each of which is an ENUMERATED.
type causeForm struct{}

func (causeForm) code(c *codec, v reflect.Value) {
	i := c.index(int64(v.Uint()>>8), int64(len(causeGroups)))
	if int(i) >= len(causeGroups) {
		c.fail(errAlternative)
		return
	}
	if number := causeGroups[i].values().codeIndex(c, int64(uint8(v.Uint()))); c.reading {
		v.SetUint(uint64(i<<8 | number))
	}
}

func (causeForm) parse(n *node, v reflect.Value) error {
	name, cause, _ := strings.Cut(n.text, ":")
	for i, group := range causeGroups {
		if strings.EqualFold(strings.TrimSpace(name), group.name) {
			number, err := group.values().parseIndex(n, cause)
			v.SetUint(uint64(i<<8) | uint64(number))
			return err
		}
	}
	return n.unexpected(`radioNetwork, transport, protocol or misc, and then a cause, as in "misc: om-intervention"`)
}

// TimeToWait is the least time before a failed procedure may be tried again.
type TimeToWait uint8

// The times that can be asked for.
const (
	Wait1s TimeToWait = iota
	Wait2s
	Wait5s
	Wait10s
	Wait20s
	Wait60s
)

// Duration returns the time; a value from a later release counts as the longest.
func (t TimeToWait) Duration() time.Duration {
	return time.Duration([...]int{1, 2, 5, 10, 20, 60}[min(t, Wait60s)]) * time.Second
}
