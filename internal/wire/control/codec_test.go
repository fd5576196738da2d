package control_test

import (
	"bufio"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

var (
	plmn   = lte.PLMN{MCC: "310", MNC: "410"}
	tmgi   = lte.TMGI{PLMN: plmn, Service: 0xabcdef}
	layout = lte.Layout{Bandwidth: 25, PUCCH: 2, PRACH: blocks(4, 6, 1, 21), Msg3: lte.PRBRange{Start: 2, Count: 3}}
	cell   = control.Cell{
		ECGI: lte.ECGI{PLMN: plmn, Cell: 0x19b01}, PCI: 9, TAC: 7, Downlink: 3350, Uplink: 21350, Layout: layout,
		SIBytes: 277, SIPeriod: 80,
	}
)

func blocks(start, count lte.PRB, phases ...int) lte.Blocks {
	return lte.Blocks{PRBRange: lte.PRBRange{Start: start, Count: count}, Subframes: lte.Subframes(phases...)}
}

// cases has every message, without the fields that may be left out. A line is given without its newline.
var cases = []struct {
	message control.Message
	line    string
}{
	{control.Hello{Versions: []int{1, 2}}, `{"type":"hello","versions":[1,2]}`},
	{
		control.Welcome{
			Version: 1, Software: "srsenb", Capabilities: []control.Capability{control.CanReserve},
			BootID: "b7", Subframe: 5000, Cell: cell,
		},
		`{"type":"welcome","version":1,"software":"srsenb","capabilities":["reserve"],"boot_id":"b7","subframe":5000,` +
			`"cell":{"ecgi":"310/410:0019b01","pci":9,"tac":7,"dl_earfcn":3350,"ul_earfcn":21350,` +
			`"layout":{"prb":25,"pucch":2,"prach":{"prb_start":4,"prb_count":6,"subframes":[1,21]},` +
			`"msg3":{"prb_start":2,"prb_count":3}},"si_bytes":277,"si_period":80}}`,
	},
	{
		control.Plan{
			ID: 2, Lapses: 9000,
			Reservations: []control.Reservation{{Group: 77, Blocks: blocks(20, 3, 0, 39), From: 5040, Until: 8000}},
		},
		`{"type":"plan","id":2,"reservations":[{"group":77,"prb_start":20,"prb_count":3,"subframes":[0,39],` +
			`"from":5040,"until":8000}],"lapses":9000}`,
	},
	{
		control.SIB{ID: 3, Pages: []control.Hex{{0x00, 0x43}, {0xff}}, Lapses: 9000},
		`{"type":"sib","id":3,"pages":["0043","ff"],"lapses":9000}`,
	},
	{
		control.MBMS{
			ID: 4, Revision: 6, SIB13: control.Hex{0x13}, MCCH: control.Hex{0xcc}, AreaID: 1, Subframes: []int{1, 2},
			MCCHPeriod: 320, SignallingMCS: 7, Period: 80,
			PMCHs: []control.PMCH{
				{MCS: 9, Subframes: 5, Bearers: []control.Bearer{{TMGI: tmgi, TEID: 258, LCID: 3, Rate: 12.2}}},
			},
		},
		`{"type":"mbms","id":4,"revision":6,"sib13":"13","mcch":"cc","area_id":1,"subframes":[1,2],` +
			`"mcch_period":320,"signalling_mcs":7,"period":80,"pmchs":[{"mcs":9,"subframes":5,` +
			`"bearers":[{"tmgi":"310/410:abcdef","teid":258,"lcid":3,"kbps":12.2}]}]}`,
	},
	{control.Downlink{ID: 5, RNTI: 70, PDU: control.Hex{0xab}}, `{"type":"downlink","id":5,"rnti":70,"pdu":"ab"}`},
	{control.Ack{ID: 5}, `{"type":"ack","id":5}`},
	{control.Error{ID: 5, Cause: "no \"x\"\nhere"}, `{"type":"error","id":5,"cause":"no \"x\"\nhere"}`},
	{
		control.Report{Subframe: 5100, Load: 0.5, Guaranteed: 0.125},
		`{"type":"report","subframe":5100,"load":0.5,"guaranteed":0.125}`,
	},
	{control.UE{RNTI: 70, TA: 38}, `{"type":"ue","rnti":70,"ta":38}`},
	{control.Gone{RNTI: 70}, `{"type":"gone","rnti":70}`},
	{control.Uplink{RNTI: 70, PDU: control.Hex{0x90, 0x60}}, `{"type":"uplink","rnti":70,"pdu":"9060"}`},
	{control.Drift{Group: 77, Steps: -3}, `{"type":"drift","group":77,"steps":-3}`},
	{
		control.Symbols{
			Subframe: 5200, PRBRange: lte.PRBRange{Start: 20, Count: 3}, IQ: control.PackIQ([]complex64{2 - 1i, -2}),
		},
		`{"type":"symbols","subframe":5200,"prb_start":20,"prb_count":3,"iq":"7fc08100"}`,
	},
	{
		control.Plan{ID: 2, Watch: []control.Reservation{{Group: 77, Blocks: blocks(20, 3, 0), From: 40, Until: 80}}},
		`{"type":"plan","id":2,"reservations":null,` +
			`"watch":[{"group":77,"prb_start":20,"prb_count":3,"subframes":[0],"from":40,"until":80}],"lapses":0}`,
	},
	{control.Unknown{Name: "newer", ID: 8}, `{"type":"newer","id":8}`},
	{control.Unknown{Name: "newer"}, `{"type":"newer"}`},
}

func requireDecodes(t require.TestingT, want control.Message, line string) {
	got, err := control.Decode([]byte(line))
	require.NoError(t, err, line)
	require.Equal(t, want, got)
}

func TestEachMessageHasItsLine(t *testing.T) {
	for _, c := range cases {
		t.Run(c.message.Type(), func(t *testing.T) {
			require.Equal(t, c.line+"\n", string(control.Encode(c.message)))
			requireDecodes(t, c.message, c.line)
			requireDecodes(t, c.message, c.line+"\n")
		})
	}
}

func TestOptionalFieldsAndEmptyListsKeepTheirBytes(t *testing.T) {
	broadcaster := cell
	broadcaster.EpochMicros = new(int64(1_700_000_000_000_001))
	broadcaster.TAOffset = 4
	broadcaster.MBSFN = &control.MBSFN{
		AreaID: 1, Subframes: []int{1, 2, 6}, SignallingMCS: 2, ShortestPeriod: 80, M1U: "127.0.1.1:2153",
		Problem: "no MBSFN subframes",
	}
	pin := testenv.Pin[control.Message]
	codec := testenv.Codec[control.Message]{Encode: testenv.Infallible(control.Encode), Decode: control.Decode}
	codec.CheckPins(t, "testdata/messages.txt", []testenv.Pinned[control.Message]{
		pin("an observer's Hello", control.Hello{Versions: []int{control.Version}, Observer: true}),
		pin("a Welcome with every field", control.Welcome{
			Version: control.Version, Software: "srsenb", BootID: "b7", Subframe: 1 << 40, Cell: broadcaster,
			Capabilities: []control.Capability{
				control.CanReserve, control.CanSIB, control.CanUnicast, control.CanDrift, control.CanMBMS,
			},
			Warnings: []string{"a hook has not fired"},
		}),
		pin("a Report with every field", control.Report{
			Subframe: 5100, Load: 1, Warnings: []string{"late"},
			MBMS: &control.MBMSCounters{Revision: 1, UnknownTEID: 2, Malformed: 3, Bearers: []control.BearerCounters{
				{TMGI: tmgi, TEID: 4, Packets: 5, Bytes: 6, Dropped: 7, Queued: 8, Subframes: 9, WaitP95: 10},
			}},
		}),
		pin("a Report of a new epoch", control.Report{Clock: &control.Clock{EpochMicros: new(int64(-7000))}}),
		pin("a Report of no common clock", control.Report{Clock: &control.Clock{}}),
		pin("a Plan with no list", control.Plan{ID: math.MaxUint64}),
		pin("a SIB with an empty list", control.SIB{ID: 1, Pages: []control.Hex{}}),
		pin("an MBMS with the SIB13 and the MCCH that Encode makes", encoded(t, broadcastPlan())),
	})
}

func TestUnknownFieldsAreIgnoredWhereverTheyStand(t *testing.T) {
	const newer = `"newer":{"type":"gone","id":[1,null]}`
	for _, c := range cases {
		requireDecodes(t, c.message, strings.ReplaceAll(c.line, "{", "{"+newer+","))
		requireDecodes(t, c.message, strings.ReplaceAll(c.line, "}", ","+newer+"}"))
	}
}

func TestFieldsMayComeInAnyOrderAndWithSpaces(t *testing.T) {
	for _, c := range cases {
		var fields map[string]json.RawMessage
		require.NoError(t, json.Unmarshal([]byte(c.line), &fields))
		sorted, err := json.MarshalIndent(fields, "", " ")
		require.NoError(t, err)
		requireDecodes(t, c.message, strings.ReplaceAll(string(sorted), "\n", ""))
	}
}

func TestHexIsReadInEitherCase(t *testing.T) {
	requireDecodes(t, control.Uplink{PDU: control.Hex{0xab, 0xcd}}, `{"type":"uplink","pdu":"ABcd"}`)
}

func TestALineThatIsCutShortIsAnError(t *testing.T) {
	for _, c := range cases {
		for size := range len(c.line) {
			message, err := control.Decode([]byte(c.line[:size]))
			require.ErrorContains(t, err, "not a control message", c.line[:size])
			require.Equal(t, control.Unknown{}, message)
		}
	}
}

func TestABadValueIsAnErrorThatKeepsTheIDForTheAnswer(t *testing.T) {
	for _, c := range []struct{ name, field, want string }{
		{"plan", `"lapses":"soon"`, "lapses"},
		{"plan", `"lapses":1.5`, "lapses"},
		{"plan", `"reservations":[{"subframes":[40]}]`, "subframe 40 is outside 0 to 39"},
		{"plan", `"reservations":[{"group":-1}]`, "group"},
		{"sib", `"pages":["abc"]`, "odd length"},
		{"downlink", `"pdu":"zz"`, "invalid byte"},
		{"downlink", `"rnti":65536`, "rnti"},
		{"mbms", `"pmchs":[{"bearers":[{"tmgi":"310/410"}]}]`, "needs a colon"},
		{"mbms", `"area_id":256`, "area_id"},
		{"welcome", `"cell":{"ecgi":"31/41:1"}`, "PLMN"},
	} {
		message, err := control.Decode([]byte(`{"type":"` + c.name + `",` + c.field + `,"id":9}`))
		require.ErrorContains(t, err, c.name+": ", c.field)
		require.ErrorContains(t, err, c.want, c.field)
		require.Equal(t, control.Unknown{Name: c.name, ID: 9}, message)
	}
}

func TestALineMustBeOneObjectWithAType(t *testing.T) {
	for line, want := range map[string]string{
		`{"id":9}`:                     "has no type",
		`null`:                         "has no type",
		`{"type":7}`:                   "not a control message",
		`{"type":"ack","id":-1}`:       "not a control message",
		`["ack"]`:                      "not a control message",
		`{"type":"ack"}{"type":"ack"}`: "not a control message",
	} {
		message, err := control.Decode([]byte(line))
		require.ErrorContains(t, err, want, line)
		require.IsType(t, control.Unknown{}, message)
	}
}

func TestAReportWhoseLoadIsNotANumberIsStillALine(t *testing.T) {
	line := control.Encode(control.Report{Subframe: 1, Load: lte.Share(math.NaN())})
	require.Equal(t, `{"type":"report"}`+"\n", string(line))
}

// ackOf returns a line of that many bytes, its newline included.
func ackOf(size int) string {
	const ack = `{"type":"ack","id":1}`
	return ack + strings.Repeat(" ", size-len(ack)-1) + "\n"
}

func TestALineMayHaveMaxLineBytesAndNoMore(t *testing.T) {
	requireDecodes(t, control.Ack{ID: 1}, ackOf(control.MaxLine))
	_, err := control.Decode([]byte(ackOf(control.MaxLine + 1)))
	require.ErrorContains(t, err, "past the limit")

	lines := control.NewScanner(strings.NewReader(ackOf(control.MaxLine) + ackOf(control.MaxLine+1) + ackOf(30)))
	require.True(t, lines.Scan())
	requireDecodes(t, control.Ack{ID: 1}, lines.Text())
	require.False(t, lines.Scan())
	require.ErrorIs(t, lines.Err(), bufio.ErrTooLong)
}

func anyMessage(t *rapid.T) control.Message {
	id := rapid.Make[control.RequestID]().Draw(t, "ID")
	rnti := rapid.Make[lte.RNTI]().Draw(t, "RNTI")
	subframe := rapid.Make[lte.Subframe]().Draw(t, "subframe")
	text := rapid.String().Draw(t, "text")
	pdu := control.Hex(rapid.SliceOfN(rapid.Byte(), 1, 40).Draw(t, "PDU"))
	share := lte.Share(rapid.Float64Range(0, 1).Draw(t, "share"))
	reservation := rapid.Make[control.Reservation]().Draw(t, "reservation")
	reservation.Subframes &= lte.AllSubframes
	bearer := control.Bearer{TMGI: tmgi, TEID: rapid.Uint32().Draw(t, "TEID"), Rate: lte.Kbps(share) * lte.MaxRate}
	return rapid.SampledFrom([]control.Message{
		control.Hello{Versions: []int{int(rnti)}, Observer: id%2 == 0},
		control.Welcome{Software: text, Subframe: subframe, Cell: cell},
		control.Plan{ID: id, Reservations: []control.Reservation{reservation}, Lapses: subframe},
		control.SIB{ID: id, Pages: []control.Hex{pdu, pdu}, Lapses: subframe},
		control.MBMS{ID: id, MCCH: pdu, PMCHs: []control.PMCH{{Bearers: []control.Bearer{bearer}}}},
		control.Downlink{ID: id, RNTI: rnti, PDU: pdu},
		control.Ack{ID: id},
		control.Error{ID: id, Cause: text},
		control.Report{Subframe: subframe, Load: share, Guaranteed: 1 - share, Warnings: []string{text}},
		rapid.Make[control.UE]().Draw(t, "UE"),
		control.Gone{RNTI: rnti},
		control.Uplink{RNTI: rnti, PDU: pdu},
		rapid.Make[control.Drift]().Draw(t, "Drift"),
	}).Draw(t, "message")
}

func TestAnyMessagesComeBackFromAStream(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		messages := rapid.SliceOfN(rapid.Custom(anyMessage), 1, 8).Draw(t, "messages")
		var stream strings.Builder
		for _, message := range messages {
			stream.Write(control.Encode(message))
		}
		lines := control.NewScanner(strings.NewReader(stream.String()))
		for _, message := range messages {
			require.True(t, lines.Scan())
			requireDecodes(t, message, lines.Text())
		}
		require.False(t, lines.Scan())
	})
}

func FuzzWhatIsReadIsCheckedAndWrittenAgain(f *testing.F) {
	for _, c := range cases {
		f.Add([]byte(c.line))
	}
	f.Add(control.Encode(encoded(f, broadcastPlan())))
	f.Fuzz(func(t *testing.T, line []byte) {
		message, err := control.Decode(line)
		// Writing fills in the fields that a line left out, which could take a long one past the limit.
		if err != nil || len(line) > control.MaxLine/100 {
			return
		}
		switch m := message.(type) {
		case control.Unknown:
			return
		case control.Plan:
			_ = m.Check(layout, 0)
		case control.SIB:
			_ = m.Check(cell.SIBytes, 0)
		case control.MBMS:
			_ = m.Check(layout.Bandwidth, mbsfn)
		}
		written := control.Encode(message)
		again, err := control.Decode(written)
		require.NoError(t, err)
		require.Equal(t, string(written), string(control.Encode(again)))
	})
}
