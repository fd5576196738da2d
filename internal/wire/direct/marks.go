package direct

import "github.com/talkaround-lte/talkaround/lte"

// Signalling has no bit to spare in one subframe, and an earlier release must still follow a burst. So the fields that
// came later ride in some that a type had no use for:
//
//	signalling about a burst  Marked is the datagrams bit
//	Media                     Marked if the destination is not the originator. It is then Speaker, or 0
//	Media with To             has a type of its own, and To is the destination
//	Gateway                   Verdict is the priority, and Hurried the trouble bit

// EmergencyPriority makes a burst that is Marked an emergency. An earlier release sees the highest priority.
const EmergencyPriority lte.FloorPriority = 255

// A Verdict is a gateway's word on a burst. Its numbers go on the air.
type Verdict uint8

// The verdicts.
const (
	NoVerdict Verdict = iota
	// Carried: the burst has the floor of the call too.
	Carried
	// NotCarried: the server doesn't answer, or won't take it. It may go on, on the channel alone.
	NotCarried
	// These three end the burst.
	FloorTaken
	TooLong
	MayNotTalk
	// Retiring is about no burst. The gateway has stopped serving.
	Retiring
)

// folded returns the message with those fields in their places, and its type on the air.
func (m *Message) folded() (*Message, Type) {
	if !m.Marked && m.Type != Gateway {
		return m, m.Type
	}
	onAir := *m
	switch {
	case m.Type == Gateway:
		onAir.Priority = lte.FloorPriority(m.Verdict)
		onAir.Trouble = m.Hurried
	case m.Type != Media:
		onAir.Datagrams = true
	case m.To != 0:
		onAir.Destination = m.To
		// An earlier release counts an unknown type that is shorter than signalling as malformed.
		if len(m.Frames) == 0 {
			onAir.Frames = [][]byte{nil}
		}
		return &onAir, privateMedia
	default:
		onAir.Destination = m.Speaker
	}
	return &onAir, m.Type
}

// unfold reads the body of a message that has its header, and is the inverse of folded.
func (m *Message) unfold(body []byte) error {
	private := m.Type == privateMedia
	if private {
		m.Type = Media
	}
	err := m.readBody(body)
	switch {
	case private:
		m.Marked = true
		m.To = m.Destination
		m.Destination = m.Originator
		if len(m.Frames) == 1 && len(m.Frames[0]) == 0 {
			m.Frames = nil
		}
		if m.To == 0 { // It would be played to all.
			return ErrMalformed
		}
	case m.Type == Media && m.Destination != m.Originator:
		m.Marked = true
		m.Speaker = m.Destination
		m.Destination = m.Originator
	case m.Type == Gateway:
		m.Verdict = Verdict(m.Priority)
		m.Hurried = m.Trouble
		m.Priority = 0
		m.Trouble = false
	case m.Type != Media && m.Type != Text:
		m.Marked = m.Datagrams
		m.Datagrams = false
	}
	return err
}
