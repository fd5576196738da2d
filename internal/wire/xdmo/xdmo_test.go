package xdmo_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

var (
	cell    = lte.ECGI{PLMN: lte.PLMN{MCC: "310", MNC: "410"}, Cell: 0x19b01}
	name    = xdmo.Name{Group: 0xabcdef, Channel: 0x010203040506, Revision: 7}
	qos     = lte.QoS{Kind: lte.Video, Rate: 64, MCS: 13, Duration: time.Minute}
	run     = lte.PRBRange{Start: 20, Count: 3}
	shape   = lte.Shape{PRBs: run, MCS: 12, Talk: lte.Subframes(0, 20), Signal: lte.Subframes(4)}
	members = []xdmo.Presence{{Member: 5, Counter: 900}, {Member: 6, Counter: 901}}
)

// The fields are as docs/talkaround.asn defines them. A number is sent less its lower bound. Each SEQUENCE begins
// with a bit for "more", which says that a later version has added to it, and then a bit for each optional field.
const (
	prefix        = "mark:8=0x54 version:8=1 "
	nameFields    = " group:24=0xabcdef channel:48=0x010203040506 revision:32=7 "
	qosFields     = " kind:2=1 bitsPerSecond:30=63999 mcs:5=13 milliseconds:30=59999 "
	membersFields = " members:10=2 member:24=5 counter:48=900 member:24=6 counter:48=901 "
)

var cases = map[string]struct {
	message xdmo.Message
	fields  string
}{
	"Hello": {
		xdmo.Message{Hello: &xdmo.Hello{
			Cell: cell, Uplink: 131972, Bandwidth: 50, EpochMicros: new(int64(0x1234)), Origins: []lte.ChannelID{8, 9},
			Busy: []lte.Blocks{{PRBRange: run, Subframes: lte.Subframes(1, 39)}},
		}},
		`more:1=0 which:7=0b1000000 more:1=0 hasEpoch:1=1
		wantsHello:1=0 plmn:24=0x134001 cell:28=0x19b01 uplinkEARFCN:18=131972 prbs:7=44
		epochMicros:62=0x2000000000001234
		origins:10=2 channel:48=8 channel:48=9
		busy:10=1 start:7=20 count:7=2 subframes:40=0x8000000002`,
	},
	"Hello from a cell with no clock": {
		xdmo.Message{Hello: &xdmo.Hello{WantsHello: true, Cell: cell, Uplink: 21350, Bandwidth: 6}},
		`more:1=0 which:7=0b1000000 more:1=0 hasEpoch:1=0
		wantsHello:1=1 plmn:24=0x134001 cell:28=0x19b01 uplinkEARFCN:18=21350 prbs:7=0 origins:10=0 busy:10=0`,
	},
	"Offer": {
		xdmo.Message{Offer: &xdmo.Offer{
			Name: name, Priority: 9, QoS: qos, Outcome: lte.Undersized, Cause: lte.CauseGuaranteedTraffic,
			Shape: shape, TA: 38, Guard: lte.GuardLast, Rule: 1, Stamp: 5000, From: 5040, Until: 65_000,
			Yours: true, Members: members,
		}},
		`more:1=0 which:7=0b0100000 more:1=0` + nameFields + `priority:4=8` + qosFields + `outcome:2=2 cause:6=3
		start:7=20 count:7=2 subframes:40=0x100011 mcs:5=12 uses:6=3 talk:4=0 signal:4=1 talk:4=0
		advance:11=38 guard:2=2 rule:2=1 stamp:40=5000 from:16=40 until:30=60000 yours:1=1` + membersFields,
	},
	"Hold": {
		xdmo.Message{Hold: &xdmo.Hold{Name: name, TA: 140, OriginGuard: lte.GuardFirst, Members: members}},
		`more:1=0 which:7=0b0010000 more:1=0` + nameFields + `advance:11=140 guard:2=1` + membersFields,
	},
	"Drop": {
		xdmo.Message{Drop: &xdmo.Drop{Name: name, Cause: lte.CauseBlocksTaken}},
		`more:1=0 which:7=0b0001000 more:1=0` + nameFields + `cause:6=6`,
	},
	"End": {
		xdmo.Message{End: &xdmo.End{Name: name, Why: xdmo.ByPreemption}},
		`more:1=0 which:7=0b0000100 more:1=0` + nameFields + `why:3=3`,
	},
	"Ask for an extension": {
		xdmo.Message{Ask: &xdmo.Ask{Name: name, Member: 5, Serial: 513}},
		`more:1=0 which:7=0b0000010 more:1=0 hasQoS:1=0` + nameFields + `member:24=5 serial:16=513`,
	},
	"Ask for a change": {
		xdmo.Message{Ask: &xdmo.Ask{Name: name, Member: 5, Serial: 513, QoS: &qos}},
		`more:1=0 which:7=0b0000010 more:1=0 hasQoS:1=1` + nameFields + `member:24=5 serial:16=513` + qosFields,
	},
	"Reply": {
		xdmo.Message{Reply: &xdmo.Reply{
			Name: name, Member: 5, Serial: 513, Outcome: lte.Undersized, Cause: lte.CauseNoBlocks,
		}},
		`more:1=0 which:7=0b0000001 more:1=0` + nameFields + `member:24=5 serial:16=513 outcome:2=2 cause:6=1`,
	},
}

