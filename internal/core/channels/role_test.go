package channels_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

// offered returns a rig whose neighbour is the origin of a channel for the crew.
func offered(t *testing.T) (*rig, *xdmo.Offer) {
	r := newRig(t, nil)
	r.meetSouth()
	r.southGreets(0)
	offer := southsOffer(welcome.Subframe)
	r.southSays(xdmo.Message{Offer: offer})
	return r, offer
}

// extended returns a rig that extends south's channel for Ann.
func extended(t *testing.T) (*rig, *xdmo.Offer) {
	r, offer := offered(t)
	r.tell(r.request(rrc.Request{Action: rrc.Extend, Serial: 1}, credential.Key))
	require.Equal(t, model.Extension, r.channel().Role)
	return r, offer
}

// channel returns the one channel that the cell must have.
func (r *rig) channel() model.ChannelStatus {
	r.t.Helper()
	list := r.Status(r.now).Channels
	require.Len(r.t, list, 1)
	return list[0]
}

// lastToSouth returns the last message that the last input made north send, which must be a private one.
func (r *rig) lastToSouth() xdmo.Message {
	r.t.Helper()
	require.NotEmpty(r.t, r.toX2)
	message, err := xdmo.Parse(r.toX2[len(r.toX2)-1].Private[0].Value)
	require.NoError(r.t, err)
	return message
}

// wait lets time pass, in the cell too.
func (r *rig) wait(d time.Duration) {
	r.now = r.now.Add(d)
	r.FromCell(r.now, control.Report{Subframe: welcome.Subframe + lte.SubframesIn(r.now.Sub(start))})
	r.Advance(r.now)
	r.drain()
}

func TestAnOfferIsExtendedOnItsOwnBlocksOnceAMemberAsks(t *testing.T) {
	r, offer := offered(t)
	require.Empty(t, r.plan)
	r.tell(r.request(rrc.Request{Action: rrc.Extend, Serial: 1}, credential.Key))
	require.Equal(t, "south", r.channel().Origin)
	require.Equal(t, offer.Shape.Blocks(), r.plan[0].Blocks)
	require.Equal(t, []xdmo.Presence{{Member: ann, Counter: r.counter}}, r.lastToSouth().Hold.Members)
}

func TestAnExtensionThatLostItsLeaseComesBackWithTheNextOfferUnasked(t *testing.T) {
	r, offer := extended(t)
	r.wait(8*time.Second - time.Millisecond)
	require.Equal(t, model.Extension, r.channel().Role)
	require.Equal(t, start.Add(8*time.Second), r.Deadline())
	r.wait(time.Millisecond)
	require.Empty(t, r.Status(r.now).Channels)
	r.southSays(xdmo.Message{Offer: offer})
	require.Equal(t, model.Extension, r.channel().Role)
}

func TestAnExtensionThatIsHandedTheChannelBecomesItsOriginAndKeepsIt(t *testing.T) {
	r, offer := extended(t)
	offer.Yours = true
	r.southSays(xdmo.Message{Offer: offer})
	next := offer.Name
	next.Revision++
	require.Equal(t, next, r.lastToSouth().Offer.Name)
	r.southSays(xdmo.Message{End: &xdmo.End{Name: offer.Name, Why: xdmo.ByEmptiness}})
	require.Equal(t, model.Origin, r.channel().Role, "the old origin can't end it any more")
}

func TestOfTwoOriginsTheOneWithTheLowerPriorityBecomesAnExtension(t *testing.T) {
	for southsPriority, want := range map[lte.Priority]model.Role{
		crew.Priority + 1: model.Extension,
		crew.Priority:     model.Origin, // North has the lower identity.
		crew.Priority - 1: model.Origin,
	} {
		r := newRig(t, nil)
		r.grant()
		r.meetSouth()
		r.southGreets(0)
		offer := southsOffer(welcome.Subframe)
		offer.Priority = southsPriority
		r.southSays(xdmo.Message{Offer: offer})
		require.Equal(t, want, r.channel().Role)
	}
}

func TestANeighbourThatStillOffersAnEndedChannelIsToldOfTheEndAgain(t *testing.T) {
	r, offer := extended(t)
	r.tell(r.request(rrc.Request{Action: rrc.End, Serial: 2}, credential.Key))
	r.southSays(xdmo.Message{Offer: offer})
	require.Equal(t, &xdmo.End{Name: offer.Name, Why: xdmo.ByMember}, r.lastToSouth().End)
	require.Empty(t, r.Status(r.now).Channels)
}
