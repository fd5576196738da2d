package channels_test

import (
	"encoding/json"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/scheduler"
	"github.com/talkaround-lte/talkaround/sib"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

var (
	plmn       = lte.PLMN{MCC: "001", MNC: "01"}
	credential = keys.Credential{Key: keys.Key{1}}
	crew       = channels.Group{
		Name: "crew", ID: 1, Priority: 5, Key: keys.Signalling{Key: keys.Key{2}},
		Members: []channels.Member{{Name: "ann", ID: 7, Credential: credential}},
	}
	voice   = &lte.QoS{Rate: 24, MCS: 7, Duration: time.Hour}
	welcome = control.Welcome{
		Version: 1, Software: "a cell", BootID: "boot", Subframe: 5000,
		Capabilities: []control.Capability{control.CanReserve, control.CanSIB},
		Cell: control.Cell{
			ECGI: lte.ECGI{PLMN: plmn, Cell: 0x101}, Layout: lte.Layout{Bandwidth: 25, PUCCH: 2},
			SIBytes: 200, SIPeriod: 80, EpochMicros: new(int64),
		},
	}
	south = x2peer.Cell{ECGI: lte.ECGI{PLMN: plmn, Cell: 0x201}, Bandwidth: 25}
)

// rig is a controller whose cell has one UE.
type rig struct {
	t testing.TB
	*channels.Controller
	now       time.Time
	challenge uint64
	counter   uint64
	plan      []control.Reservation
	answer    *sib.Answer
	state     *channels.State
	toX2      []*x2ap.PDU
}

func newRig(t testing.TB, saved *channels.State) *rig {
	r := &rig{t: t, now: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)}
	r.Controller = channels.New(channels.Config{
		Name: "north", Directory: channels.NewDirectory([]channels.Group{crew}), MaxShare: 0.5,
		Neighbours: []channels.Neighbour{{Name: "south", ENB: 2}}, Rand: keys.Key{}.Rand(),
	}, saved)
	r.tell(welcome)
	r.tell(control.UE{RNTI: 70, TA: 4})
	return r
}

func (r *rig) tell(message control.Message) {
	r.FromCell(r.now, message)
	r.drain()
}

func (r *rig) drain() {
	out := r.Drain()
	require.NoError(r.t, out.Fatal)
	r.toX2 = nil
	if out.State != nil {
		r.state = out.State
	}
	for _, message := range out.ToCell {
		switch m := message.(type) {
		case control.Plan:
			require.NoError(r.t, m.Check(welcome.Cell.Layout, welcome.Subframe))
			r.plan = m.Reservations
		case control.SIB:
			page, err := sib.ParsePage(m.Pages[0])
			require.NoError(r.t, err)
			r.challenge = page.Challenge
		case control.Downlink:
			page, _ := sib.ParsePage(m.PDU)
			if entry, _ := page.Open(sib.NewSeal(crew.Key.Key)); entry.Answer != nil {
				r.answer = entry.Answer
			}
		}
	}
	for _, raw := range out.ToX2 {
		pdu, err := x2ap.Decode(raw.PDU)
		require.NoError(r.t, err)
		r.toX2 = append(r.toX2, pdu)
	}
}

func (r *rig) request(request rrc.Request, key keys.Key) control.Uplink {
	r.counter++
	request.Group, request.Member = max(request.Group, 1), max(request.Member, 7)
	request.Counter, request.Challenge = r.counter, r.challenge
	pdu, err := request.Marshal(key)
	require.NoError(r.t, err)
	return control.Uplink{RNTI: 70, PDU: pdu}
}

func (r *rig) grant() {
	r.tell(r.request(rrc.Request{Action: rrc.Ask, Serial: 1, QoS: voice}, credential.Key))
	require.Len(r.t, r.plan, 1)
}

func (r *rig) fromSouth(pdu *x2ap.PDU) {
	raw, err := pdu.Encode()
	require.NoError(r.t, err)
	r.FromX2(r.now, 0, raw)
	r.drain()
}

