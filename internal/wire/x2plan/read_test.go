package x2plan

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/wire/x2shape"
)

// sends and expects put one element on line 5 of a plan.
func sends(element string) string {
	return "- name: a\n  send:\n    message: HandoverCancel\n    ies:\n      " + element
}

func expects(element string) string { return strings.Replace(sends(element), "send:", "expect:", 1) }

var wrongPlans = []struct{ text, want string }{
	{"", "1: checks: a plan needs at least one check"},
	{"version: 2\nnovelty: 1", "1: version: 2 is not known; this program reads up to version 1"},
	{"answer: some\nchecks: [use: setup]", `1: answer: "some" is not one of all, setup, none`},
	{"checks:\n- name: a\n  exepct: x", `3: checks[0]: unknown key "exepct"; did you mean "expect"?`},
	{"- name: a", `1: [0]: a step needs "send", "expect" or both`},
	{"- send: 00\n  fail: silence", `1: [0]: a step that waits needs "expect" or "pass"`},
	{"- send: 00\n  within: 1s", `1: [0]: a step that waits needs "expect" or "pass"`},
	{"- send: 00\n  steps: [send: 00]", `2: [0].steps: a check has either "steps" or the keys of one step`},
	{"- expect: silence\n  within: 0s", "2: [0].within: 0s is not in 1ms..24h"},
	{"- expect: silence\n  within: 2", "2: [0].within: expected a duration with its unit"},
	{"- send: 00\n  when: always", `2: [0].when: "always" is not one of listening, dialling`},
	{"- send: 00\n  needs: [b]", `2: [0].needs: no check before this one is named "b"`},
	{"- use: setup\n- {name: setup, send: 00}", `2: [1].name: there is already a check named "setup"`},
	{`- {name: "a\e[2J", send: 00}`, "1: [0].name: expected up to 1000 bytes of text, with no control character"},
	{"- use: handovr", `1: [0].use: no built-in check is named "handovr"; did you mean "handover"?`},
	{"- use: handover",
		`1: [0].use: the built-in check handover can't stand here: no check before this one is named "setup"`},
	{"- {use: setup, within: 1s}", "1: [0].use: a built-in check takes no other key"},

	{"- send: 007", "1: [0].send: byte 2 of the hex has one digit"},
	{"- send: 0 7 0 8", "1: [0].send: byte 1 of the hex has one digit"},
	{"- send:\n    hex: zz", "2: [0].send.hex: byte 1 of the hex: 'z' is not a hex digit"},
	{"- send: [ResetRequest]", "1: [0].send: a step sends one message"},
	{"- send: ResetRequets", `1: [0].send.message: no message is named "ResetRequets"; did you mean "ResetRequest"?`},
	{"- send: {message: $enb}", `1: [0].send.message: "$enb" can't stand here`},
	{"- send: ResetRequest\n  expect:", "[0].expect: expected a message's name"},
	{"- send:\n  expect: silence", "[0].send: expected a message, its name, or hex"},
	{sends("Cause: misc: unspecified"), `a cause needs quotes, as in "misc: unspecified"`},
	{sends("Old-eNB-UE-X2AP-ID: 4096"), "5: [0].send.ies.Old-eNB-UE-X2AP-ID: 4096 is not in 0..4095"},
	{sends("Caus: 1"), `5: [0].send.ies.Caus: no element is named "Caus"; did you mean "Cause"?`},
	{sends("TargetCell-ID: {plmn: $plmn,\n        cell: 0x10000000}"),
		"6: [0].send.ies.TargetCell-ID.cell: 268435456 is not in 0..268435455"},
	{sends("TargetCell-ID: {plnm: $plmn}"),
		`5: [0].send.ies.TargetCell-ID.plnm: unknown key "plnm"; did you mean "plmn"?`},
	{sends("TargetCell-ID: $ecig"),
		`5: [0].send.ies.TargetCell-ID: nothing before this saves $ecig; did you mean "ecgi"?`},
	{sends("TargetCell-ID: $pci"),
		"expected a mapping with the keys plmn, cell, extensions, but $pci is a single value"},
	{sends("TargetCell-ID: $cell.x"), `5: [0].send.ies.TargetCell-ID: $cell.x: unknown key "x"`},

	{"- expect: ResetRespons", `1: [0].expect: no message is named "ResetRespons"; did you mean "ResetResponse"?`},
	{"- expect: []", "1: [0].expect: the list is empty"},
	{"- expect: {ies: {}}", `1: [0].expect: "message" is missing`},
	{"- expect: {message: silence, hex: 00}", "1: [0].expect: silence has nothing to match"},
	{"- expect: {message: anything, say: $who}", "1: [0].expect.say: nothing before this saves $who"},
	{"- {expect: anything, ignore: silence}", "1: [0].ignore: silence ends the step"},
	{"- expect: {message: anything, talkaround: [helo: present]}",
		`talkaround[0].helo: unknown key "helo"; did you mean`},
	{expects("Caus: present"), `5: [0].expect.ies.Caus: no element is named "Caus"; did you mean "Cause"?`},
	{expects("Cause: 'misc: bored'"), `5: [0].expect.ies.Cause: "bored" is not one of control-processing-overload,`},
	{expects("Cause:"), "5: [0].expect.ies.Cause: expected a single value, or present or absent"},
	{expects("- {name: Cause}"), "4: [0].expect.ies: expected a mapping of elements by name"},
	{expects("Old-eNB-UE-X2AP-ID: 4096"), "5: [0].expect.ies.Old-eNB-UE-X2AP-ID: 4096 is not in 0..4095"},
	{expects("Old-eNB-UE-X2AP-ID: 1..5000"), "5000 is not in 0..4095"},
	{expects("Old-eNB-UE-X2AP-ID: 2..1"), "no number is in 2..1"},
	{expects("Old-eNB-UE-X2AP-ID: $ue"), "5: [0].expect.ies.Old-eNB-UE-X2AP-ID: nothing before this saves $ue"},
	{expects("Cause: save"), "save needs a name"},
	{expects("Cause: save enb"), "$enb is the probe's own"},
	{expects("Cause: {not: save x}"), `nothing can be saved under "not"`},
	{expects("ServedCells: [{cell: {pic: 1}}]"),
		`5: [0].expect.ies.ServedCells[0].cell.pic: unknown key "pic"; did you`},
	{expects("ServedCells: [{cell: {pci: x}}]"), `.cell.pci: expected a whole number in 0..503, found "x"`},
	{expects("ServedCells: {cell: present}"), "5: [0].expect.ies.ServedCells: expected a list"},

	{"[" + strings.Repeat("0,", maxValues) + "]", "the plan has more than the limit of 20000 values"},
}

