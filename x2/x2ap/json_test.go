package x2ap_test

import (
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func fromJSON(t testing.TB, text string) []byte {
	t.Helper()
	var pdu x2ap.PDU
	require.NoError(t, pdu.UnmarshalJSON([]byte(text)), text)
	raw, err := pdu.Encode()
	require.NoError(t, err, text)
	return raw
}

func toJSON(t testing.TB, raw []byte) string {
	t.Helper()
	pdu, err := x2ap.Decode(raw)
	require.NoError(t, err)
	text, err := json.Marshal(pdu)
	require.NoError(t, err)
	return string(text)
}

func TestOthersPDUsGoThroughJSONToTheSameBytes(t *testing.T) {
	for _, file := range []string{"x2ap.txt", "x2ap-more.txt", "x2ap-oai.txt"} {
		for _, sample := range testenv.SharedPDUs(t, "data/"+file) {
			text := toJSON(t, sample.Bytes)
			require.NotRegexp(t, `unreadable|"message":"Procedure`, text, sample.Name)
			require.Equal(t, sample.Bytes, fromJSON(t, text), sample.Name)
		}
	}
}

const cancel = "0001400e000002000a000200050005400164"

var cancels = []string{
	`{"message": "HandoverCancel", "ies": {"Cause": "misc: om-intervention", "Old-eNB-UE-X2AP-ID": 5}}`,
	`{"message": "handovercancel", "ies": {"old-enb-ue-x2ap-id": "0x5", "cause": "Misc:OM-intervention"}}`,
	`{"procedure_code": 1, "ies": [{"id": 10, "value": "00 05"}, {"id": "5", "value": "64"}], "captured": {}}`,
	`{"procedure_code": 1, "ies": [{"id": 10, "value": "0X00 0x05"}, {"id": 5, "value": "0x64"}]}`,
	`{"message": "HandoverCancel", "ies": [{"name": "Old-eNB-UE-X2AP-ID", "value": "0fff", "fields": 5},
		{"name": "Cause", "fields": "misc: om-intervention", "criticality": null}]}`,
}

func TestAMessageCanBeWrittenInSeveralWays(t *testing.T) {
	for _, text := range cancels {
		require.Equal(t, cancel, hex.EncodeToString(fromJSON(t, text)), text)
	}
}

// Reset's table leaves this element out, since no receiver here tells one interface of an association from another.
func TestAnElementOutsideTheTableGetsItsOwnCriticality(t *testing.T) {
	raw := fromJSON(t, `{"message": "ResetResponse", "ies": {"InterfaceInstanceIndication": 1}}`)
	require.Contains(t, toJSON(t, raw), `"id":335,"criticality":"reject"`)
}

func TestAnElementThatWasHexStaysSoAndGainsFields(t *testing.T) {
	require.JSONEq(t, `{"message": "HandoverCancel", "kind": "initiatingMessage", "procedure_code": 1,
		"criticality": "ignore", "ies": [
		{"name": "Old-eNB-UE-X2AP-ID", "id": 10, "criticality": "reject", "value": "0005", "fields": 5},
		{"name": "Cause", "id": 5, "criticality": "ignore", "value": "misc: om-intervention"}]}`,
		toJSON(t, testenv.Hex(t, cancel)))
	pdu, err := x2ap.Decode(testenv.Hex(t, cancel))
	require.NoError(t, err)
	require.Equal(t, x2ap.Raw{0, 5}, pdu.IEs[0].Value)
	ue, ok := x2ap.OldUEID.In(pdu)
	require.True(t, ok)
	require.EqualValues(t, 5, ue)
}

// Each of these is odd in a way that its JSON has to keep.
func TestOddMessagesGoThroughJSONToTheSameBytes(t *testing.T) {
	noNeighbours := fddCell(21350, 3350)
	noNeighbours.Neighbours = []x2ap.Neighbour{}
	laterCell := fddCell(21350, 3350)
	laterCell.Cell.PCI = 600
	laterCell.Cell.FDD.UplinkBandwidth = 9
	laterCell.Ext = &x2ap.Extensions{Additions: []x2ap.Raw{nil, {7}}}
	raw := func(id x2ap.ID, b ...byte) *x2ap.PDU {
		return &x2ap.PDU{IEs: []x2ap.IE{{ID: id, Criticality: x2ap.Notify, Value: x2ap.Raw(b)}}}
	}
	for shows, pdu := range map[string]*x2ap.PDU{
		`"neighbours":[]`:      x2ap.New(x2ap.SetupRequest, x2ap.ServedCells{noNeighbours}),
		`"later_release":true`: x2ap.New(x2ap.SetupRequest, x2ap.ServedCells{laterCell}),
		`"value":"12"`:         x2ap.New(x2ap.SetupFailure, x2ap.TimeToWait(12)),
		`"misc: 40"`:           x2ap.New(x2ap.SetupFailure, x2ap.MiscCauses+40),
		`"fields":"7"`:         x2ap.New(x2ap.ResourceStatusRequest, x2ap.RegistrationRequest.With("7")),
		`"fields":0`:           x2ap.New(x2ap.HandoverCancel, x2ap.OldUEID.With(0)),
		`"fields":""`:          x2ap.New(x2ap.RLFIndication, x2ap.RLFReport.With(nil)),
		`"plmn":"fff-ff"`:      x2ap.New(x2ap.Release, x2ap.GlobalENB{PLMN: x2ap.PLMN{255, 255, 255}}),
		`"item_criticality":"reject"`: x2ap.New(x2ap.LoadInformation,
			x2ap.CellInformation{{ItemCriticality: new(x2ap.Reject)}}),
		`35}},"later_release":true`: x2ap.New(x2ap.HandoverRequest,
			x2ap.ExpectedUEBehaviour.With(x2ap.Behaviour{Activity: &x2ap.Activity{IdleSeconds: new(uint16(35))}})),
		`"unreadable":"truncated`:            raw(x2ap.OldUEID.ID(), 1),
		`"value":"800100"`:                   raw(x2ap.IDCause, 0x80, 1, 0),
		`"value":"e4","fields":"not-member"`: raw(x2ap.CSGMembership.ID(), 0xe4),
		`"name":"IE9999"`:                    raw(9999, 1),
		`"body":""`:                          {Header: x2ap.Header{Procedure: 200}, Body: x2ap.Raw{}},
		`"global":"2b06"`:                    x2ap.NewPrivate(x2ap.PrivateIE{Global: x2ap.Raw{0x2b, 6}}),
	} {
		raw, err := pdu.Encode()
		require.NoError(t, err, shows)
		text := toJSON(t, raw)
		require.Contains(t, text, shows)
		require.Equal(t, raw, fromJSON(t, text), shows)
	}
}

func TestWrongJSONNamesTheLineTheFieldAndTheRange(t *testing.T) {
	with := func(ies string) string { return "{\"message\": \"HandoverRequest\",\n\"ies\":\n" + ies + "}" }
	for text, want := range map[string]string{
		``:                              "line 1: this is not valid JSON: it ends too soon",
		"{\"message\":\n\n  Reset}":     "line 3: message: this is not valid JSON: invalid character 'R'",
		"{\"ies\": [],\n}":              "line 2: this is not valid JSON",
		`{} {}`:                         "there is more after the end",
		`[1]`:                           "line 1: expected an object with the keys message,",
		`{"ies": []}`:                   `"message" is missing`,
		`{"message": "ResetReqest"}`:    `message: no message is named "ResetReqest"; did you mean "ResetRequest"?`,
		`{"mesage": 1}`:                 `mesage: unknown key; did you mean "message"?`,
		"{\"\\u001b\": 1}":              `"\x1b": unknown key`,
		`{"message": "RRCTransfer"}`:    `"criticality" is missing`,
		`{"procedure_code": 256}`:       "procedure_code: 256 is not in 0..255",
		"{\"kind\": 1,\n\"kind\": 2}":   "line 2: kind: it is given twice, first on line 1",
		`{"message": "PrivateMessage"}`: `"private_ies" is missing`,
		strings.Repeat("[", 100):        "nested deeper than the limit of 64 levels",

		`{"message": "X2Release", "body": "00", "ies": []}`:               "body: a body is the whole content",
		`{"message": "X2Release", "private_ies": []}`:                     "only a Private Message has these",
		`{"message": "PrivateMessage", "private_ies": [{"value": "00"}]}`: `exactly one of "local" and "global"`,

		with(`[{"id": 10, "fields": 4096}]`):       "line 3: ies[0].fields: 4096 is not in 0..4095",
		with(`[{"id": 10, "fields": 1.5}]`):        `expected a whole number in 0..4095, found the number 1.5`,
		with(`[{"id": 10, "fields": -1}]`):         "-1 is not in 0..4095",
		with(`[{"id": 10, "value": 1234}]`):        `goes under "fields", found the number 1234`,
		with(`[{"id": 5, "value": 11}]`):           "expected radioNetwork, transport, protocol or misc",
		with(`{"MobilityInformation": 12345678}`):  "expected a string of hex, found the number 12345678",
		with(`{"TargetCellInUTRAN": "1:2:3:4"}`):   "expected hex, with two digits to a byte",
		with(`{"ShortMAC-I": "0010"}`):             "in decimal with no 0 before it or in hex after 0x",
		with(`[{"id": 10}]`):                       `ies[0]: "fields" is missing`,
		with(`[{"id": 9999, "fields": 1}]`):        "IE9999 has no type here",
		with(`[{"id": 9, "name": "Cause"}]`):       "ies[0].name: Cause has the id 5, but 9 is given",
		with(`{"TargetCell": {}}`):                 `did you mean "TargetCell-ID"?`,
		with(`{"Cause": "misc: tired"}`):           `ies.Cause: "tired" is not one of control-processing-overload,`,
		with(`{"Cause": "unspecified"}`):           "expected radioNetwork, transport, protocol or misc",
		with(`{"Cause": "misc: 9"}`):               `give the element "later_release": true`,
		with(`{"FailureCellPCI": 504}`):            "504 is not in 0..503; for a value from a later release",
		with(`{"Masked-IMEISV": "00"}`):            "it has 1 bytes, and needs 8",
		with(`{"MDT-Location-Info": "101"}`):       "it has 3 bits, and needs 8",
		with(`{"UE-HistoryInformation": []}`):      "it has 0 items, and needs 1..16",
		with(`{"UE-HistoryInformation": [{}]}`):    "[0]: it needs exactly one of e_utran, utran, geran, ng_ran",
		with(`{"TargetCell-ID": {"plmn": "1"}}`):   `plmn: expected an MCC and an MNC, such as "001-01", found "1"`,
		with(`{"ShortMAC-I": 1, "shortmac-i": 2}`): "it is given twice",

		with(`{"ExpectedUEBehaviour": {"activity": {"idle_period": 35}}}`): "35 is not in [1..30 40 50 60 80 100",
		with(`{"GlobalENB-ID": {"plmn": "001-01", "id": "0x100000"}}`):     "id: 1048576 is not in 0..1048575",
		with(`[{"id": 48, "fields": 70000, "later_release": true}]`):       "70000 is too far outside 0..503",

		with(`{"TargetCell-ID": {"plmn": "001-01"}}`): `ies.TargetCell-ID: "cell" is missing`,
		with(`{"ReportCharacteristics": "80000000"}`): `expected hex after 0x, such as "0x80000000"`,

		`{"message": "X2Release", "procedure_code": 7}`:    "procedure 16, but the initiatingMessage of procedure 7",
		`{"message": "X2Release", "criticality": "maybe"}`: `"maybe" is not one of reject, ignore, notify`,

		with("{\"TargetCell-ID\": {\"plmn\": \"001-01\",\n\"cell\": 268435456}}"): "line 4: ies.TargetCell-ID.cell: 2",
	} {
		var pdu x2ap.PDU
		err := pdu.UnmarshalJSON([]byte(text))
		require.ErrorContains(t, err, want, text)
		require.IsType(t, &x2ap.FieldError{}, err)
		require.Zero(t, pdu)
	}
}

// Each level repeats the hex of all those inside it, so without a limit a small PDU would print without end.
func TestElementsNestedTooDeeplyStayHex(t *testing.T) {
	nested := func(levels int) *x2ap.PDU {
		var cell x2ap.ECGI
		for range levels - 1 {
			cell = x2ap.ECGI{Ext: &x2ap.Extensions{IEs: []x2ap.IE{x2ap.TargetCell.IE(cell)}}}
		}
		return x2ap.New(x2ap.MobilityChangeAcknowledge, x2ap.ENB1Cell.With(cell), x2ap.ENB2Cell.With(here))
	}
	for levels, fits := range map[int]bool{x2ap.MaxNesting: true, x2ap.MaxNesting + 1: false, 1000: false} {
		pdu := nested(levels)
		raw, err := pdu.Encode()
		require.NoError(t, err)
		text := toJSON(t, raw)
		require.Equal(t, fits, !strings.Contains(text, "nested deeper than the limit of 6 levels"))
		require.Equal(t, fits, pdu.ReviewWith(pdu.Procedure).Proceed)
		require.Equal(t, raw, fromJSON(t, text))
	}
}

func FuzzJSON(f *testing.F) {
	for _, text := range cancels {
		f.Add(text)
	}
	for _, pdu := range samples() {
		text, err := json.Marshal(pdu)
		require.NoError(f, err)
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		var pdu x2ap.PDU
		if err := pdu.UnmarshalJSON([]byte(text)); err != nil {
			require.IsType(t, &x2ap.FieldError{}, err)
			return
		}
		if _, err := pdu.Encode(); err != nil {
			require.ErrorIs(t, err, x2ap.ErrTooLarge)
		}
	})
}