func private(t testing.TB, message xdmo.Message) *x2ap.PDU {
	value, err := message.Marshal()
	require.NoError(t, err)
	return x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Criticality: x2ap.Ignore, Value: value})
}

func (r *rig) meetSouth() {
	r.X2Up(r.now, 0, false)
	r.fromSouth(x2ap.New(x2ap.SetupRequest, south.ENB(), x2ap.ServedCells{south.Served()}))
	require.Equal(r.t, x2ap.SetupResponse, r.toX2[0].Message())
}

func TestBadRequestsAreCountedAndChangeNothing(t *testing.T) {
	r := newRig(t, nil)
	end := r.request(rrc.Request{Action: rrc.End, Serial: 9}, credential.Key)
	r.tell(end)
	r.grant()
	plan := r.plan
	for _, uplink := range []control.Uplink{
		end,
		r.request(rrc.Request{Action: rrc.End}, keys.Key{9}),
		r.request(rrc.Request{Action: rrc.End, Member: 8}, keys.Key{}),
		r.request(rrc.Request{Action: rrc.End, Group: 2}, credential.Key),
		r.request(rrc.Request{Action: rrc.Ask}, credential.Key),
		{RNTI: 70, PDU: end.PDU[:10]},
		{RNTI: 71, PDU: r.request(rrc.Request{Action: rrc.End}, credential.Key).PDU},
	} {
		r.tell(uplink)
	}
	require.Equal(t, plan, r.plan)
	counted := map[string]uint64{"requests_replayed": 1, "requests_unauthorised": 4, "requests_malformed": 2}
	require.Equal(t, counted, r.Status(r.now).Counters)
	for range 100 {
		r.tell(end)
	}
	require.Greater(t, r.Status(r.now).Counters["requests_too_fast"], uint64(50))
}

func TestARequestFromBeforeARestartCannotBeReplayed(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	end := r.request(rrc.Request{Action: rrc.End, Serial: 2}, credential.Key)
	r.tell(welcome)
	r.tell(control.UE{RNTI: 70})
	r.tell(end)
	require.Len(t, r.Status(r.now).Channels, 1)
}

func TestARepeatedRequestGetsTheSameAnswerAndNoSecondChannel(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	plan, answer := r.plan, r.answer
	r.grant()
	require.Equal(t, plan, r.plan)
	require.Equal(t, answer, r.answer)
	require.Equal(t, lte.Granted, answer.Outcome)
}

func TestObservedTimingIsRefusedOnACellThatCannotMeasureIt(t *testing.T) {
	c := channels.New(channels.Config{Directory: channels.NewDirectory(nil), Timing: scheduler.Observed, Rand: keys.Key{}.Rand()}, nil)
	c.FromCell(time.Now(), welcome)
	require.ErrorContains(t, c.Drain().Fatal, "a cell can't measure the drift")
}

func TestARemovedGroupLosesItsChannel(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	r.SetDirectory(r.now, channels.NewDirectory(nil))
	r.drain()
	require.Empty(t, r.Status(r.now).Channels)
	require.LessOrEqual(t, r.plan[0].Until, welcome.Subframe+200)
}

func TestAGroupThatWasMadeAgainIsUntouchedByLaterChanges(t *testing.T) {
	r := newRig(t, nil)
	r.tell(r.request(rrc.Request{Action: rrc.Announce}, credential.Key))
	again := crew
	again.Key.Key[0]++
	directory := channels.NewDirectory([]channels.Group{again})
	r.SetDirectory(r.now, directory)
	r.grant()
	plan := r.plan
	r.SetDirectory(r.now, directory)
	r.tell(r.request(rrc.Request{Action: rrc.Ask, Serial: 2, QoS: voice}, credential.Key))
	require.Len(t, r.Status(r.now).Channels, 1)
	require.Len(t, r.plan, 1)
	require.Equal(t, plan[0].Blocks, r.plan[0].Blocks)
	require.Len(t, r.state.Groups, 1, "it must come back after a crash")
}