func TestEachMessageHasItsBytes(t *testing.T) {
	for title, c := range cases {
		t.Run(title, func(t *testing.T) {
			want := testenv.Bits(t, prefix+c.fields)
			written, err := c.message.Marshal()
			require.NoError(t, err)
			require.Equal(t, want, written)
			read, err := xdmo.Parse(want)
			require.NoError(t, err)
			require.Equal(t, c.message, read)
		})
	}
}

func TestTheLimitsKeepTheirBytes(t *testing.T) {
	highest := xdmo.Name{Group: lte.MaxGroupID, Channel: lte.MaxChannelID, Revision: 1<<32 - 1}
	codec := testenv.Codec[xdmo.Message]{Encode: xdmo.Message.Marshal, Decode: xdmo.Parse}
	codec.CheckPins(t, "testdata/limits.txt", []testenv.Pinned[xdmo.Message]{
		testenv.Pin("Hello at its least", xdmo.Message{Hello: &xdmo.Hello{
			Cell: cell, Bandwidth: 6, EpochMicros: new(int64(-1 << 61)),
		}}),
		testenv.Pin("Hello at its most", xdmo.Message{Hello: &xdmo.Hello{
			Cell: cell, Uplink: 262143, Bandwidth: 100, EpochMicros: new(int64(1<<61 - 1)),
		}}),
		testenv.Pin("Offer at its least", xdmo.Message{Offer: &xdmo.Offer{Priority: 1, QoS: qos, Shape: shape}}),
		testenv.Pin("Offer at its most", xdmo.Message{Offer: &xdmo.Offer{
			Name: highest, Priority: lte.MaxPriority, QoS: qos, Shape: shape, Rule: 2,
			Stamp: dmo.MaxSubframe, From: dmo.MaxSubframe + 1<<16 - 1, Until: dmo.MaxSubframe + 1<<30 - 1,
			Members: []xdmo.Presence{{Member: lte.MaxMemberID, Counter: dmo.MaxCounter}},
		}}),
		testenv.Pin("Drop with the last cause", xdmo.Message{Drop: &xdmo.Drop{Name: highest, Cause: 63}}),
		testenv.Pin("End by withdrawal", xdmo.Message{End: &xdmo.End{Why: xdmo.ByWithdrawal}}),
		testenv.Pin("End with the last reason", xdmo.Message{End: &xdmo.End{Name: highest, Why: 7}}),
		testenv.Pin("Ask with the last serial", xdmo.Message{Ask: &xdmo.Ask{Member: lte.MaxMemberID, Serial: 65535}}),
	})
}

func TestAMessageThatIsCutShortIsAnErrorAndGivesNothing(t *testing.T) {
	for title, c := range cases {
		whole := testenv.Bits(t, prefix+c.fields)
		for size := range len(whole) {
			want := per.ErrTruncated
			if size < len("T1") {
				want = dmo.ErrNotOurs
			}
			message, err := xdmo.Parse(whole[:size])
			require.ErrorIs(t, err, want, "%s in %d bytes", title, size)
			require.Zero(t, message)
		}
	}
}

