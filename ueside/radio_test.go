package ueside_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
	"github.com/talkaround-lte/talkaround/sidelink"
	"github.com/talkaround-lte/talkaround/ueside"
)

// granted returns a channel on three PRBs from start, whose subframes are shifted for another cell's count.
func granted(start lte.PRB, shift lte.Subframe) sib.Span {
	shape := lte.Shape{
		PRBs:   lte.PRBRange{Start: start, Count: 3},
		MCS:    7,
		Talk:   lte.Subframes(1, 14, 27),
		Signal: lte.Subframes(5, 25),
	}
	channel := lte.Channel{ID: 5, Group: 7, Shape: shape.Shift(shift), TA: 38}
	return sib.Span{Channel: channel, Outcome: lte.Granted, Until: 60_000}
}

func inCell(t *testing.T, c ueside.Credentials, ahead lte.Subframe) *rig {
	return newRig(t, ueside.Config{Credentials: c}, ahead, nil)
}

func TestOnlyConfirmedBlocksAreSentAndNoneOnceThePageLapses(t *testing.T) {
	ann := inCell(t, team("ann")[0], 1234)
	span := granted(9, 0)
	ann.broadcast(1500, span)
	lapses := ann.now() + 1500
	ann.Press()
	require.Greater(t, ann.talk(2000, func() {}), 60)
	await(t, ann.Handset, ueside.Untuned)

	decoder, err := sidelink.NewDecoder(sidelink.Carrier{PRBs: 15, Rate: 3_840_000}, sidelink.FormatOf(span.Channel))
	require.NoError(t, err)
	for _, s := range ann.sent {
		onChannel := span.Channel.Shape.Subframes().Has(s.inCell.Phase())
		require.True(t, onChannel, "subframe %d is not the channel's", s.inCell)
		permitted := s.tune.Send.Has(s.Subframe.Phase()) && s.Subframe < s.tune.Until
		require.True(t, permitted, "the head would bar subframe %d", s.inCell)
		require.LessOrEqual(t, s.tune.Until+ann.ahead, lapses, "the head must stop by itself")
		require.Equal(t, span.Channel.TA, s.tune.TA)
		reception, err := decoder.Decode(s.Samples, int(s.inCell%10))
		require.NoError(t, err)
		require.NotNil(t, reception.Block, "subframe %d is not numbered as the cell does", s.inCell)
	}
	require.InDelta(t, int(lapses), int(ann.sent[len(ann.sent)-1].inCell), 20, "it sends up to the last moment")
	require.Equal(t, head.Tune{Timing: 1}, ann.tune)
}

func TestTheSignalIsWeakenedOnceTheModemTellsOfANearCell(t *testing.T) {
	crew := team("ann", "bob")
	ann := inCell(t, crew[0], 0)
	bob := inCell(t, crew[1], 0)
	ann.power = sib.PowerControl{P0: -85, Alpha: 1}
	ann.broadcast(2500, granted(9, 0))
	bob.broadcast(2500, granted(9, 0))
	bob.Press() // She backs off only once she knows that he is near.
	bob.talk(200, carry(bob, ann, 0))
	bob.Release()
	bob.talk(300, carry(bob, ann, 0))
	ann.Press()
	power := func() float64 {
		ann.talk(200, func() {})
		return 10 * math.Log10(baseband.MeanPower(ann.sent[len(ann.sent)-1].Samples))
	}
	full := power()
	ann.modem.tell(ueside.News{Kind: ueside.PathLoss, Loss: 99})
	require.InDelta(t, 23-(-85+4.77+99), full-power(), 0.2)
}

// carry returns what runs the listener in step with the talker, and gives it each subframe that its head would.
// The listener's cell counts ahead of the talker's by so many subframes.
func carry(talker, listener *rig, offset lte.Subframe) func() {
	return func() {
		listener.step(1)
		subframe := listener.tick.Subframe
		at := slices.IndexFunc(talker.sent, func(s sent) bool { return s.inCell+offset == subframe+listener.ahead })
		sending := slices.ContainsFunc(listener.sent, func(s sent) bool { return s.Subframe == subframe })
		if at >= 0 && !sending && listener.tune.Listen.Has(subframe.Phase()) {
			before := listener.radio.Counters().Decoded
			listener.write(head.Received{Subframe: subframe, Samples: talker.sent[at].Samples})
			decoded := func() bool { return listener.radio.Counters().Decoded > before }
			testenv.Eventually(talker.t, decoded, "subframe %d was not decoded", subframe)
		}
	}
}

