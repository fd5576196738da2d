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

func TestAPinThatAnEarlierAgentListsIsNoRival(t *testing.T) {
	pinned := crew
	pinned.Pinned = lte.Blocks{PRBRange: lte.PRBRange{Start: 10, Count: 3}, Subframes: 1<<30 - 1}
	r := newRig(t, nil)
	r.SetDirectory(r.now, channels.NewDirectory([]channels.Group{pinned}))
	r.meetSouth()
	sharesWith := func(lent ...lte.Blocks) bool {
		r.earlierSouthLends(lent...)
		r.say(rrc.Request{Action: rrc.Ask, QoS: voice})
		r.passTime(time.Second)
		r.say(rrc.Request{Action: rrc.Ask, QoS: voice})
		return r.state.Groups[0].Spans[0].Use.Shared
	}
	require.False(t, sharesWith(pinned.Pinned))
	require.True(t, sharesWith(pinned.Pinned, lte.Blocks{PRBRange: pinned.Pinned.PRBRange, Subframes: 1}))
}

func TestAChannelThatHasHadItsTimeInACellCannotBeCarriedBackIn(t *testing.T) {
	r := &rig{t: t, now: start}
	r.Controller = channels.New(channels.Config{
		Name: "north", Directory: channels.NewDirectory([]channels.Group{crew}), MaxShare: 0.5,
		MaxDuration: 2 * time.Second, Neighbours: []channels.Neighbour{{Name: "south"}}, Rand: keys.Key{}.Rand(),
	}, nil)
	r.tell(welcome)
	r.tell(control.UE{RNTI: 70, TA: 4})
	r.meetSouth()
	r.southGreets(0)
	r.southSays(xdmo.Message{Offer: southsOffer(welcome.Subframe)})
	r.bring(southsChannel())
	require.Equal(t, lte.Granted, r.answer.Outcome)
	r.passTime(3 * time.Second)
	r.X2Down(r.now, 0)
	r.bring(southsChannel())
	require.Equal(t, lte.CausePolicy, r.answer.Cause)
	require.Empty(t, r.Status(r.now).Channels)
}

func TestAnUndersizedChannelThatAMoveMakesWholeIsGranted(t *testing.T) {
	const rate = 166
	r := newRig(t, nil)
	r.tell(control.Report{Subframe: welcome.Subframe, Guaranteed: 0.775})
	r.say(rrc.Request{Action: rrc.Ask, QoS: &lte.QoS{Rate: rate, MCS: 7, Duration: time.Hour}})
	require.Equal(t, lte.Undersized, r.channel().Outcome)
	r.passTime(time.Second)
	r.say(rrc.Request{Action: rrc.Announce, Channel: r.liveChannel().ID, Trouble: rrc.OtherGroup | rrc.FewRelaySets})
	require.GreaterOrEqual(t, r.liveChannel().Shape.Rate(), lte.Kbps(rate))
	require.Equal(t, lte.Granted, r.channel().Outcome)
}
