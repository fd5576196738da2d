package callserver

import (
	"slices"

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
	subchannels  []*subchannel
	archive      archive
}

func (a *audience) size() int { return len(a.participants) }

func (a *audience) add(p *participant) { a.participants = append(a.participants, p) }

func (a *audience) remove(p *participant) {
	a.participants = slices.DeleteFunc(a.participants, func(other *participant) bool { return other == p })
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
	renumber := listener.payloadType != talker.payloadType && !a.group.Secure
	if renumber && frame[payloadTypeAt]&^markerBit == talker.payloadType {
		frame = slices.Clone(frame)
		frame[payloadTypeAt] = frame[payloadTypeAt]&markerBit | listener.payloadType
	}
	a.out.counters.FramesUnicast++
	a.out.send(packet.Packet{Kind: packet.Media, From: a.out.self.media, To: listener.mediaAddress, Data: frame})
}