func TestALiveChannelTakesItsGroupsNewPriority(t *testing.T) {
	for priority, want := range map[lte.Priority]lte.Outcome{5: lte.Undersized, 9: lte.Refused} {
		r := newRig(t, nil)
		greedy := &lte.QoS{Kind: lte.Data, Rate: 50_000, MCS: 7, Duration: time.Hour}
		r.tell(r.request(rrc.Request{Action: rrc.Ask, Serial: 1, QoS: greedy}, credential.Key))
		changed, rival := crew, crew
		changed.Priority, rival.ID, rival.Priority = priority, 2, 7
		r.SetDirectory(r.now, channels.NewDirectory([]channels.Group{changed, rival}))
		r.tell(r.request(rrc.Request{Action: rrc.Ask, Group: 2, Serial: 2, QoS: greedy}, credential.Key))
		require.Equal(t, want, r.answer.Outcome)
	}
}

// The file is version 1 as it was released. Never rewrite it: a later version gets a file of its own.
func TestStateOfVersionOneIsRestored(t *testing.T) {
	first := newRig(t, nil)
	first.grant()
	if _, err := os.Stat("testdata/state-v1.json"); err != nil {
		data, _ := first.state.Marshal()
		testenv.Golden(t, "testdata/state-v1.json", data)
	}
	data, err := os.ReadFile("testdata/state-v1.json")
	require.NoError(t, err)
	state, err := channels.ParseState(data)
	require.NoError(t, err)
	require.Equal(t, first.plan, newRig(t, state).plan)
	_, err = channels.ParseState([]byte(`{"version": 2}`))
	require.ErrorContains(t, err, "version 2 is not known")
}

func TestBadX2GetsTheProtocolsAnswerAndChangesNothing(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	plan := r.plan
	answered := func(message x2ap.Message, cause x2ap.Cause) {
		t.Helper()
		require.Len(t, r.toX2, 1)
		got, _ := x2ap.Find[x2ap.Cause](r.toX2[0])
		require.Equal(t, []any{message, cause}, []any{r.toX2[0].Message(), got})
	}
	r.X2Up(r.now, 0, false)
	r.fromSouth(private(t, xdmo.Message{End: &xdmo.End{Name: xdmo.Name{Group: 1, Channel: r.Status(r.now).Channels[0].Channel.ID}}}))
	answered(x2ap.ErrorIndication, x2ap.CauseWrongState)
	r.fromSouth(x2ap.New(x2ap.ConfigurationUpdate))
	answered(x2ap.ConfigurationUpdateFailure, x2ap.CauseWrongState)
	r.fromSouth(x2ap.New(x2ap.SetupRequest, south.ENB()))
	answered(x2ap.SetupFailure, x2ap.CauseAbstractReject)
	r.fromSouth(x2ap.New(x2ap.SetupRequest, x2ap.GlobalENB{ID: 3}, x2ap.ServedCells{south.Served()}))
	answered(x2ap.SetupFailure, x2ap.CauseOperatorIntervened)

	r.meetSouth()
	for _, raw := range [][]byte{{0}, {0, 6, 0, 40, 1}, make([]byte, 100_000)} {
		r.FromX2(r.now, 0, raw)
		r.drain()
		answered(x2ap.ErrorIndication, x2ap.CauseTransferSyntax)
	}
	r.fromSouth(x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Value: x2ap.Raw("T\x01\x20")}))
	answered(x2ap.ErrorIndication, x2ap.CauseTransferSyntax)
	require.Equal(t, plan, r.plan)
	require.True(t, r.Status(r.now).Neighbours[0].Up)
}

