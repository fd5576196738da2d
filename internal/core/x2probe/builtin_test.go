package x2probe_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/x2probe"
	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

const (
	goodSetup = "setup: pass: eNB 0x19b of 310-410; cell 310/410:0019b01, PCI 9, TAC 7, EARFCN 66436/131972, 50 PRBs"
	otherCell = `{"plmn": "310-410", "cell": 1}`
	someCause = `"Cause": "misc: unspecified"`
)

var complaint = message("ErrorIndication", someCause)

func TestAGoodPeerPassesEveryCheckWhicheverEndDials(t *testing.T) {
	for _, listening := range []bool{false, true} {
		b := bench{t: t, plan: builtin(t), listening: listening}
		lines := b.run()
		require.Len(t, lines, 12)
		require.Equal(t, goodSetup, lines[0])
		for _, line := range lines {
			assert.Contains(t, line, ": pass: ")
		}
		assert.Equal(t, listening, !slices.Contains(b.sentNames(), "X2SetupRequest"))
		assert.Contains(t, lines[7], "30% of the uplink's")
	}
}

// The first release built these messages in code.
func TestTheFirstChecksSendWhatTheyAlwaysHave(t *testing.T) {
	served := probeCell.Served()
	update := func(more ...x2ap.IE) []byte {
		pdu := x2ap.New(x2ap.ConfigurationUpdate, x2ap.ServedCellsToModify{{Old: served.Cell.ECGI, ServedCell: served}})
		pdu.IEs = append(pdu.IEs, more...)
		return encode(pdu)
	}
	want := [][]byte{encode(x2ap.New(x2ap.SetupRequest, probeCell.ENB(), x2ap.ServedCells{served})), update()}
	for _, criticality := range []x2ap.Criticality{x2ap.Ignore, x2ap.Notify, x2ap.Reject} {
		want = append(want, update(x2ap.IE{ID: 60000, Criticality: criticality, Value: x2ap.Raw{0}}))
	}
	hello := xdmo.Hello{WantsHello: true, Cell: probeCell.ECGI, Uplink: probeCell.Uplink, Bandwidth: 25}
	value, err := xdmo.Message{Hello: &hello}.Marshal()
	require.NoError(t, err)
	want = append(want,
		encode(x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Criticality: x2ap.Ignore, Value: value})),
		encode(x2ap.New(x2ap.ResetRequest, x2ap.CauseOperatorIntervened)))

	b := bench{t: t, plan: builtin(t, x2plan.Usual(false, true)...)}
	require.Equal(t, []string{
		goodSetup,
		"configuration-update: pass: ENBConfigurationUpdateAcknowledge",
		"unknown-element-ignore: pass: ENBConfigurationUpdateAcknowledge",
		"unknown-element-notify: pass: ENBConfigurationUpdateAcknowledge",
		"unknown-element-reject: pass: ENBConfigurationUpdateFailure, protocol: abstract-syntax-error-reject",
		"extension: pass: cell 310/410:0019b01 speaks Talkaround's extension, and is the origin of 0 channels",
		"reset: pass: ResetResponse",
	}, b.run())
	require.Equal(t, want, b.sent)
}

func TestAPeerThatKnowsOnlySetupIsUnsupportedInTheRest(t *testing.T) {
	answers := map[string][][]byte{"no answer": nil, "ErrorIndication, misc: unspecified": {complaint}}
	for detail, answer := range answers {
		b := bench{t: t, plan: builtin(t), deaf: func(pdu *x2ap.PDU) ([][]byte, bool) {
			if pdu.Message() == x2ap.HandoverCancel {
				return nil, true
			}
			return answer, pdu.Message() != x2ap.SetupRequest
		}}
		want := []string{goodSetup}
		for _, name := range x2plan.Usual(true, true)[1:] {
			if strings.HasPrefix(name, "unknown") {
				want = append(want, name+": unsupported: needs a configuration update that works")
			} else {
				want = append(want, name+": unsupported: "+detail)
			}
		}
		require.Equal(t, want, b.run())
	}
}

