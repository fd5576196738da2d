package dmo_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// prefix is the mark and the version.
	prefix              = "mark:8=0x54 version:8=1 "
	stamp  lte.Subframe = 5000
)

// A typed value is written and read by the function for its type.
type typed struct {
	value any
	write func() ([]byte, error)
	read  func([]byte) (any, error)
}

func as[T any](code func(per.Codec, *T), value T) typed {
	return typed{
		value: value,
		write: func() ([]byte, error) { return dmo.Marshal(func(c per.Codec) { code(c, new(value)) }) },
		read: func(extension []byte) (any, error) {
			var got T
			err := dmo.Unmarshal(extension, func(c per.Codec) { code(c, &got) })
			return got, err
		},
	}
}

type verdict struct {
	outcome lte.Outcome
	cause   lte.Cause
}

type timing struct {
	ta    lte.TimingAdvance
	guard lte.Guard
}

func codeVerdict(c per.Codec, v *verdict)    { dmo.Verdict(c, &v.outcome, &v.cause) }
func codeTiming(c per.Codec, v *timing)      { dmo.Timing(c, &v.ta, &v.guard) }
func codeSoon(c per.Codec, s *lte.Subframe)  { dmo.Soon(c, s, stamp) }
func codeLater(c per.Codec, s *lte.Subframe) { dmo.Later(c, s, stamp) }

var (
	threeDigitMNC = lte.PLMN{MCC: "310", MNC: "410"}
	run           = lte.PRBRange{Start: 20, Count: 3}
	shape         = lte.Shape{
		PRBs: run, MCS: 7, Talk: lte.Subframes(0, 20), Signal: lte.Subframes(4),
		Relay: [lte.MaxRelaySets]lte.SubframeSet{lte.Subframes(1, 39)},
	}
)

// The fields are as docs/talkaround.asn defines them. A number is sent less its lower bound.
const (
	qosFields   = "kind:2=1 bitsPerSecond:30=12199 mcs:5=13 milliseconds:30=59999"
	shapeFields = `start:7=20 count:7=2 subframes:40=0x8000100013 mcs:5=7
		uses:6=5 talk:4=0 relay:4=2 signal:4=1 talk:4=0 relay:4=2`
)

var cases = map[string]struct {
	typed
	fields string
}{
	"ECGI": {as(dmo.ECGI, lte.ECGI{PLMN: threeDigitMNC, Cell: 0x19b01}), "plmn:24=0x134001 cell:28=0x19b01"},
	"ECGI with an MNC of two digits": {
		as(dmo.ECGI, lte.ECGI{PLMN: lte.PLMN{MCC: "234", MNC: "15"}, Cell: 1}), "plmn:24=0x32f451 cell:28=1",
	},
	"group":    {as(dmo.Group, 0xabcdef), "group:24=0xabcdef"},
	"member":   {as(dmo.Member, 0x010203), "member:24=0x010203"},
	"channel":  {as(dmo.Channel, 0x0102030405f6), "channel:48=0x0102030405f6"},
	"revision": {as(dmo.Revision, 0x01020304), "revision:32=0x01020304"},
	"verdict":  {as(codeVerdict, verdict{lte.Undersized, lte.CausePinnedBlocks}), "outcome:2=2 cause:6=5"},
	"verdict with a later version's cause": {
		as(codeVerdict, verdict{lte.Refused, 63}), "outcome:2=0 cause:6=63",
	},
	"timing": {as(codeTiming, timing{38, lte.GuardFirst}), "advance:11=38 guard:2=1"},
	"QoS":    {as(dmo.QoS, lte.QoS{Kind: lte.Video, Rate: 12.2, MCS: 13, Duration: time.Minute}), qosFields},
	"blocks": {
		as(dmo.Blocks, lte.Blocks{PRBRange: run, Subframes: lte.Subframes(0, 38)}),
		"start:7=20 count:7=2 subframes:40=0x4000000001",
	},
	"shape": {as(dmo.Shape, shape), shapeFields},
	"soon":  {as(codeSoon, stamp+300), "ahead:16=300"},
	"later": {as(codeLater, stamp+70_000), "ahead:30=70000"},
}

