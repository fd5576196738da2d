package x2probe_test

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/x2probe"
	"github.com/talkaround-lte/talkaround/internal/wire/x2json"
	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

var epoch = time.Unix(0, 0)

func start(t *testing.T, plan string) *x2probe.Run {
	return x2probe.Start(epoch, x2probe.Config{Plan: planOf(t, plan), Cell: probeCell, Timeout: time.Second})
}

// outcome gives a run some PDUs and then silence, and returns its last report.
func outcome(t *testing.T, plan string, pdus ...[]byte) string {
	run := start(t, plan)
	for _, pdu := range pdus {
		run.Receive(epoch, pdu)
	}
	for !run.Done() {
		run.Advance(run.Deadline())
	}
	last := run.Reports()[len(run.Reports())-1]
	return fmt.Sprintf("%s: %s", last.Result, last.Detail)
}

func TestPatterns(t *testing.T) {
	other := peerCell
	other.PCI = 10
	response := encode(
		x2ap.New(x2ap.SetupResponse, peerCell.ENB(), x2ap.ServedCells{peerCell.Served(), other.Served()}),
	)
	for pattern, difference := range map[string]string{
		`globalenb-id: {plmn: 310/410, id: 0x19B, kind: MACRO}`:                           "",
		`GlobalENB-ID: {plmn: $plmn, id: 400..411}, TimeToWait: absent`:                   "",
		`GlobalENB-ID: {id: {any_of: [1, 411]}, kind: {not: home}}`:                       "",
		`ServedCells: [{cell: {pci: 10}}, {cell: {pci: 9, tac: $tac}}]`:                   "",
		`GUGroupIDList: {any_of: [absent, [{mme_group: 1}]]}`:                             "",
		`ServedCells: [{cell: {fdd: {extensions: {ies: {UL-EARFCNExtension: 131972}}}}}]`: "",

		`GlobalENB-ID: {id: 412..500}`:         "GlobalENB-ID.id is 411, but should be in 412..500",
		`GlobalENB-ID: {id: 1..410}`:           "GlobalENB-ID.id is 411, but should be in 1..410",
		`GlobalENB-ID: $enb`:                   "GlobalENB-ID.id is 411, but should be 65534",
		`GlobalENB-ID: {id: {any_of: [1, 2]}}`: "GlobalENB-ID.id is 411, but should be 1 or 2",
		`GlobalENB-ID: {kind: {not: macro}}`:   "GlobalENB-ID.kind is macro, but should be other than macro",
		`GlobalENB-ID: {id: absent}`:           "GlobalENB-ID.id is 411, but should be absent",
		`IE60000: present`:                     "IE60000 is missing",
		`ServedCells: [{cell: {pci: 11}}]`: "ServedCells[0].cell.pci is 9, but should be 11, " +
			"and no other entry fits",
	} {
		got := outcome(t, "- expect: {message: X2SetupResponse, say: fits, ies: {"+pattern+"}}", response)
		if difference == "" {
			assert.Equal(t, "pass: fits", got, pattern)
		} else {
			assert.Equal(t, "fail: X2SetupResponse: "+difference, got)
		}
	}
}

func TestASavedValueFitsOnlyTheSame(t *testing.T) {
	const plan = `
- expect: {message: X2SetupResponse, ies: {ServedCells: save cells}}
- expect: {message: X2SetupResponse, ies: {ServedCells: $cells}, say: the same}`
	setup := func(cells ...x2ap.ServedCell) []byte {
		return encode(x2ap.New(x2ap.SetupResponse, peerCell.ENB(), x2ap.ServedCells(cells)))
	}
	one := peerCell.Served()
	other := probeCell.Served()
	require.Equal(t, "pass: the same", outcome(t, plan, setup(one, other), setup(other, one)))
	require.Equal(t, "fail: X2SetupResponse: ServedCells has more in it than $cells",
		outcome(t, plan, setup(one), setup(one, other)))
	require.Contains(t, outcome(t, plan, setup(one, other), setup(one)), "fail: ")
}