func TestAProperRefusalIsUnsupported(t *testing.T) {
	b := bench{t: t, plan: builtin(t), deaf: func(pdu *x2ap.PDU) ([][]byte, bool) {
		refusal := pdu.ReviewWith(pdu.Procedure).Refuse(x2ap.CauseUnspecified).Complaint()
		isFurther := pdu.Review().Cause == x2ap.CauseAbstractReject && pdu.Message() != x2ap.ConfigurationUpdate
		return [][]byte{encode(refusal)}, isFurther
	}}
	require.Equal(t, []string{
		"handover: unsupported: HandoverPreparationFailure, misc: unspecified",
		"resource-status: unsupported: ResourceStatusFailure, misc: unspecified",
		"mobility-change: unsupported: MobilityChangeFailure, misc: unspecified",
		"cell-activation: unsupported: CellActivationFailure, misc: unspecified",
		"en-dc-setup: unsupported: ENDCX2SetupFailure, misc: unspecified",
	}, b.run()[6:11])
	require.NotContains(t, b.sentNames(), "HandoverCancel")
}

func TestAPeerThatAnswersWronglyFails(t *testing.T) {
	const (
		updated  = x2ap.ConfigurationUpdateAcknowledge
		prepared = x2ap.HandoverRequestAcknowledge
		started  = x2ap.ResourceStatusResponse
		report   = x2ap.ResourceStatusUpdate
		moved    = x2ap.MobilityChangeAcknowledge
		woken    = x2ap.CellActivationResponse
		joined   = x2ap.ENDCSetupResponse
	)
	notUpdated := instead(message("ENBConfigurationUpdateFailure", someCause))
	stray := instead(message("ResetResponse", ""))
	for _, c := range []struct {
		check  string
		in     x2ap.Message
		fault  fault
		detail string
	}{
		{"setup", x2ap.SetupResponse, instead(), "no answer"},
		{"setup", x2ap.SetupResponse, instead(complaint), "ErrorIndication, misc: unspecified"},
		{"setup", x2ap.SetupResponse, instead(message("X2SetupFailure", someCause+`, "TimeToWait": "5s"`)),
			"X2SetupFailure, misc: unspecified, wait 5s"},
		{"setup", x2ap.SetupResponse, without("ServedCells"), "X2SetupResponse lacks the eNB's identity or its cells"},
		{"setup", x2ap.SetupResponse, without("GlobalENB-ID"), "X2SetupResponse lacks the eNB's identity or its cells"},
		{"setup", x2ap.SetupResponse, cutShort, "bad X2AP PDU"},
		{"configuration-update", updated, notUpdated, "ENBConfigurationUpdateFailure, misc: unspecified"},
		{"configuration-update", updated, cutShort, "bad X2AP PDU"},
		{"unknown-element-ignore", updated, nth(2, instead()), "no answer"},
		{"unknown-element-ignore", updated, nth(2, notUpdated),
			"the update should have gone ahead, but got ENBConfigurationUpdateFailure, misc: unspecified"},
		{"unknown-element-notify", updated, nth(2, instead(complaint)),
			"the update should have gone ahead, but got ErrorIndication, misc: unspecified"},
		{"unknown-element-notify", updated, without("CriticalityDiagnostics"),
			"ENBConfigurationUpdateAcknowledge doesn't name the element in its diagnostics"},
		{"unknown-element-reject", x2ap.ConfigurationUpdateFailure, instead(encode(x2ap.New(updated))),
			"the update should have been refused, but got ENBConfigurationUpdateAcknowledge"},
		{"extension", x2ap.PrivateMessage, cutShort, "bad X2AP PDU"},
		{"reset", x2ap.ResetResponse, cutShort, "bad X2AP PDU"},
		{"configuration-update", updated, stray, "ResetResponse"},
		{"extension", x2ap.PrivateMessage, stray, "ResetResponse"},
		{"reset", x2ap.ResetResponse, instead(encode(x2ap.New(updated))), "ENBConfigurationUpdateAcknowledge"},

		{"handover", prepared, with(`"Old-eNB-UE-X2AP-ID": 7`), "Old-eNB-UE-X2AP-ID is 7, but should be 4001"},
		{"handover", prepared, without("New-eNB-UE-X2AP-ID"), "New-eNB-UE-X2AP-ID is missing"},
		{"handover", prepared, without("TargeteNBtoSource-eNBTransparentContainer"), "Container is missing"},
		{"handover", prepared, with(`"E-RABs-Admitted-List": [{"e_rab_id": 6}]`), "[0].e_rab_id is 6, but should be 5"},
		{"handover", prepared, func(pdu *x2ap.PDU) [][]byte {
			pdu.IEs[1].Value = x2ap.Raw{0xff}
			return [][]byte{encode(pdu)}
		}, "New-eNB-UE-X2AP-ID can't be read"},
		{"handover", prepared, instead(message("HandoverPreparationFailure", someCause+`, "Old-eNB-UE-X2AP-ID": 7`)),
			"HandoverPreparationFailure, misc: unspecified: Old-eNB-UE-X2AP-ID is 7, but should be 4001"},
		{"handover", prepared, instead(message("HandoverPreparationFailure", `"Old-eNB-UE-X2AP-ID": 4001`)),
			"Cause is missing"},
		{"handover", prepared, stray, "ResetResponse"},
		{"handover", prepared, instead(message("X2SetupResponse", "")), "X2SetupResponse"},
		{"handover", prepared, cutShort, "bad X2AP PDU"},

		{"resource-status", started, with(`"ENB1-Measurement-ID": 7`), "ENB1-Measurement-ID is 7, but should be 4002"},
		{"resource-status", started, without("ENB2-Measurement-ID"), "ENB2-Measurement-ID is missing"},
		{"resource-status", started, instead(message("ResourceStatusFailure", someCause)), "ID is missing"},
		{"resource-status", report, instead(), "the peer accepted the request, but sent no update"},
		{"resource-status", report, with(`"ENB1-Measurement-ID": 7`), "Update: ENB1-Measurement-ID is 7"},
		{"resource-status", report, with(`"ENB2-Measurement-ID": 77`), "Update: ENB2-Measurement-ID is 77"},
		{"resource-status", report, with(`"CellMeasurementResult": [{"cell": ` + otherCell + `}]`),
			"CellMeasurementResult[0].cell.cell is 1, but should be 105217"},
		{"resource-status", report, with(`"CellMeasurementResult": [{"cell": {"plmn": "310-410", "cell": 105217}}]`),
			"radio_resource_status is missing"},
		{"resource-status", report, cutShort, "bad X2AP PDU"},
		{"resource-status", started, nth(2, instead()), "the request to stop got no answer"},
		{"resource-status", started, nth(2, with(`"ENB2-Measurement-ID": 77`)), "ENB2-Measurement-ID is 77"},

		{"mobility-change", moved, with(`"ENB2-Cell-ID": ` + otherCell), "ENB2-Cell-ID.cell is 1"},
		{"mobility-change", moved, without("ENB1-Cell-ID"), "ENB1-Cell-ID is missing"},
		{"mobility-change", moved, stray, "ResetResponse"},
		{"cell-activation", woken, with(`"ActivatedCellList": [{"ecgi": ` + otherCell + `}]`), "ecgi.cell is 1"},
		{"cell-activation", woken, instead(message("CellActivationFailure", "")), "Cause is missing"},
		{"en-dc-setup", joined, without("RespondingNodeType-EndcX2Setup"), "EndcX2Setup is missing"},
		{"en-dc-setup", joined, with(`"RespondingNodeType-EndcX2Setup": {"en_gnb": {}}`), ".enb is missing"},
		{"en-dc-setup", joined, with(`"RespondingNodeType-EndcX2Setup": {"enb": {}}`), "GlobalENB-ID is missing"},
		{"en-dc-setup", joined, cutShort, "bad X2AP PDU"},
	} {
		b := bench{t: t, plan: builtin(t, c.check), faults: map[x2ap.Message]fault{c.in: c.fault}}
		line := b.last()
		assert.True(t, strings.HasPrefix(line, c.check+": fail: "), "%s, for want of %s", line, c.detail)
		assert.Contains(t, line, c.detail)
	}
}

