package ue

import (
	"cmp"
	"slices"
	"time"
)

const (
	// silentAfter is how long a burst holds the speaker with no frame. Opus sends one every 400 ms in a pause.
	silentAfter = 500 * time.Millisecond
	// trailsFor is how long a call's burst keeps the speaker after its Idle, which may overtake its last frames.
	trailsFor = 160 * time.Millisecond
)

// speaker lets the application have the Voice of one burst at a time.
type speaker struct {
	// bursts has those that were heard within silentAfter.
	bursts []*burst
	// playing is the one that the last Listening named, or nil.
	playing *burst
	// trailing was playing when it ended at trailsFrom, or is nil. Those that it kept waiting wait a bit longer.
	trailing   *burst
	trailsFrom time.Time
}

// A burst is one member's speech, as the handset hears it.
type burst struct {
	in     *Talkgroup
	member string
	// private says that it is for this member alone.
	private bool
	beganAt time.Time

	path      Path
	emergency bool
	// heardAt is when its last frame came, by its path's clock.
	heardAt time.Time
	// ended says that its floor has been given up. Its last frames may still come.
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
	if !h.mayPlay(b) {
		return false
	}
	if b.ended {
		return true
	}
	s.trailing = nil
	if s.playing == nil || !s.playing.is(t, e) {
		h.tell(t.event(Event{Kind: Listening, Path: e.Path, Member: e.Member, To: e.To, Emergency: e.Emergency}))
	}
	s.playing = b
	return true
}

// mayPlay reports whether nothing has a better claim to the speaker than a burst.
func (h *Handset) mayPlay(b *burst) bool {
	s := &h.speaker
	if h.userTalks() && !b.emergency {
		return false
	}
	if last := s.trailing; last != nil && h.now.Sub(s.trailsFrom) < trailsFor {
		if last == b {
			return true
		}
		if b.beganAt.Before(s.trailsFrom) && !last.sharesFloor(b) && h.compare(last, b) >= 0 {
			return false
		}
	}
	return !slices.ContainsFunc(s.bursts, func(other *burst) bool {
		if other == b || other.ended {
			return false
		}
		rank := h.compare(other, b)
		return b.ended || rank > 0 || rank == 0 && other == s.playing
	})
}

func (b *burst) inPrivateCall() bool { return b.private && b.path == Network }

func (b *burst) sharesFloor(other *burst) bool {
	return b.in == other.in && b.inPrivateCall() == other.inPrivateCall()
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
		s.bursts = append(s.bursts, &burst{in: t, member: e.Member, private: e.To != "", beganAt: h.now})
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
	ends := func(b *burst) bool {
		switch {
		case b.in != t || b.inPrivateCall() != t.line.has(e):
			return false
		case b.member == e.Member: // Near a gateway, its frames and its Idle may come by different paths.
			return e.Kind == Idle || !b.is(t, e)
		}
		return b.path == e.Path
	}
	for _, b := range s.bursts {
		b.ended = b.ended || ends(b)
	}
	if p := s.playing; p != nil && (ends(p) || h.userTalks() && !p.emergency) {
		s.playing = nil
		if e.Kind == Idle && p.path == Network {
			s.trailing = p
			s.trailsFrom = h.now
		}
		h.tell(p.in.event(Event{Kind: Listening, Path: p.path}))
	}
}