func TestEachTypeHasItsBytes(t *testing.T) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			want := testenv.Bits(t, prefix+c.fields)
			written, err := c.write()
			require.NoError(t, err)
			require.Equal(t, want, written)
			read, err := c.read(want)
			require.NoError(t, err)
			require.Equal(t, c.value, read)
		})
	}
}

// everything has a field of each type.
type everything struct {
	cell        lte.ECGI
	group       lte.GroupID
	member      lte.MemberID
	channel     lte.ChannelID
	revision    lte.Revision
	verdict     verdict
	timing      timing
	qos         lte.QoS
	shape       lte.Shape
	from, until lte.Subframe
}

func (e *everything) code(c per.Codec) {
	dmo.ECGI(c, &e.cell)
	dmo.Group(c, &e.group)
	dmo.Member(c, &e.member)
	dmo.Channel(c, &e.channel)
	dmo.Revision(c, &e.revision)
	codeVerdict(c, &e.verdict)
	codeTiming(c, &e.timing)
	dmo.QoS(c, &e.qos)
	dmo.Shape(c, &e.shape)
	codeSoon(c, &e.from)
	codeLater(c, &e.until)
}

func marshal(e everything) ([]byte, error) { return dmo.Marshal(e.code) }

func unmarshal(extension []byte) (everything, error) {
	var e everything
	err := dmo.Unmarshal(extension, e.code)
	return e, err
}

var limits = []testenv.Pinned[everything]{
	testenv.Pin("each type at its least", everything{
		cell:  lte.ECGI{PLMN: lte.PLMN{MCC: "000", MNC: "00"}},
		qos:   lte.QoS{Rate: 0.001, Duration: time.Millisecond},
		shape: lte.Shape{PRBs: lte.PRBRange{Count: 1}, Talk: lte.Subframes(0), Signal: lte.Subframes(1)},
		from:  stamp,
		until: stamp,
	}),
	testenv.Pin("each type at its most", everything{
		cell:     lte.ECGI{PLMN: lte.PLMN{MCC: "999", MNC: "999"}, Cell: lte.MaxCellID},
		group:    lte.MaxGroupID,
		member:   lte.MaxMemberID,
		channel:  lte.MaxChannelID,
		revision: 1<<32 - 1,
		verdict:  verdict{lte.Undersized, 63},
		timing:   timing{lte.MaxTimingAdvance, lte.GuardLast},
		qos:      lte.QoS{Kind: lte.Data, Rate: lte.MaxRate, MCS: lte.MaxMCS, Duration: lte.MaxDuration},
		shape: lte.Shape{
			PRBs: lte.PRBRange{Count: lte.MaxPRBs}, MCS: lte.MaxMCS, Talk: 1, Signal: lte.AllSubframes &^ 0x1ff,
			Relay: [lte.MaxRelaySets]lte.SubframeSet{2, 4, 8, 16, 32, 64, 128, 256},
		},
		from:  stamp + 1<<16 - 1,
		until: stamp + 1<<30 - 1,
	}),
}

func TestTheLimitsKeepTheirBytes(t *testing.T) {
	testenv.Codec[everything]{Encode: marshal, Decode: unmarshal}.CheckPins(t, "testdata/limits.txt", limits)
}

func TestAValueThatIsCutShortIsAnError(t *testing.T) {
	for name, c := range cases {
		whole := testenv.Bits(t, prefix+c.fields)
		for size := len("T1"); size < len(whole); size++ {
			_, err := c.read(whole[:size])
			require.ErrorIs(t, err, per.ErrTruncated, "%s in %d bytes", name, size)
		}
	}
}

func TestAnotherMarkOrVersionIsNotOurs(t *testing.T) {
	for _, extension := range []string{"", "T", "U\x01abc", "T\x00abc", "T\x02abc"} {
		_, err := cases["group"].read([]byte(extension))
		require.ErrorIs(t, err, dmo.ErrNotOurs, "%q", extension)
	}
}