func TestAnotherVendorsElementWithOurNumberIsJudgedByItsCriticality(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	element := x2ap.PrivateIE{Local: xdmo.ElementID, Criticality: x2ap.Ignore, Value: x2ap.Raw("hello")}
	r.fromSouth(x2ap.NewPrivate(element))
	require.Empty(t, r.toX2)
	element.Criticality = x2ap.Reject
	r.fromSouth(x2ap.NewPrivate(element))
	cause, _ := x2ap.Find[x2ap.Cause](r.toX2[0])
	require.Equal(t, x2ap.CauseAbstractReject, cause)
}

func TestAllowedPRBsThatTheCellCannotLendAreRefused(t *testing.T) {
	beyond := lte.PRBRange{Start: 23, Count: 10}.Set()
	c := channels.New(channels.Config{Directory: channels.NewDirectory(nil), Allowed: beyond, Rand: keys.Key{}.Rand()}, nil)
	c.FromCell(time.Now(), welcome)
	require.ErrorContains(t, c.Drain().Fatal, "allowed_prbs: a cell of 25 PRBs can lend none of these")
}

func TestTheFrameOffsetFollowsTheClockAndIsWorkedOutAgainAfterARestart(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	greet := func(epochMicros int64) {
		r.fromSouth(private(t, xdmo.Message{Hello: &xdmo.Hello{Cell: south.ECGI, Bandwidth: 25, EpochMicros: &epochMicros}}))
	}
	greet(-17_002)
	require.Equal(t, 17, r.Status(r.now).Neighbours[0].FrameOffset)
	restarted := welcome
	restarted.BootID, restarted.Cell.EpochMicros = "again", new(int64(6000))
	r.tell(restarted)
	require.Equal(t, 23, r.Status(r.now).Neighbours[0].FrameOffset)
	require.Zero(t, r.Status(r.now).Neighbours[0].Obstacle)
	greet(-17_500)
	require.Equal(t, lte.CauseSubframeEdges, r.Status(r.now).Neighbours[0].Obstacle)
}

func TestAnOfferThatBeginsFarAheadIsRefusedAndLeavesTheChannel(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	held := r.plan
	r.meetSouth()
	r.fromSouth(private(t, xdmo.Message{Hello: &xdmo.Hello{Cell: south.ECGI, Bandwidth: 25, EpochMicros: new(int64)}}))
	const stamp = 1 << 20
	r.fromSouth(private(t, xdmo.Message{Offer: &xdmo.Offer{
		Name: xdmo.Name{Group: 1, Channel: 5, Revision: 1}, Priority: 15, QoS: *voice, Stamp: stamp, From: stamp, Until: stamp + 9000,
		Shape: lte.Shape{PRBs: lte.PRBRange{Start: 15, Count: 3}, Talk: 1, Signal: 2},
	}}))
	require.Equal(t, held, r.plan)
	require.Zero(t, r.Status(r.now).Counters["sib_errors"])
}

func TestAStopGivesTheBlocksBackAndGrantsNoMore(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	r.Stop(r.now)
	r.tell(r.request(rrc.Request{Action: rrc.Ask, Serial: 2, QoS: voice}, credential.Key))
	require.Equal(t, lte.Refused, r.answer.Outcome)
	require.False(t, r.Stopped())
	r.tell(control.Report{Subframe: r.plan[0].Until})
	require.Empty(t, r.plan)
	require.True(t, r.Stopped())
}

func TestAChannelEndsWhenItsLastMemberSaysThatItLeaves(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	r.tell(r.request(rrc.Request{Action: rrc.Leave}, credential.Key))
	require.Empty(t, r.Status(r.now).Channels)
}

func TestTimeToWaitIsKept(t *testing.T) {
	r := newRig(t, nil)
	r.X2Up(r.now, 0, true)
	r.fromSouth(x2ap.New(x2ap.SetupFailure, x2ap.CauseUnspecified, x2ap.Wait10s))
	r.X2Up(r.now, 0, true)
	for second := 1; second <= 10; second++ {
		r.Advance(r.now.Add(time.Duration(second) * time.Second))
		r.drain()
		require.Len(t, r.toX2, second/10)
	}
}