func TestABadValueIsNotRead(t *testing.T) {
	for _, c := range []struct {
		title, right, wrong string
		want                error
	}{
		{"Drop", "version:8=1", "version:8=2", dmo.ErrNotOurs},
		{"Hello", "prbs:7=44", "prbs:7=95", per.ErrRange},
		{"Hello", "busy:10=1", "busy:10=1023", per.ErrTruncated},
		{"Offer", "priority:4=8", "priority:4=15", per.ErrRange},
		{"Offer", "rule:2=1", "rule:2=3", per.ErrRange},
		{"Offer", "signal:4=1", "signal:4=0", per.ErrRange},
		{"Hold", "advance:11=140", "advance:11=1283", per.ErrRange},
		{"Ask for a change", "kind:2=1", "kind:2=3", per.ErrRange},
		{"Reply", "outcome:2=2", "outcome:2=3", per.ErrRange},
	} {
		_, err := xdmo.Parse(testenv.Bits(t, strings.Replace(prefix+cases[c.title].fields, c.right, c.wrong, 1)))
		require.ErrorIs(t, err, c.want, c.wrong)
	}
}

func TestAValuePastItsLimitIsNotWritten(t *testing.T) {
	for title, message := range map[string]xdmo.Message{
		"carrier":   {Hello: &xdmo.Hello{Cell: cell, Bandwidth: 6, Uplink: 262144}},
		"bandwidth": {Hello: &xdmo.Hello{Cell: cell, Bandwidth: 5}},
		"epoch":     {Hello: &xdmo.Hello{Cell: cell, Bandwidth: 6, EpochMicros: new(int64(1 << 61))}},
		"priority":  {Offer: &xdmo.Offer{QoS: qos, Shape: shape}},
		"rule":      {Offer: &xdmo.Offer{Priority: 1, QoS: qos, Shape: shape, Rule: 3}},
		"start":     {Offer: &xdmo.Offer{Priority: 1, QoS: qos, Shape: shape, From: 1 << 16}},
		"counter":   {Hold: &xdmo.Hold{Members: []xdmo.Presence{{Counter: dmo.MaxCounter + 1}}}},
		"cause":     {Drop: &xdmo.Drop{Cause: 64}},
		"ending":    {End: &xdmo.End{Why: 8}},
	} {
		_, err := message.Marshal()
		require.ErrorIs(t, err, per.ErrRange, title)
	}
}

func requireRoundTrip(t require.TestingT, message xdmo.Message) {
	value, err := message.Marshal()
	require.NoError(t, err)
	read, err := xdmo.Parse(value)
	require.NoError(t, err)
	require.Equal(t, message, read)
}

func TestAListHoldsItsMostAndNoMore(t *testing.T) {
	for title, listing := range map[string]func(extra int) xdmo.Message{
		"members": func(extra int) xdmo.Message {
			return xdmo.Message{Hold: &xdmo.Hold{Members: make([]xdmo.Presence, xdmo.MaxMembers+extra)}}
		},
		"origins": func(extra int) xdmo.Message {
			origins := make([]lte.ChannelID, xdmo.MaxChannels+extra)
			return xdmo.Message{Hello: &xdmo.Hello{Cell: cell, Bandwidth: 6, Origins: origins}}
		},
		"busy": func(extra int) xdmo.Message {
			busy := slices.Repeat([]lte.Blocks{shape.Blocks()}, xdmo.MaxChannels+extra)
			return xdmo.Message{Hello: &xdmo.Hello{Cell: cell, Bandwidth: 6, Busy: busy}}
		},
	} {
		requireRoundTrip(t, listing(0))
		_, err := listing(1).Marshal()
		require.ErrorIs(t, err, per.ErrRange, title)
	}
}

// addition is one field of two bytes behind a SEQUENCE's extension marker (X.691 19.7 to 19.9).
const addition = " countLessOne:7=0 present:1=1 length:8=2 content:16=0xfeed "