func requireEveryFrame(t *testing.T, listener *rig, frames int) {
	for i := range frames {
		require.Equal(t, []byte{byte(i)}, await(t, listener.Handset, ueside.Voice).Payload)
	}
}

func TestAListenerInACellWithAnotherFrameOffsetHearsEveryFrame(t *testing.T) {
	const offset = 13
	crew := team("ann", "bob")
	ann := inCell(t, crew[0], 1234)
	bob := inCell(t, crew[1], 77)
	bob.step(offset)
	ann.broadcast(4000, granted(9, 0))
	bob.broadcast(4000, granted(9, offset))
	ann.Press()
	frames := ann.talk(1000, carry(ann, bob, offset))
	require.Greater(t, frames, 30)
	requireEveryFrame(t, bob, frames-3)
}

func TestNoFrameIsLostWhenTheChannelMovesInMidSpeech(t *testing.T) {
	for _, moveAfter := range []lte.Subframe{500, 503, 510, 516, 529} {
		crew := team("ann", "bob")
		ann := inCell(t, crew[0], 1234)
		bob := inCell(t, crew[1], 77)
		before := granted(9, 0)
		after := granted(2, 7)
		before.Until = ann.now() + moveAfter
		after.From = before.Until
		after.Channel.Revision++
		ann.broadcast(4000, before, after)
		bob.broadcast(4000, before, after)
		ann.Press()
		frames := ann.talk(1000, carry(ann, bob, 0))
		requireEveryFrame(t, bob, frames-3)
	}
}

func TestARadioThatLosesItsCellSendsNothingAndSaysSo(t *testing.T) {
	ann := inCell(t, team("ann")[0], 1234)
	ann.broadcast(4000, granted(9, 0))
	ann.Press()
	ann.talk(400, func() {})
	ann.tick.InCell = false
	ann.tick.Timing = 2
	ann.step(1)
	sent := len(ann.sent)
	ann.talk(200, func() {})
	require.Len(t, ann.sent, sent)
	require.Contains(t, await(t, ann.Handset, ueside.Notice).Reason, "the radio has no cell")
	require.Contains(t, await(t, ann.Handset, ueside.Notice).Reason, "no cell had confirmed them")

	ann.tick.InCell = true
	ann.tick.Timing = 3
	ann.talk(1000, func() {})
	require.Len(t, ann.sent, sent, "it may be another cell")
	ann.broadcast(4000, granted(9, 0))
	ann.talk(100, func() {})
	require.Greater(t, len(ann.sent), sent)
	require.EqualValues(t, 3, ann.tune.Timing)
}

func TestARadioInACellSendsNothingWhileItsModemHasNoNetwork(t *testing.T) {
	ann := inCell(t, team("ann")[0], 1234)
	ann.broadcast(4000, granted(9, 0))
	ann.Press()
	ann.talk(400, func() {})
	ann.modem.tell(ueside.News{Kind: ueside.Disconnected})
	ann.step(1)
	sent := len(ann.sent)
	ann.talk(400, func() {})
	require.Len(t, ann.sent, sent)
	require.Zero(t, ann.tune.Send)
	require.Contains(t, await(t, ann.Handset, ueside.Notice).Reason, "no cell had confirmed them")
}

func TestBlocksThatAStoppedRadioStillHoldsAtCloseAreCounted(t *testing.T) {
	t.Parallel()
	ann := inCell(t, team("ann")[0], 0)
	ann.broadcast(4000, granted(9, 0))
	ann.Press()
	ann.talk(400, func() {})
	held := slices.DeleteFunc(ann.sent, func(s sent) bool { return s.Subframe <= ann.tick.Subframe })
	require.NotEmpty(t, held)
	require.NoError(t, ann.Close())
	require.GreaterOrEqual(t, ann.radio.Counters().Barred, uint64(len(held)))
}