func TestAStandardNeighbourIsToldOfOurBlocksAndWeAvoidItsOwn(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	theirs := make(x2ap.PerPRB, 25)
	theirs[21] = true
	high := []x2ap.HighInterference{{Target: x2ap.ECGI{PLMN: plmn.X2Bytes(), Cell: 0x101}, PRBs: theirs}}
	r.fromSouth(x2ap.New(x2ap.LoadInformation, x2ap.CellInformation{{Cell: south.Served().Cell.ECGI, HighInterference: high}}))
	r.grant()
	require.Equal(t, lte.PRBRange{Start: 18, Count: 3}, r.plan[0].PRBRange)
	require.Len(t, r.toX2, 1, "a peer that has not answered our hello gets no more private messages")
	load, _ := x2ap.Find[x2ap.CellInformation](r.toX2[0])
	flags, _ := json.Marshal(load[0].HighInterference[0].PRBs)
	require.Equal(t, `"0000000000000000001110000"`, string(flags))
}

// FuzzNeighbour gives a controller that has a channel any two private messages. Its plan must stay one that a cell takes.
func FuzzNeighbour(f *testing.F) {
	shape := lte.Shape{PRBs: lte.PRBRange{Start: 20, Count: 3}, Talk: 1, Signal: 2}
	name := xdmo.Name{Group: 1, Channel: 5, Revision: 1}
	offer, _ := xdmo.Message{Offer: &xdmo.Offer{
		Name: name, Priority: 9, QoS: *voice, Shape: shape, Stamp: 5000, Until: 9000, Yours: true,
	}}.Marshal()
	for _, m := range []xdmo.Message{
		{Hold: &xdmo.Hold{Name: name}}, {End: &xdmo.End{Name: name}}, {Ask: &xdmo.Ask{Name: name, Member: 7, QoS: voice}},
	} {
		second, _ := m.Marshal()
		f.Add(offer, second)
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		r := newRig(t, nil)
		r.grant()
		r.meetSouth()
		r.fromSouth(private(t, xdmo.Message{Hello: &xdmo.Hello{Cell: south.ECGI, Bandwidth: 25, EpochMicros: new(int64)}}))
		for _, value := range [][]byte{first, second} {
			r.fromSouth(x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Value: append(x2ap.Raw{}, value[:min(len(value), 4000)]...)}))
		}
		r.Advance(r.now.Add(10 * time.Second))
		r.drain()
		require.Zero(t, r.Status(r.now).Counters["sib_errors"])
	})
}

// Whatever the cell says, the agent must neither panic nor hang.
func FuzzCell(f *testing.F) {
	other := welcome
	other.BootID, other.Cell.Layout.Bandwidth = "other", 6
	for _, m := range []control.Message{
		control.Report{Subframe: 6000, Load: 0.5, Guaranteed: 0.2, MBMS: &control.MBMSCounters{Bearers: []control.BearerCounters{{}}}},
		other, control.UE{RNTI: 70, TA: 90}, control.Gone{RNTI: 70}, control.Drift{Group: 1, Steps: -3},
		control.Error{ID: 1, Cause: "no"}, control.Uplink{RNTI: 70, PDU: []byte{0x90}},
	} {
		f.Add(control.Encode(m), control.Encode(control.Report{Subframe: 7000}))
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		r := newRig(t, nil)
		r.grant()
		for _, line := range [][]byte{first, second} {
			if message, err := control.Decode(line); err == nil {
				r.FromCell(r.now, message)
			}
			r.now = r.now.Add(1100 * time.Millisecond)
			r.Advance(r.now)
			if out := r.Drain(); out.State != nil {
				saved, err := out.State.Marshal()
				require.NoError(t, err)
				_, err = channels.ParseState(saved)
				require.NoError(t, err)
			}
		}
	})
}
