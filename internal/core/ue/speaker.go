package ue

import (
	"cmp"
	"slices"
	"time"
)

// silentAfter is how long a burst holds the speaker with no frame. Opus sends one every 400 ms while its talker pauses.
const silentAfter = 500 * time.Millisecond

// speaker lets the application have the Voice of one burst at a time.
type speaker struct {
	// bursts has those that were heard within silentAfter.
	bursts []*burst
	// playing is the one that the last Listening named, or nil.
	playing *burst
}

// A burst is one member's speech, as the handset hears it.
type burst struct {
	in     *Talkgroup
	member string
	// private says that it is for this member alone.
	private bool

	path      Path
	emergency bool
	// heardAt is when its last frame came, by its path's clock.
	heardAt time.Time
	// ended says that its floor has been given up. Its last frames may still come, and displace nobody.
	ended bool
}

// sharesSpeaker reports whether there is anything to choose between.
func (h *Handset) sharesSpeaker() bool {
	sources := 0
	for _, t := range h.talkgroups {
		if !t.Ended() {
			sources++
		}
		if t.line.open() {
			sources++
		}
	}
	return sources > 1
}

// timeOn returns the clock that paces a path's speech.
func (h *Handset) timeOn(path Path) time.Time {
	if path == Direct {
		return h.RadioTime(h.now)
	}
	return h.now
}

// plays takes a Voice event, and reports whether the application is to have it.
func (h *Handset) plays(t *Talkgroup, e *Event) bool {
	s := &h.speaker
	if !h.sharesSpeaker() {
		*s = speaker{}
		return true
	}
	b := h.hearBurst(t, e)
	if h.userTalks() && !b.emergency {
		return false
	}
	holds := slices.Contains(s.bursts, s.playing) && !s.playing.ended
	for _, other := range s.bursts {
		if other == b || other.ended {
			continue
		}
		rank := h.compare(other, b)
		if rank > 0 || b.ended || rank == 0 && holds && other == s.playing {
			return false
		}
	}
	if b.ended {
		return s.playing == nil || s.playing.is(t, e)
	}
	if s.playing == nil || !s.playing.is(t, e) {
		h.tell(t.event(Event{Kind: Listening, Path: e.Path, Member: e.Member, To: e.To, Emergency: e.Emergency}))
	}
	s.playing = b
	return true
}

// hearBurst forgets the bursts that have gone silent, and returns a frame's own.
func (h *Handset) hearBurst(t *Talkgroup, e *Event) *burst {
	s := &h.speaker
	s.bursts = slices.DeleteFunc(s.bursts, func(b *burst) bool {
		return b.in.Ended() || h.timeOn(b.path).Sub(b.heardAt) > silentAfter
	})
	at := slices.IndexFunc(s.bursts, func(b *burst) bool { return b.is(t, e) })
	if at < 0 {
		at = len(s.bursts)
		s.bursts = append(s.bursts, &burst{in: t, member: e.Member, private: e.To != ""})
	}
	b := s.bursts[at]
	if !b.ended { // Frames that never stop are a new burst, whose Taken was lost.
		b.path = e.Path
		b.emergency = e.Emergency
		b.heardAt = h.timeOn(e.Path)
	}
	return b
}

func (b *burst) is(t *Talkgroup, e *Event) bool {
	return b.in == t && b.member == e.Member && b.private == (e.To != "")
}

// compare is positive if the first burst has the better claim to the speaker, and zero if neither has.
func (h *Handset) compare(a, b *burst) int {
	return cmp.Or(
		trueFirst(a.emergency, b.emergency),
		trueFirst(a.private, b.private),
		trueFirst(a.in == h.selected, b.in == h.selected),
		cmp.Compare(a.in.priority, b.in.priority),
	)
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

func (h *Handset) userTalks() bool {
	t := h.Selected()
	return t != nil && t.key.granted && t.mouthpiece() != nil
}

// followBursts takes the events that begin and end bursts, once the application has been given them.
func (h *Handset) followBursts(t *Talkgroup, e *Event) {
	if e.Kind != Taken && e.Kind != Idle && e.Kind != Granted {
		return
	}
	s := &h.speaker
	if e.Kind == Taken { // It starts afresh, with its first frame.
		s.bursts = slices.DeleteFunc(s.bursts, func(b *burst) bool { return b.ended && b.is(t, e) })
	}
	sameFloor := func(b *burst) bool {
		inPrivateCall := b.private && b.path == Network
		return b.in == t && b.path == e.Path && inPrivateCall == t.line.has(e)
	}
	ends := func(b *burst) bool { return sameFloor(b) && (e.Kind != Taken || !b.is(t, e)) }
	for _, b := range s.bursts {
		b.ended = b.ended || ends(b)
	}
	if p := s.playing; p != nil && (ends(p) || h.userTalks() && !p.emergency) {
		s.playing = nil
		h.tell(p.in.event(Event{Kind: Listening, Path: p.path}))
	}
}