func TestADefaultCheckPassesOverAStrayAnswerIfTheRightOneComes(t *testing.T) {
	b := bench{t: t, plan: builtin(t, "configuration-update")}
	b.faults = map[x2ap.Message]fault{x2ap.ConfigurationUpdateAcknowledge: after(message("ResetResponse", ""))}
	require.Equal(t, "configuration-update: pass: ENBConfigurationUpdateAcknowledge", b.last())
}

func TestAComplaintAboutTheCancelFails(t *testing.T) {
	b := bench{t: t, plan: builtin(t, "handover"), deaf: func(pdu *x2ap.PDU) ([][]byte, bool) {
		return [][]byte{complaint}, pdu.Message() == x2ap.HandoverCancel
	}}
	require.Equal(t, "handover: fail: ErrorIndication, misc: unspecified", b.last())
}

func TestAComplaintAboutUndoingAHandoverIsNotTheNextChecksAnswer(t *testing.T) {
	b := bench{t: t, plan: builtin(t, "handover", "resource-status"), deaf: func(pdu *x2ap.PDU) ([][]byte, bool) {
		if pdu.Message() == x2ap.HandoverCancel {
			return [][]byte{complaint}, true
		}
		return nil, pdu.Message() == x2ap.HandoverRequest
	}}
	require.Contains(t, b.last(), "resource-status: pass")
}