func TestAValuePastItsLimitIsNotWritten(t *testing.T) {
	overlapping := shape
	overlapping.Signal = shape.Talk
	for name, value := range map[string]typed{
		"cell":           as(dmo.ECGI, lte.ECGI{PLMN: threeDigitMNC, Cell: lte.MaxCellID + 1}),
		"group":          as(dmo.Group, lte.MaxGroupID+1),
		"member":         as(dmo.Member, lte.MaxMemberID+1),
		"channel":        as(dmo.Channel, lte.MaxChannelID+1),
		"outcome":        as(codeVerdict, verdict{outcome: lte.Undersized + 1}),
		"cause":          as(codeVerdict, verdict{cause: 64}),
		"timing advance": as(codeTiming, timing{ta: lte.MaxTimingAdvance + 1}),
		"guard":          as(codeTiming, timing{guard: lte.GuardLast + 1}),
		"kind":           as(dmo.QoS, lte.QoS{Kind: lte.Data + 1, Rate: 1, Duration: time.Second}),
		"no rate":        as(dmo.QoS, lte.QoS{Duration: time.Second}),
		"rate":           as(dmo.QoS, lte.QoS{Rate: lte.MaxRate + 1, Duration: time.Second}),
		"MCS":            as(dmo.QoS, lte.QoS{Rate: 1, MCS: lte.MaxMCS + 1, Duration: time.Second}),
		"no duration":    as(dmo.QoS, lte.QoS{Rate: 1}),
		"duration":       as(dmo.QoS, lte.QoS{Rate: 1, Duration: lte.MaxDuration + time.Millisecond}),
		"no PRBs":        as(dmo.Blocks, lte.Blocks{}),
		"subframes":      as(dmo.Blocks, lte.Blocks{PRBRange: run, Subframes: 1 << lte.Period}),
		"shape":          as(dmo.Shape, overlapping),
		"soon":           as(codeSoon, stamp+1<<16),
		"later":          as(codeLater, stamp+1<<30),
	} {
		_, err := value.write()
		require.ErrorIs(t, err, per.ErrRange, name)
	}
}

func TestABadValueIsNotRead(t *testing.T) {
	for _, c := range []struct{ name, right, wrong, want string }{
		{"ECGI", "0x134001", "0x1a4001", "not a digit"},
		{"verdict", "outcome:2=2", "outcome:2=3", "3 is outside 0 to 2"},
		{"timing", "advance:11=38", "advance:11=1283", "1283 is outside 0 to 1282"},
		{"timing", "guard:2=1", "guard:2=3", "3 is outside"},
		{"QoS", "=12199", "=1000000000", "1000000001 is outside"},
		{"QoS", "mcs:5=13", "mcs:5=29", "29 is outside 0 to 28"},
		{"QoS", "=59999", "=604800000", "604800001 is outside"},
		{"blocks", "start:7=20", "start:7=100", "100 is outside 0 to 99"},
		{"shape", "uses:6=5", "uses:6=4", "4 uses for 5 subframes"},
		{"shape", "signal:4=1", "signal:4=10", "10 is outside 0 to 9"},
		{"shape", "count:7=2", "count:7=6", "not a run that SC-FDMA can use"},
		{"shape", "start:7=20", "start:7=98", "not a run that SC-FDMA can use"},
		{"shape", "relay:4=2", "relay:4=1", "not as large as the talker's"},
	} {
		good := cases[c.name]
		_, err := good.read(testenv.Bits(t, prefix+strings.Replace(good.fields, c.right, c.wrong, 1)))
		require.ErrorContains(t, err, c.want, c.wrong)
	}
}

func roundTrip(t *testing.T, v typed) any {
	extension, err := v.write()
	require.NoError(t, err)
	read, err := v.read(extension)
	require.NoError(t, err)
	return read
}