func TestTheHeadsLossesReachTheUser(t *testing.T) {
	ann := inCell(t, team("ann")[0], 0)
	ann.tick.Late = 3
	ann.step(1)
	notice := await(t, ann.Handset, ueside.Notice)
	require.Contains(t, notice.Reason, "too late for the radio (a longer lead would help): 3")
	require.Equal(t, ueside.RadioCounters{Late: 3}, ann.radio.Counters())
}

func TestTimeIsTheRadiosAlsoAcrossAStop(t *testing.T) {
	t.Parallel()
	ann := inCell(t, team("ann")[0], 0)
	ann.step(1)
	before := ann.Now()
	ann.step(250)
	require.Equal(t, 250*time.Millisecond, ann.Now().Sub(before))

	ann.broadcast(300, granted(9, 0))
	require.Contains(t, await(t, ann.Handset, ueside.Notice).Reason, "clock has stopped")
	require.Equal(t, 250*time.Millisecond, ann.Now().Sub(before))
	ann.tick.Subframe += 3000
	ann.step(1)
	require.Contains(t, await(t, ann.Handset, ueside.Notice).Reason, "running again")
	await(t, ann.Handset, ueside.Untuned)
	require.Equal(t, 3251*time.Millisecond, ann.Now().Sub(before))
}

func TestASlowRadioStillAnnouncesItselfInTimeForTheAgent(t *testing.T) {
	t.Parallel()
	const every = time.Second
	ann := newRig(t, ueside.Config{Credentials: team("ann")[0], AnnounceEvery: every}, 0, nil)
	ann.broadcast(4000, granted(9, 0))
	ann.step(100)
	before := len(ann.modem.uplinks)
	time.Sleep(every + every/10)
	ann.step(2)
	require.Equal(t, before+1, len(ann.modem.uplinks))
}

func TestOffNetworkARadioThatIsTiedToItsCellTalksOverIP(t *testing.T) {
	group := freeGroup(t)
	crew := team("ann", "bob")
	overIP, err := ueside.ListenMulticast(group)
	require.NoError(t, err)
	ann := newRig(t, ueside.Config{Credentials: crew[0]}, 0, overIP)
	bob := open(t, group, crew[1])
	ann.modem.tell(ueside.News{Kind: ueside.Disconnected})
	ann.Press()
	ann.talk(400, func() {})
	require.Contains(t, await(t, ann.Handset, ueside.Notice).Reason, "goes over IP")
	require.Equal(t, "ann", await(t, bob, ueside.Voice).Member)
	require.Empty(t, ann.sent)
}

func TestARadioWhoseTimeHasStoodStillOffNetworkTakesItsCellsChannelOnItsReturn(t *testing.T) {
	cfg := ueside.Config{Credentials: team("ann")[0]}
	ann := newRigOpening(t, cfg, 1234, equipment{headTunes: true}, ueside.Open)
	ann.modem.tell(ueside.News{Kind: ueside.Disconnected})
	ann.step(1000)
	ann.tick.Subframe += 2000 // It is held up, and so searches a second time.
	ann.step(1000)
	ann.Press()
	ann.talk(400, func() {})
	require.NotEqual(t, head.Uplink, ann.tune.Carrier)

	ann.modem.tell(ueside.News{Kind: ueside.Connected, Cell: servingCell})
	span := granted(9, 0)
	ann.broadcast(4000, span)
	ann.talk(100, func() {})
	require.Equal(t, head.Uplink, ann.tune.Carrier)
	ann.sent = nil
	ann.talk(200, func() {})
	require.NotEmpty(t, ann.sent)
	for _, s := range ann.sent {
		require.True(t, span.Channel.Shape.Subframes().Has(s.inCell.Phase()), "subframe %d", s.inCell)
	}
}

func TestAHeadThatTalksNonsenseEndsTheHandsetWithTheCause(t *testing.T) {
	ann := inCell(t, team("ann")[0], 0)
	ann.broadcast(4000, granted(9, 0))
	ann.tick.Rate = 12345
	ann.step(1)
	require.Contains(t, await(t, ann.Handset, ueside.Notice).Reason, "doesn't fit the radio")
	_, err := ann.conn.Write([]byte("HTTP/1.0 200 OK\r\n"))
	require.NoError(t, err)
	for range ann.Events() {
	}
	require.ErrorIs(t, ann.Close(), head.ErrMalformed)
}
