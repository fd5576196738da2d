package callserver

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
)

// An audience is a call's participants, and the ways to reach them: unicast, and a subchannel in each cell where the
// call is broadcast.
type audience struct {
	out   *outbox
	group *model.Group
	// codec is the call's, with the parameters and payload type of its first participant.
	codec sipbody.Codec

	// participants holds them in the order in which they joined. A user is there at most once.
	participants []*participant
	// phones holds those that have no floor control.
	phones []*participant
	// invited counts the members who are being rung, and are likely to join in a moment.
	invited     int
	subchannels []*subchannel
	archive     archive
}

func (a *audience) size() int { return len(a.participants) }

func (a *audience) add(p *participant) {
	a.participants = append(a.participants, p)
	if p.phone != nil {
		a.phones = append(a.phones, p)
	}
}

func (a *audience) hasOthersThan(user string) bool {
	return a.size() > 1 || a.size() == 1 && a.participants[0].user != user
}

func (a *audience) remove(p *participant) {
	isIt := func(other *participant) bool { return other == p }
	a.participants = slices.DeleteFunc(a.participants, isIt)
	a.phones = slices.DeleteFunc(a.phones, isIt)
}

// find returns the user's participant, or nil.
func (a *audience) find(user string) *participant {
	for _, p := range a.participants {
		if p.user == user {
			return p
		}
	}
	return nil
}

// unicastSpeech sends a talker's frame to each listener that doesn't hear a subchannel.
func (a *audience) unicastSpeech(talker *participant, frame []byte) {
	for _, p := range a.participants {
		if p != talker && p.byUnicast() {
			a.sendSpeech(talker, p, frame)
		}
	}
}

// sendSpeech gives a frame the payload type by which the listener knows the codec. SRTP protects the header, so a
// secure call's frames stay as they are.
func (a *audience) sendSpeech(talker, listener *participant, frame []byte) {
	if !listener.wantsSpeech {
		return
	}
	if listener.payloadType != talker.payloadType && !a.group.Secure {
		frame = renumbered(frame, talker.payloadType, listener.payloadType)
	}
	if listener.phone != nil {
		frame = listener.phone.play(frame, a.codec.ClockRate(), a.out.self.ssrc)
	}
	if listener.isFound() {
		a.sendFrame(listener, frame)
	} else if listener.phone == nil { // A phone would play them late, or not at all.
		listener.unsent = core.AppendBounded(listener.unsent, frame, keptFrames)
	}
}

// reached sends a listener what was said before its ports were found behind a NAT.
func (a *audience) reached(listener *participant) {
	if !listener.isFound() {
		return
	}
	for _, frame := range listener.unsent {
		a.sendFrame(listener, frame)
	}
	listener.unsent = nil
}

func (a *audience) sendFrame(listener *participant, frame []byte) {
	a.out.counters.FramesUnicast++
	a.out.send(packet.Packet{Kind: packet.Media, From: a.out.self.media, To: listener.media.address, Data: frame})
}