func TestUpdatesAfterTheStopFail(t *testing.T) {
	var response [][]byte
	b := bench{t: t, plan: builtin(t, "resource-status")}
	b.faults = map[x2ap.Message]fault{x2ap.ResourceStatusResponse: func(pdu *x2ap.PDU) [][]byte {
		response = [][]byte{encode(pdu)}
		return response
	}}
	b.deaf = func(pdu *x2ap.PDU) ([][]byte, bool) {
		registration, _ := x2ap.RegistrationRequest.In(pdu)
		return response, registration == x2ap.Stop
	}
	require.Equal(t, "resource-status: fail: an update came after the stop", b.last())
}

func TestAFailedCheckLeavesNothingBehind(t *testing.T) {
	for _, f := range []fault{with(`"Old-eNB-UE-X2AP-ID": 7`), instead()} {
		b := bench{
			t:      t,
			plan:   builtin(t, "handover"),
			faults: map[x2ap.Message]fault{x2ap.HandoverRequestAcknowledge: f},
		}
		b.run()
		require.Equal(t, []string{"X2SetupRequest", "HandoverRequest", "HandoverCancel"}, b.sentNames())
	}
	for in, f := range map[x2ap.Message]fault{
		x2ap.ResourceStatusUpdate: instead(), x2ap.ResourceStatusResponse: with(`"ENB1-Measurement-ID": 7`),
	} {
		b := bench{t: t, plan: builtin(t, "resource-status"), faults: map[x2ap.Message]fault{in: f}}
		b.run()
		last, err := x2ap.Decode(b.sent[len(b.sent)-1])
		require.NoError(t, err)
		registration, _ := x2ap.RegistrationRequest.In(last)
		require.Equal(t, x2ap.Stop, registration)
	}
}

// ownBusiness is what a peer may send at any time. All but the first two and the last two are requests.
var ownBusiness = [][]byte{
	message("LoadInformation", `"CellInformation": [{"cell": `+otherCell+`}]`),
	encode(x2ap.NewPrivate(x2ap.PrivateIE{Local: 1, Criticality: x2ap.Ignore, Value: x2ap.Raw{1}})),
	message("ResetRequest", someCause),
	message("ENBConfigurationUpdate", ""),
	message("ResourceStatusRequest",
		`"ENB1-Measurement-ID": 3, "Registration-Request": "start", "CellToReport": [{"cell": `+otherCell+`}]`),
	message("HandoverRequest", `"Old-eNB-UE-X2AP-ID": 3`),
	message("RLFIndication", ""),
	message("HandoverReport", ""),
}

func TestThePeersOwnBusinessIsAnsweredAndFailsNothing(t *testing.T) {
	b := bench{t: t, plan: builtin(t, "handover", "resource-status", "extension"), faults: map[x2ap.Message]fault{}}
	answers := []x2ap.Message{x2ap.PrivateMessage, x2ap.HandoverRequestAcknowledge, x2ap.ResourceStatusResponse}
	for _, m := range answers {
		b.faults[m] = func(pdu *x2ap.PDU) [][]byte { return slices.Concat(after(ownBusiness...)(pdu), ownBusiness) }
	}
	b.deaf = func(pdu *x2ap.PDU) ([][]byte, bool) { return nil, pdu.Kind != x2ap.Initiating }
	for _, line := range b.run() {
		assert.Contains(t, line, ": pass: ")
	}
	require.Subset(t, b.sentNames(), []string{
		"ResetResponse", "ENBConfigurationUpdateAcknowledge", "ResourceStatusFailure", "HandoverPreparationFailure",
	})
}