func TestAWrongPlanIsRefusedWithItsLineFieldAndRange(t *testing.T) {
	for _, c := range wrongPlans {
		_, err := Read("plan.yaml", []byte(c.text))
		assert.ErrorContains(t, err, c.want, brief(c.text))
	}
}

func TestOnlyKeepsWhatACheckDependsOn(t *testing.T) {
	plan, err := Read("plan.yaml", []byte(`
- use: setup
- {name: spare, send: 00}
- {name: learn, needs: setup, expect: {message: anything, ies: {Cause: save why}}}
- {name: tell, send: {message: ResetRequest, ies: {Cause: $why}}}`))
	require.NoError(t, err)
	chosen, err := plan.Only("tell")
	require.NoError(t, err)
	require.Equal(t, []string{"setup", "learn", "tell"}, chosen.Names())
	_, err = plan.Only("tel")
	require.ErrorContains(t, err, `there is no check "tel"; did you mean "tell"?`)
}

func TestEachBuiltinFileIsACheckThatCanBeChosen(t *testing.T) {
	files, err := builtinFiles.ReadDir("checks")
	require.NoError(t, err)
	plan, err := Read("plan.yaml", Builtin(AnswerAll, Usual(true, true)...))
	require.NoError(t, err)
	require.Equal(t, Usual(true, true), plan.Names())
	require.Len(t, files, len(plan.Checks))
}

// A stand-in that the encoder refused would refuse a good plan.
func TestAnyElementCanBeSavedAndSentAgain(t *testing.T) {
	const lastAssigned = 450
	for id := range lastAssigned {
		name, _, err := x2shape.OfElements.Field(fmt.Sprint("IE", id))
		require.NoError(t, err)
		_, err = Read("plan.yaml", fmt.Appendf(nil, "- expect: {message: anything, ies: {%[1]s: save it}}\n"+
			"- send: {message: ErrorIndication, ies: {%[1]s: $it}}", name))
		assert.NoError(t, err)
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range Usual(true, true)[1:] {
		f.Add(Builtin(AnswerAll, "setup", name))
	}
	for _, c := range wrongPlans {
		f.Add([]byte(brief(c.text)))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		plan, err := Read("plan.yaml", text)
		if err == nil {
			require.NotEmpty(t, plan.Checks)
			return
		}
		e, is := errors.AsType[*config.Error](err)
		require.True(t, is, err)
		require.Equal(t, "plan.yaml", e.File)
	})
}

func TestACaseThatCanNeverFitIsRefused(t *testing.T) {
	for step, hidden := range map[string]bool{
		"expect: anything, fail: ResetResponse":                                       true,
		"expect: silence, fail: anything, ignore: ResetResponse":                      true,
		"expect: silence, unsupported: silence":                                       true,
		"expect: ResetResponse, fail: {message: ResetResponse, criticality: ignore}":  true,
		"expect: {message: ResetResponse, criticality: reject}, fail: ResetResponse":  false,
		"expect: anything, unsupported: silence":                                      false,
		"expect: ResetResponse, fail: [ErrorIndication, unasked], ignore: [anything]": false,
	} {
		_, err := Read("plan.yaml", []byte("- {"+step+"}"))
		if hidden {
			require.ErrorContains(t, err, "can never fit", step)
		} else {
			require.NoError(t, err, step)
		}
	}
}
