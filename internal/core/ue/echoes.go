package ue

import (
	"hash/crc32"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
)

const (
	// A frame may come a second time up to echoWithin later, and playedRoom frames later. A server keeps speech for
	// some seconds, for those who wake late or have lost it.
	echoWithin = 15 * time.Second
	playedRoom = 256
	// maxVoices is how many of the latest speakers are remembered.
	maxVoices = 4
)

// playedVoice is the latest frames of one speaker.
type playedVoice struct {
	member string
	at     time.Time
	// frames is a ring, in which each has the place of its number's remainder. It holds their fingerprints.
	frames [playedRoom]uint32
}

// fingerprint is never zero. It covers the bytes too, since a talker that has restarted may use a number again.
func fingerprint(e *Event) uint32 {
	return crc32.Update(uint32(e.Sequence), crc32.IEEETable, e.Payload) | 1
}

// playsOnce reports whether a frame is new. One may come by both paths, or from a gateway and from the one that takes
// over. A gateway keeps each frame's number, in either direction.
func (g *Group) playsOnce(e *Event) bool {
	if g.call == nil && len(g.played) == 0 && g.link.Gateway() == 0 {
		return true
	}
	now := g.handset.now
	g.played = slices.DeleteFunc(g.played, func(v *playedVoice) bool { return now.Sub(v.at) > echoWithin })
	at := slices.IndexFunc(g.played, func(v *playedVoice) bool { return v.member == e.Member })
	if at < 0 {
		g.played = core.AppendBounded(g.played, &playedVoice{member: e.Member}, maxVoices)
		at = len(g.played) - 1
	}
	voice := g.played[at]
	voice.at = now
	place := &voice.frames[e.Sequence%playedRoom]
	before := *place
	*place = fingerprint(e)
	return *place != before
}