func TestSetupOnlySendsNothingElse(t *testing.T) {
	plan := planOf(t, string(x2plan.Builtin(x2plan.AnswerSetup, "setup")))
	require.Empty(t, x2probe.Harms(plan))
	for listening, sent := range map[bool]string{false: "X2SetupRequest", true: "X2SetupResponse"} {
		noisy := after(ownBusiness...)
		b := bench{t: t, plan: plan, listening: listening}
		b.faults = map[x2ap.Message]fault{x2ap.SetupRequest: noisy, x2ap.SetupResponse: noisy}
		require.Equal(t, []string{goodSetup}, b.run())
		require.Equal(t, []string{sent}, b.sentNames())
	}
}

func TestAListeningProbeAsksIfThePeerDoesNot(t *testing.T) {
	b := bench{
		t:         t,
		plan:      builtin(t, "setup"),
		listening: true,
		faults:    map[x2ap.Message]fault{x2ap.SetupRequest: instead()},
	}
	require.Equal(t, []string{goodSetup}, b.run())
	require.Equal(t, []string{"X2SetupRequest"}, b.sentNames())
}

func TestASetupThatTheProbeCannotAnswerIsNoPass(t *testing.T) {
	wrong := probeCell
	wrong.Downlink = x2ap.MaxEARFCN + 1
	wrong.ECGI.Cell = 1 << 28
	run := x2probe.Start(epoch, x2probe.Config{Plan: builtin(t), Cell: wrong, Listening: true, Timeout: time.Second})
	run.Receive(epoch, encode(x2ap.New(x2ap.SetupRequest, peerCell.ENB(), x2ap.ServedCells{peerCell.Served()})))
	require.True(t, run.Done())
	require.Equal(t, x2probe.Fail, run.Reports()[0].Result)
	require.Contains(t, run.Reports()[0].Detail, "the probe can't answer X2SetupRequest")
}

func TestNothingFollowsAFailedSetup(t *testing.T) {
	b := bench{t: t, plan: builtin(t), faults: map[x2ap.Message]fault{x2ap.SetupResponse: instead()}}
	require.Equal(t, []string{"setup: fail: no answer"}, b.run())
	require.Len(t, b.sent, 1)
}

func TestTheRunStopsWithTheAssociation(t *testing.T) {
	b := bench{t: t, plan: builtin(t, "configuration-update", "extension", "handover")}
	b.fatal = func(pdu *x2ap.PDU) bool { return pdu.Message() == x2ap.ConfigurationUpdate }
	require.Equal(t, []string{
		goodSetup,
		"configuration-update: fail: the peer ended the association",
		"extension: not tried: the association had ended",
		"handover: not tried: the association had ended",
	}, b.run())

	b = bench{t: t, plan: builtin(t, "handover")}
	b.fatal = func(pdu *x2ap.PDU) bool { return pdu.Message() == x2ap.HandoverCancel }
	require.Equal(t, "handover: fail: the peer ended the association", b.last())
}

func TestHarmsNameTheChecksByWhatTheySend(t *testing.T) {
	checks := func(plan x2plan.Plan) (lists []string) {
		for _, harm := range x2probe.Harms(plan) {
			lists = append(lists, strings.Join(harm.Checks, " "))
		}
		return lists
	}
	require.Equal(t, []string{
		"configuration-update unknown-element-ignore unknown-element-notify unknown-element-reject resource-status " +
			"mobility-change cell-activation reset",
		"extension handover en-dc-setup",
		"reset",
	}, checks(builtin(t)))
	require.Equal(t, []string{"refuse hex leave", "junk", "hex", "leave"}, checks(planOf(t, `
- {name: refuse, send: X2SetupFailure}
- {name: hex, send: 000700080000010005400164}
- {name: junk, send: ff}
- {name: leave, expect: silence, undo: [send: X2RemovalRequest]}`)))
}
