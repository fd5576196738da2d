package channels_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/scheduler"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// annsTA is what the cell says of ann's UE throughout.
const annsTA = 20

// watchRig has a cell that watches. What it shows are the modem's own samples, after an FFT.
type watchRig struct {
	*rig
	noise *rand.Rand
}

func newWatchRig(t *testing.T, timing scheduler.Timing, saved *channels.State, now time.Time) *watchRig {
	r := &watchRig{rig: &rig{t: t, now: now}, noise: keys.Key{}.Rand()}
	r.Controller = channels.New(channels.Config{
		Name: "north", Directory: channels.NewDirectory([]channels.Group{crew}), MaxShare: 0.5, Timing: timing,
		Neighbours: []channels.Neighbour{{Name: "south", ENB: 2}}, MemberTimeout: time.Hour, Rand: keys.Key{}.Rand(),
	}, saved)
	watching := welcome
	watching.Capabilities = []control.Capability{control.CanReserve, control.CanSIB, control.CanWatch}
	watching.Subframe = r.subframe()
	r.tell(watching)
	r.tell(control.UE{RNTI: 70, TA: annsTA})
	return r
}

func (r *watchRig) subframe() lte.Subframe {
	return welcome.Subframe + lte.SubframesIn(r.now.Sub(start))
}

func (r *rig) lastUse() model.ChannelUse { return r.uses[len(r.uses)-1] }

func (r *watchRig) ta() lte.TimingAdvance { return r.lastUse().Channel.TA }

// A sender returns the group whose signal is on the blocks, or zero for none, and how many steps late it is.
type sender func() (lte.GroupID, lte.TimingAdvance)

func silence() (lte.GroupID, lte.TimingAdvance) { return 0, 0 }

// talkerAt is a member that needs this timing advance, and learns of the channel's 200 ms after each change.
func (r *watchRig) talkerAt(needed lte.TimingAdvance) sender {
	known := r.ta()
	sameAt := r.now
	return func() (lte.GroupID, lte.TimingAdvance) {
		if known == r.ta() || r.now.Sub(sameAt) >= 200*time.Millisecond {
			known = r.ta()
			sameAt = r.now
		}
		return crew.ID, needed - known
	}
}

func (r *watchRig) run(d time.Duration, send sender) {
	for until := r.now.Add(d); r.now.Before(until); r.now = r.now.Add(time.Millisecond) {
		at := r.subframe()
		if at%control.ReportEvery == 0 {
			r.Advance(r.now)
			r.tell(control.Report{Subframe: at})
		}
		group, late := send()
		for _, run := range r.watch.Watched(at) {
			r.tell(control.Symbols{Subframe: at, PRBRange: run, IQ: control.PackIQ(r.receive(run, group, late))})
		}
	}
}

func (r *watchRig) receive(run lte.PRBRange, group lte.GroupID, late lte.TimingAdvance) []complex64 {
	const samplesPerStep, noiseAmplitude = 3, 0.1
	carrier := sidelink.Carrier{PRBs: 25, Rate: 5_760_000}
	samples := make([]complex64, carrier.SubframeSamples())
	if group != 0 {
		encoder, err := sidelink.NewEncoder(carrier, sidelink.Format{PRBs: run, Identity: sidelink.IdentityOf(group)})
		require.NoError(r.t, err)
		require.NoError(r.t, encoder.Encode(samples, []byte{1}, int(r.subframe()%lte.SubframesPerFrame)))
	}
	symbols := testenv.ReferenceSymbols(samples, samplesPerStep*int(late), 25, run)
	for i := range symbols {
		symbols[i] += complex64(complex(r.noise.NormFloat64(), r.noise.NormFloat64()) * noiseAmplitude / math.Sqrt2)
	}
	return symbols
}

func (r *watchRig) end() model.Record {
	r.tell(r.request(rrc.Request{Action: rrc.End, Serial: 9, Channel: r.lastUse().Channel.ID}, credential.Key))
	r.run(time.Second, silence)
	require.Equal(r.t, model.EndedByEnd, r.lastUse().EndedBy)
	return r.lastUse().Record()
}

func TestObservedTimingFollowsTheTalkerAndNotItsUE(t *testing.T) {
	r := newWatchRig(t, scheduler.Observed, nil, start)
	r.grant()
	require.EqualValues(t, annsTA, r.ta())
	for _, needed := range []lte.TimingAdvance{21, 60, 15, 0} {
		from := r.ta()
		first := len(r.uses)
		r.run(3*time.Second, r.talkerAt(needed))
		require.Equal(t, needed, r.ta())
		for _, use := range r.uses[first:] {
			overshoot := max(use.Channel.TA-max(from, needed), min(from, needed)-use.Channel.TA)
			require.LessOrEqual(t, int(overshoot), 1, "no error is corrected twice")
		}
	}
}

