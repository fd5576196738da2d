package directlink

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// This file has the Link's inputs for a handset that is a gateway.

// A BurstID names a burst on the channel.
type BurstID struct {
	Talker lte.MemberID
	Number uint8
}

// A Burst is another member's, which a gateway should carry into its call.
type Burst struct {
	BurstID
	Emergency bool
	Rank      Rank
	// Began is when this UE first heard of it.
	Began time.Time
}

// OfferGateway says whether this UE could join the channel to a network call.
func (l *Link) OfferGateway(now time.Time, could bool) {
	l.moveTo(now)
	l.gateways.offer(could && l.channel.tuned && !l.channel.Mute)
	// Those who hear only a gateway that stands by depend on it as their relay, whatever it is set to.
	l.listener.bursts.relay.Refuses = !l.gateways.relays()
}

// Gateway returns the member that serves as the gateway, which may be this one, or 0.
func (l *Link) Gateway() lte.MemberID { return l.gateways.told }

// ToCarry returns the burst that is claimed or talked, unless it is private or comes from a call.
func (l *Link) ToCarry() (Burst, bool) {
	b := l.listener.bursts.toCarry()
	if b == nil {
		return Burst{}, false
	}
	return Burst{BurstID: b.id(), Emergency: b.emergency(), Rank: b.rank(), Began: b.beganAt}, true
}

// Flows reports whether a burst's Media is coming. A burst may also be known only from what others say of it.
func (l *Link) Flows(id BurstID) bool {
	b := l.listener.bursts.find(id.Talker)
	return b != nil && b.id() == id && l.listener.bursts.flows(b)
}

// Judge sets the word that this UE gives as the gateway. The zero value is about no burst.
func (l *Link) Judge(now time.Time, v Verdict) {
	l.moveTo(now)
	b := l.listener.bursts.find(v.Burst.Talker)
	l.gateways.judge(v, b != nil && !b.route.Direct(), b != nil && !b.hasMedia())
}

// Carry is Send for a frame of the Wish's Speaker, which keeps the number that it has in the call.
func (l *Link) Carry(now time.Time, payload []byte, sequence uint16) error {
	l.Advance(now)
	return l.floor.queue(mediaItem{sequence: sequence, payload: payload})
}
