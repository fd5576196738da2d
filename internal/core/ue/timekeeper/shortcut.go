package timekeeper

import "time"

const (
	// A shortcut is steady if it is heard so often in so long, in which it is sent nine or ten times.
	steadySightings = 9
	steadyWithin    = 3*restEvery*round + period
	// missedAfter is how long the radios that one follows may be silent before any shortcut will do.
	missedAfter = patience / 2
)

// A shortcut is the signal of radios that are two or more hops nearer to the source. The signals reach further than
// speech, so one is often heard by chance. A radio that followed it at once would soon hear nobody, and take over.
type shortcut struct {
	// sightings are the latest, the oldest first.
	sightings [steadySightings]time.Duration
	// followedAt is when the radio last took its timing from another.
	followedAt time.Duration
}

// isWorthTaking notes a sighting.
func (s *shortcut) isWorthTaking(at time.Duration) bool {
	copy(s.sightings[:], s.sightings[1:])
	s.sightings[steadySightings-1] = at
	steady := s.sightings[0] != 0 && at-s.sightings[0] < steadyWithin
	return steady || at-s.followedAt > missedAfter
}
