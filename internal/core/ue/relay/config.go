package relay

import (
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// Config is the same for all of a UE's routes.
type Config struct {
	Self lte.MemberID
	Rule Rule
	// HopLimit is the most links between a talker and a listener.
	HopLimit int
	// Refuses makes the UE relay for nobody.
	Refuses bool
	// Asks keeps the figures out of media and acknowledgements. They are asked for instead.
	Asks bool
	Rand *rand.Rand
}

// jitter returns a random duration from least to twice that.
func (c *Config) jitter(least time.Duration) time.Duration {
	return least + time.Duration(c.Rand.Int64N(int64(least)))
}

// Air is what the UE knows of its channel at the moment.
type Air struct {
	Now time.Time
	// Sets is the number of relay sets.
	Sets int
	// InUse has a bit for each set that has lately been heard.
	InUse uint8
	// Patience is added to each timeout on a channel where a message takes long.
	Patience time.Duration
	// AckEvery is the time between this UE's acknowledgements.
	AckEvery time.Duration
	// Backoff is at least AckEvery. It grows while the signalling slots are crowded, when few of the neighbours'
	// acknowledgements get through.
	Backoff time.Duration
}

func (a *Air) since(t time.Time) time.Duration { return a.Now.Sub(t) }

func (a *Air) reached(t time.Time) bool { return !a.Now.Before(t) }

// believedSince returns the time of the oldest message from a neighbour that is still believed.
func (a *Air) believedSince() time.Time {
	const (
		least      = 2 * time.Second
		missedAcks = 10
	)
	return a.Now.Add(-max(least, missedAcks*a.Backoff))
}
