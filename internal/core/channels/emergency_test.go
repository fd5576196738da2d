package channels_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

var (
	police = channels.Group{
		Name: "police", ID: 2, Priority: lte.MaxPriority, Key: keys.Signalling{Key: keys.Key{3}}, Members: crew.Members,
	}
	urgently   = rrc.Request{Action: rrc.Ask, QoS: voice, IfNone: true, Emergency: true}
	policeAsks = rrc.Request{Action: rrc.Ask, Group: police.ID, QoS: voice}
)

// narrow returns a rig whose cell has room for one voice channel, and knows the crew and the police.
func narrow(t *testing.T, crew channels.Group, saved *channels.State) *rig {
	r := &rig{t: t, now: start}
	r.Controller = channels.New(channels.Config{
		Name: "north", Directory: channels.NewDirectory([]channels.Group{crew, police}), MaxShare: 0.016,
		Neighbours: []channels.Neighbour{{Name: "south", ENB: 2}}, Rand: keys.Key{}.Rand(),
	}, saved)
	r.tell(welcome)
	r.tell(control.UE{RNTI: 70, TA: 4})
	return r
}

// stay lets time pass while the crew announces itself.
func (r *rig) stay(d time.Duration) {
	for range d / (10 * time.Second) {
		r.wait(10 * time.Second)
		r.say(rrc.Request{Action: rrc.Announce})
	}
}

func TestAnEmergencyOutranksEveryPriorityUntilItLapses(t *testing.T) {
	r := narrow(t, crew, nil)
	r.say(policeAsks)
	r.say(urgently)
	require.Equal(t, lte.Granted, r.answer.Outcome)
	require.Equal(t, "crew", r.channel().Group)

	r.stay(80 * time.Second)
	r.say(policeAsks)
	require.Equal(t, "crew", r.channel().Group)
	require.True(t, r.channel().Emergency)

	r.stay(10 * time.Second)
	require.False(t, r.channel().Emergency)
	r.say(policeAsks)
	require.Equal(t, "police", r.channel().Group)
}

func TestAnEmergencyTakesOnlyWhatSpeechNeedsWhateverIsAskedFor(t *testing.T) {
	r := narrow(t, crew, nil)
	r.say(policeAsks)
	video := lte.QoS{Kind: lte.Video, Rate: 2000, MCS: 0, Duration: time.Minute}
	r.say(rrc.Request{Action: rrc.Ask, QoS: &video, Emergency: true})
	require.Equal(t, lte.Undersized, r.answer.Outcome)
	require.InDelta(t, 25, float64(r.channel().Channel.Shape.Rate()), 1)
}

func TestAChannelStaysAsItIsInAnEmergencyAndIsSafeAcrossARestart(t *testing.T) {
	r := narrow(t, crew, nil)
	r.grant()
	before := r.channel().Channel
	r.say(rrc.Request{Action: rrc.Announce, Emergency: true})

	data, err := r.state.Marshal()
	require.NoError(t, err)
	state, err := channels.ParseState(data)
	require.NoError(t, err)
	r = narrow(t, crew, state)
	r.say(policeAsks)
	require.Equal(t, before, r.channel().Channel)
	r.stay(90 * time.Second)
	require.False(t, r.channel().Emergency)
}

func TestAGroupThatForbidsEmergenciesAsksAsAnyOther(t *testing.T) {
	forbidding := crew
	forbidding.NoEmergency = true
	r := narrow(t, forbidding, nil)
	r.say(policeAsks)
	r.say(urgently)
	require.Equal(t, lte.Refused, r.answer.Outcome)
	require.Equal(t, "police", r.channel().Group)
}

func TestAGroupsEmergenciesTakeBlocksThreeTimesInTenMinutes(t *testing.T) {
	r := narrow(t, crew, nil)
	round := func() string {
		r.wait(time.Second)
		r.say(policeAsks)
		r.say(urgently)
		holder := r.channel().Group
		r.say(rrc.Request{Action: rrc.End, Channel: r.channel().Channel.ID})
		return holder
	}
	require.Equal(t, []string{"crew", "crew", "crew", "police"}, []string{round(), round(), round(), round()})
	require.EqualValues(t, 1, r.Status(r.now).Counters["emergencies_limited"])
	r.stay(10 * time.Minute)
	require.Equal(t, "crew", round())
}

func TestAnOffersEmergencyGoesOnwardAndIsNeverSaidBack(t *testing.T) {
	m := newMiddle(t, true, true)
	m.offer.Emergency = 1_000_000
	sent := m.hear(toSouth, xdmo.Message{Offer: m.offer})
	require.EqualValues(t, 90_000, sent[toEast][0].Offer.Emergency, "no neighbour makes it last longer")
	require.Zero(t, sent[toSouth][0].Hold.Emergency)
	require.True(t, m.channel().Emergency)
}

func TestAHoldsEmergencyGoesTowardsTheOrigin(t *testing.T) {
	m := newMiddle(t, true, true)
	sent := m.hear(toEast, xdmo.Message{Hold: &xdmo.Hold{Name: m.offer.Name, Emergency: 5000}})
	require.EqualValues(t, 5000, sent[toSouth][0].Hold.Emergency)
}

func TestAnEmergencyExtendsSpeechAtOthersCostButNotVideo(t *testing.T) {
	for rate, holder := range map[lte.Kbps]string{24: "crew", 2000: "police"} {
		r := narrow(t, crew, nil)
		r.say(policeAsks)
		r.meetSouth()
		r.southGreets(0)
		offer := southsOffer(welcome.Subframe)
		offer.QoS.Rate = rate
		offer.Shape.MCS = 20
		offer.Shape.Talk = lte.Subframes(0, 10, 20, 30)
		offer.Emergency = 60_000
		r.southSays(xdmo.Message{Offer: offer})
		require.Equal(t, "police", r.channel().Group, "no member here wants the channel yet")
		r.say(rrc.Request{Action: rrc.Extend})
		require.Equal(t, holder, r.channel().Group)
	}
}