func TestAFieldFromALaterVersionIsSkipped(t *testing.T) {
	for title, c := range cases {
		// Both the message and the SEQUENCE around it have one. The second is found only if the first is skipped.
		extended := testenv.Bits(t, prefix+strings.ReplaceAll(c.fields, "more:1=0", "more:1=1")+addition+addition)
		read, err := xdmo.Parse(extended)
		require.NoError(t, err, title)
		require.Equal(t, c.message, read, title)
		_, err = xdmo.Parse(extended[:len(extended)-1])
		require.ErrorIs(t, err, per.ErrTruncated, title)
	}
}

func TestAMessageFromALaterVersionHasNoFieldSet(t *testing.T) {
	read, err := xdmo.Parse(testenv.Bits(t, prefix+"more:1=1 which:7=0"+addition))
	require.NoError(t, err)
	require.Zero(t, read)
}

func between[T per.Integer](t *rapid.T, least, most T) T {
	return T(rapid.Int64Range(int64(least), int64(most)).Draw(t, "number"))
}

// anyMessage varies the fields that this package codes. The tests of package dmo vary those of a QoS and a shape.
func anyMessage(t *rapid.T) xdmo.Message {
	name := xdmo.Name{
		Group:    between(t, 0, lte.MaxGroupID),
		Channel:  between(t, 0, lte.MaxChannelID),
		Revision: between[lte.Revision](t, 0, 1<<32-1),
	}
	var members []xdmo.Presence
	var origins []lte.ChannelID
	for range between(t, 0, 5) {
		present := xdmo.Presence{Member: between(t, 0, lte.MaxMemberID), Counter: between(t, 0, dmo.MaxCounter)}
		members = append(members, present)
		origins = append(origins, between(t, 0, lte.MaxChannelID))
	}
	member := between(t, 0, lte.MaxMemberID)
	serial := rapid.Uint16().Draw(t, "serial")
	outcome := between(t, lte.Refused, lte.Undersized)
	cause := between[lte.Cause](t, 0, 63)
	ta := between(t, 0, lte.MaxTimingAdvance)
	guard := between(t, lte.GuardNone, lte.GuardLast)
	stamp := between(t, 0, dmo.MaxSubframe)
	return rapid.SampledFrom([]xdmo.Message{
		{Hello: &xdmo.Hello{
			WantsHello: rapid.Bool().Draw(t, "wants Hello"), Cell: cell, Origins: origins,
			Uplink: between[lte.EARFCN](t, 0, 262143), Bandwidth: between[lte.Bandwidth](t, 6, 100),
			EpochMicros: rapid.Ptr(rapid.Int64Range(-1<<61, 1<<61-1), true).Draw(t, "epoch"),
		}},
		{Offer: &xdmo.Offer{
			Name: name, Priority: between(t, lte.MinPriority, lte.MaxPriority), QoS: qos, Outcome: outcome,
			Cause: cause, Shape: shape.Shift(stamp), TA: ta, Guard: guard, Rule: between(t, 0, 2),
			Stamp: stamp, From: between(t, stamp, stamp+1<<16-1), Until: between(t, stamp, stamp+1<<30-1),
			Yours: rapid.Bool().Draw(t, "yours"), Members: members,
		}},
		{Hold: &xdmo.Hold{Name: name, TA: ta, OriginGuard: guard, Members: members}},
		{Drop: &xdmo.Drop{Name: name, Cause: cause}},
		{End: &xdmo.End{Name: name, Why: between[xdmo.Ending](t, 0, 7)}},
		{Ask: &xdmo.Ask{Name: name, Member: member, Serial: serial}},
		{Ask: &xdmo.Ask{Name: name, Member: member, Serial: serial, QoS: &qos}},
		{Reply: &xdmo.Reply{Name: name, Member: member, Serial: serial, Outcome: outcome, Cause: cause}},
	}).Draw(t, "message")
}

func TestAnyMessageWithinTheLimitsComesBack(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) { requireRoundTrip(t, anyMessage(t)) })
}

func FuzzWhatIsReadIsWrittenAndReadAgain(f *testing.F) {
	for _, c := range cases {
		f.Add(testenv.Bits(f, prefix+c.fields))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		if message, err := xdmo.Parse(value); err == nil {
			requireRoundTrip(t, message)
		}
	})
}