func TestACheckSaysWhichOtherItNeeded(t *testing.T) {
	require.Equal(t, `unsupported: needs the check "load-is-low", which didn't pass`,
		outcome(t, "- {name: load-is-low, expect: anything}\n- {needs: load-is-low, expect: silence}"))
}

func TestWhatDecodePrintsCanBeSentFromAPlan(t *testing.T) {
	b := bench{t: t, plan: builtin(t)}
	b.run()
	for _, raw := range b.sent {
		described, err := x2json.Describe(raw)
		require.NoError(t, err)
		printed, err := json.Marshal(described)
		require.NoError(t, err)
		require.Equal(t, raw, start(t, "- send: "+string(printed)).Drain()[0].PDU)
	}
}

func TestWhatEndsAStep(t *testing.T) {
	reset := message("ResetResponse", "")
	release := message("UEContextRelease", `"Old-eNB-UE-X2AP-ID": 1`)
	private := ownBusiness[1]
	const sendPrivate = "send: {message: PrivateMessage, private_ies: [{local: 1, value: 00}]}"
	for _, c := range []struct {
		step string
		pdu  []byte
		want string
	}{
		{"expect: silence", ownBusiness[0], "pass: silence"},
		{"expect: silence", private, "pass: silence"},
		{"expect: silence, " + sendPrivate, private, "fail: PrivateMessage"},
		{"expect: silence", release, "fail: UEContextRelease"},
		{"expect: silence", reset, "fail: ResetResponse"},
		{"expect: silence", complaint, "fail: ErrorIndication, misc: unspecified"},
		{"expect: silence, ignore: anything", complaint, "pass: silence"},
		{"expect: X2SetupResponse", reset, "fail: no answer; passed over ResetResponse"},
		{"expect: X2SetupResponse, unsupported: silence", reset, "fail: no answer; passed over ResetResponse"},
		{"expect: X2SetupResponse, unsupported: silence, ignore: unasked", reset, "unsupported: no answer"},
		{"expect: X2SetupResponse, fail: unasked", reset, "fail: ResetResponse"},
		{"expect: X2SetupResponse, send: ResetRequest", reset, "fail: ResetResponse"},
		{"expect: X2SetupResponse, unsupported: ResetResponse", reset, "unsupported: ResetResponse"},
		{"expect: anything", release, "pass: UEContextRelease"},
		{"expect: {hex: '20 07 00 03 00 00 00'}", reset, "pass: ResetResponse"},
		{"expect: {hex: 2007000300000001}", reset, "fail: no answer; passed over ResetResponse"},
		{"expect: {message: ResetResponse, criticality: ignore}", reset,
			"fail: ResetResponse: criticality is reject, but should be ignore"},
		{"expect: {message: PrivateMessage, private_ies: [{local: 1, value: 0x01}]}", private, "pass: PrivateMessage"},
		{"expect: {message: UEContextRelease, ies: {Old-eNB-UE-X2AP-ID: 2}}", release,
			"fail: no answer; passed over UEContextRelease: Old-eNB-UE-X2AP-ID is 1, but should be 2"},
		{"expect: {message: UEContextRelease, ies: {Old-eNB-UE-X2AP-ID: save ue}, say: $answer of $ue for $$5.}",
			release, "pass: UEContextRelease of 1 for $5."},
		{"when: listening, expect: ResetResponse", nil, `not tried: "when" leaves out each of its steps`},
		{"required: true, expect: anything, unsupported: silence", nil, "fail: no answer"},
	} {
		var pdus [][]byte
		if c.pdu != nil {
			pdus = append(pdus, c.pdu)
		}
		assert.Equal(t, c.want, outcome(t, "- {"+c.step+"}", pdus...), c.step)
	}
}