func TestOtherTimingsCountTheUseAndLeaveTheAdvanceAlone(t *testing.T) {
	r := newWatchRig(t, scheduler.Mean, nil, start)
	r.grant()
	r.run(3*time.Second, r.talkerAt(30))
	r.run(4*time.Second, silence)
	require.Positive(t, r.lastUse().Sightings, "an open record shows the use so far")
	r.run(5*time.Second, silence)
	record := r.end()
	require.InDelta(t, 0.25, float64(record.Used.Share), 0.02)
	require.Equal(t, "ann", record.User)
	require.EqualValues(t, annsTA, r.ta())
}

func TestAnotherGroupAndNoiseAreNoUseAndMoveNothing(t *testing.T) {
	r := newWatchRig(t, scheduler.Observed, nil, start)
	r.grant()
	r.run(2*time.Second, silence)
	for _, group := range []lte.GroupID{2, 31, 200} {
		r.run(time.Second, func() (lte.GroupID, lte.TimingAdvance) { return group, 10 })
	}
	require.Equal(t, &model.Use{Known: true}, r.end().Used)
	require.EqualValues(t, annsTA, r.ta())
}

func TestOneStraySightingMovesNothing(t *testing.T) {
	r := newWatchRig(t, scheduler.Observed, nil, start)
	r.grant()
	r.run(time.Second, r.talkerAt(annsTA))
	first := len(r.uses)
	r.run(2*time.Second, func() (lte.GroupID, lte.TimingAdvance) {
		if r.subframe().Phase() == 0 { // One of the talker's three subframes.
			return crew.ID, 25
		}
		return crew.ID, 0
	})
	for _, use := range r.uses[first-1:] {
		require.EqualValues(t, annsTA, use.Channel.TA)
	}
}

func TestATalkerThatHeedsNoCorrectionCannotDrawTheAdvanceAway(t *testing.T) {
	deaf := func() (lte.GroupID, lte.TimingAdvance) { return crew.ID, 20 }
	r := newWatchRig(t, scheduler.Observed, nil, start)
	r.grant()
	r.run(5*time.Second, deaf)
	require.InDelta(t, annsTA+40, int(r.ta()), 1)

	// In an extension, such a talker is most likely in the other cell.
	r = newWatchRig(t, scheduler.Observed, nil, start)
	r.meetSouth()
	r.southGreets(0)
	offer := southsOffer(r.subframe())
	offer.TA = annsTA
	offer.Route.Asker = ann
	r.southSays(xdmo.Message{Offer: offer})
	r.tell(r.request(rrc.Request{Action: rrc.Extend, Serial: 1, Channel: offer.Channel}, credential.Key))
	r.run(3*time.Second, deaf)
	require.Equal(t, model.Extension, r.lastUse().Role)
	require.Equal(t, "ann", r.lastUse().Asker)
	require.EqualValues(t, annsTA, r.ta())
	r.run(3*time.Second, r.talkerAt(annsTA+3))
	require.EqualValues(t, annsTA+3, r.ta())
}

func TestAGroupThatTravelsInSilenceIsFoundAgain(t *testing.T) {
	r := newWatchRig(t, scheduler.Observed, nil, start)
	r.grant()
	r.tell(control.UE{RNTI: 70, TA: 120})
	r.run(3*time.Second, r.talkerAt(125))
	require.EqualValues(t, 125, r.ta())
}

func TestUseAndAskerOutlastARestartOfTheAgent(t *testing.T) {
	r := newWatchRig(t, scheduler.Mean, nil, start)
	r.grant()
	r.run(6100*time.Millisecond, r.talkerAt(annsTA))
	stored, err := r.state.Marshal()
	require.NoError(t, err)
	saved, err := channels.ParseState(stored)
	require.NoError(t, err)

	r = newWatchRig(t, scheduler.Mean, saved, r.now)
	r.run(6*time.Second, silence)
	record := r.end()
	require.InDelta(t, 0.5, float64(record.Used.Share), 0.03)
	require.Equal(t, "ann", record.User)
}

func TestACellThatCannotWatchIsNotAskedToAndItsUseIsUnknown(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	require.Empty(t, r.watch.Watch)
	require.Equal(t, "unknown", r.lastUse().Record().Used.String())
	require.Equal(t, "ann", r.lastUse().Asker)

	tooMuch := lte.QoS{Rate: 20_000, MCS: 7, Duration: time.Hour}
	r.tell(r.request(rrc.Request{Action: rrc.Ask, Serial: 2, QoS: &tooMuch}, credential.Key))
	refusal := r.lastUse().Record()
	require.Equal(t, "refused", refusal.Outcome)
	require.Equal(t, "ann", refusal.User)
	require.Nil(t, refusal.Used)
}

func TestSymbolsOfTheWrongLengthAreReportedAndNotCounted(t *testing.T) {
	r := newWatchRig(t, scheduler.Mean, nil, start)
	r.grant()
	watched := r.watch.Watch[0]
	r.tell(control.Symbols{Subframe: watched.From, PRBRange: watched.PRBRange, IQ: control.Hex{1, 2}})
	require.Equal(t, "the cell sent 2 bytes as the reference symbols of 3 PRBs", r.notes[len(r.notes)-1].Text)
	r.tell(r.request(rrc.Request{Action: rrc.End, Serial: 9, Channel: r.lastUse().Channel.ID}, credential.Key))
	require.Zero(t, r.lastUse().Looks)
}