func TestARateIsRoundedUpToABitASecond(t *testing.T) {
	for asked, want := range map[lte.Kbps]lte.Kbps{1e-12: 0.001, 12.2001: 12.201, 2.007: 2.007} {
		read := roundTrip(t, as(dmo.QoS, lte.QoS{Rate: asked, Duration: time.Second}))
		require.Equal(t, lte.QoS{Rate: want, Duration: time.Second}, read)
	}
}

func TestASubframeThatIsPastIsReadAsTheStamp(t *testing.T) {
	require.Equal(t, stamp, roundTrip(t, as(codeSoon, stamp-1)))
	require.Equal(t, stamp, roundTrip(t, as(codeLater, 0)))
}

func upTo[T per.Integer](t *rapid.T, most T) T {
	return T(rapid.Uint64Range(0, uint64(most)).Draw(t, "number"))
}

// anyShape deals subframes to the talker, to signalling and to some sets of relay slots.
func anyShape(t *rapid.T) lte.Shape {
	count := rapid.SampledFrom([]lte.PRB{1, 3, 25, 96}).Draw(t, "PRBs")
	s := lte.Shape{PRBs: lte.PRBRange{Start: upTo(t, lte.MaxPRBs-count), Count: count}, MCS: upTo(t, lte.MaxMCS)}
	phases := make([]int, lte.Period)
	for i := range phases {
		phases[i] = i
	}
	phases = rapid.Permutation(phases).Draw(t, "phases")
	size := 1 + upTo(t, 3)
	s.Talk = lte.Subframes(phases[:size]...)
	s.Signal = lte.Subframes(phases[size : 2*size]...)
	for set := range upTo(t, lte.MaxRelaySets) {
		s.Relay[set] = lte.Subframes(phases[(2+set)*size:][:size]...)
	}
	return s
}

func TestAnyValuesWithinTheLimitsComeBack(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		plmn, err := lte.ParsePLMN(rapid.StringMatching(`[0-9]{5,6}`).Draw(t, "PLMN"))
		require.NoError(t, err)
		want := everything{
			cell:     lte.ECGI{PLMN: plmn, Cell: upTo(t, lte.MaxCellID)},
			group:    upTo(t, lte.MaxGroupID),
			member:   upTo(t, lte.MaxMemberID),
			channel:  upTo(t, lte.MaxChannelID),
			revision: upTo[lte.Revision](t, 1<<32-1),
			verdict:  verdict{upTo(t, lte.Undersized), upTo[lte.Cause](t, 63)},
			timing:   timing{upTo(t, lte.MaxTimingAdvance), upTo(t, lte.GuardLast)},
			qos: lte.QoS{
				Kind:     upTo(t, lte.Data),
				Rate:     lte.Kbps(1+upTo(t, 999_999_999)) / 1000,
				MCS:      upTo(t, lte.MaxMCS),
				Duration: time.Duration(1+upTo(t, lte.MaxDuration.Milliseconds()-1)) * time.Millisecond,
			},
			shape: anyShape(t),
			from:  stamp + upTo[lte.Subframe](t, 1<<16-1),
			until: stamp + upTo[lte.Subframe](t, 1<<30-1),
		}
		extension, err := marshal(want)
		require.NoError(t, err)
		got, err := unmarshal(extension)
		require.NoError(t, err)
		require.Equal(t, want, got)
	})
}

func FuzzWhatIsReadIsValidAndIsWrittenAgain(f *testing.F) {
	for _, pin := range limits {
		extension, err := marshal(pin.Value)
		require.NoError(f, err)
		f.Add(extension)
	}
	f.Fuzz(func(t *testing.T, extension []byte) {
		first, err := unmarshal(extension)
		if err != nil {
			return
		}
		require.NoError(t, first.qos.Validate())
		require.NoError(t, first.shape.Validate())
		again, err := marshal(first)
		require.NoError(t, err)
		second, err := unmarshal(again)
		require.NoError(t, err)
		require.Equal(t, first, second)
	})
}
