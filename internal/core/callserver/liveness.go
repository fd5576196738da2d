package callserver

import (
	"hash/crc32"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// wake holds the burst's speech until enough listeners have answered, or the wake-up timer ends.
func (s *Server) wake(c *call) {
	b := c.burst
	c.asleep, b.since, b.opensAt = false, s.now.Add(c.Timers.GrantDelay), s.now.Add(c.Timers.WakeUp)
	b.mediaAt = b.since
	s.note(c, "%s wakes the group", b.talker.user)
	for _, p := range c.participants {
		if p != b.talker && p.session.Checks {
			s.check(p)
		}
	}
	s.countRisers(c)
}

func (s *Server) check(p *participant) {
	p.scoldAt = s.now.Add(repeatEvery)
	if p.answerBy.IsZero() {
		p.answerBy = s.now.Add(p.call.Timers.LateRiser)
	}
	s.tell(p, floor.Packet{Type: floor.AreYouThere})
}

func (s *Server) heard(p *participant) {
	p.heardAt = s.now
	if !p.answerBy.IsZero() {
		p.answerBy = time.Time{}
		s.countRisers(p.call)
	}
}

func (s *Server) countRisers(c *call) {
	b := c.burst
	if b == nil || !s.now.Before(b.opensAt) {
		return
	}
	awake := 0
	for _, p := range c.participants {
		if p != b.talker && (p.answerBy.IsZero() || p.listening != nil) { // A bearer reaches a sleeping radio too.
			awake++
		}
	}
	if awake == len(c.participants)-1 || c.WakeQuorum > 0 && awake >= c.WakeQuorum {
		b.opensAt = s.now
		s.note(c, "%d of %d listeners are awake", awake, len(c.participants)-1)
	}
}

func (s *Server) advanceLiveness(c *call) {
	if c.burst == nil && !c.asleep && s.now.Sub(c.quietSince) >= c.Timers.Hang {
		c.asleep = true
		s.note(c, "the group sleeps")
		for _, p := range c.participants {
			if p.session.Checks {
				s.tell(p, floor.Packet{Type: floor.Sleep})
			}
		}
	}
	for _, p := range slices.Clone(c.participants) {
		// Checks are spread over a quarter of their period, so that a large group isn't paged at once.
		stagger := time.Duration(crc32.ChecksumIEEE([]byte(p.user))%256) * (c.Timers.Check / 1024)
		switch due := !s.now.Before(p.scoldAt); {
		case s.dialogs[p.callID] != p:
		case !p.answerBy.IsZero() && !s.now.Before(p.answerBy):
			s.expel(p, "it doesn't answer")
		case !p.session.Checks && s.logins[p.peer] == nil && s.now.Sub(p.heardAt) > longestLogin:
			s.expel(p, "its registration has expired")
		case due && p.revokes > 0:
			s.repeatRevoke(p)
		case due && p.session.Checks && s.now.Sub(p.heardAt) >= c.Timers.Check+stagger, due && !p.answerBy.IsZero():
			s.check(p)
		}
	}
}