func TestEachStepHasItsOwnTime(t *testing.T) {
	run := start(t, "- steps: [{expect: ResetResponse, within: 1m}, {expect: ResetResponse}]")
	run.Advance(epoch.Add(59 * time.Second))
	run.Receive(epoch.Add(59*time.Second), message("ResetResponse", ""))
	require.Equal(t, epoch.Add(time.Minute), run.Deadline())
	run.Advance(run.Deadline())
	require.Equal(t, []x2probe.Report{{"check-1", x2probe.Fail, "no answer"}}, run.Reports())
}

const echo = `
- expect:
    message: ResourceStatusRequest
    ies: {ENB1-Measurement-ID: save id, CellToReport: save cells}
  unsupported: silence
- send:
    message: ResourceStatusUpdate
    ies: {ENB1-Measurement-ID: $id, ENB2-Measurement-ID: $pci, CellMeasurementResult: [cell: $cells.0.cell]}`

func TestARequestThatThePlanExpectsIsThePlansToAnswer(t *testing.T) {
	run := start(t, echo)
	run.Receive(epoch, ownBusiness[4])
	sent := run.Drain()
	require.Len(t, sent, 1)
	require.Equal(t, message("ResourceStatusUpdate",
		`"ENB1-Measurement-ID": 3, "ENB2-Measurement-ID": 503, "CellMeasurementResult": [{"cell": `+otherCell+`}]`,
	), sent[0].PDU)
	require.Equal(t, x2probe.Report{"check-2", x2probe.Pass, "sent ResourceStatusUpdate"}, run.Reports()[1])

	run.Unsent(sent[0])
	require.Equal(t, x2probe.Report{"check-2", x2probe.Fail, x2probe.PeerLeft}, run.Reports()[1])
}

func TestAValueThatNeverCameOrDoesNotFit(t *testing.T) {
	require.Equal(t, "not tried: needs $id, and no answer has brought it", outcome(t, echo))
	require.Equal(t, "fail: plan.yaml:3: [0].send.ies.Old-eNB-UE-X2AP-ID: 65534 is not in 0..4095",
		outcome(t, "- send:\n    message: HandoverCancel\n    ies: {Old-eNB-UE-X2AP-ID: $enb.id}"))
}

func TestRawHexGoesAsItIs(t *testing.T) {
	b := bench{t: t, plan: planOf(t, `
- use: setup
- {send: {hex: 00 07 00 08 00}, expect: {message: ErrorIndication, ies: {Cause: "protocol: transfer-syntax-error"}}}`)}
	require.Equal(t, "check-2: pass: ErrorIndication, protocol: transfer-syntax-error", b.last())
	require.Equal(t, []byte{0, 7, 0, 8, 0}, b.sent[1])
}

// Whatever plan is read, and whatever the peer sends, each run ends with a report for each check that it reached.
func FuzzRun(f *testing.F) {
	for _, name := range x2plan.Usual(true, true)[1:] {
		f.Add(x2plan.Builtin(x2plan.AnswerAll, "setup", name), complaint)
	}
	for _, pdu := range ownBusiness {
		f.Add([]byte(echo), pdu)
	}
	setup := encode(x2ap.New(x2ap.SetupResponse, peerCell.ENB(), x2ap.ServedCells{peerCell.Served()}))
	f.Fuzz(func(t *testing.T, text, pdu []byte) {
		plan, err := x2plan.Read("plan.yaml", text)
		if err != nil {
			return
		}
		run := x2probe.Start(epoch, x2probe.Config{Plan: plan, Cell: probeCell, Timeout: time.Second})
		run.Receive(epoch, setup)
		for now := epoch; !run.Done(); {
			run.Receive(now, pdu)
			if !run.Done() {
				now = run.Deadline()
				run.Advance(now)
			}
		}
		reached := len(run.Reports())
		require.True(t, reached == len(plan.Checks) || plan.Checks[reached-1].Required)
	})
}
