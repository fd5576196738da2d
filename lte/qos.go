package lte

import (
	"fmt"
	"time"
)

// Priority ranks groups that want the same blocks, from 1 to 15. The higher wins.
type Priority int

// FloorPriority ranks a group's talkers. The higher wins, and 0 only listens.
type FloorPriority uint8

// The range of a group's priority, and the defaults.
const (
	MinPriority          Priority      = 1
	DefaultPriority      Priority      = 5
	MaxPriority          Priority      = 15
	DefaultFloorPriority FloorPriority = 1
)

// Kind is what a channel carries.
type Kind uint8

// The kinds.
const (
	Voice Kind = iota
	Video
	Data
)

var kindNames = names[Kind]{"kind", []string{"voice", "video", "data"}}

func (k Kind) String() string { return kindNames.of(k) }

// MarshalText writes the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads voice, video or data.
func (k *Kind) UnmarshalText(text []byte) error { return kindNames.parse(text, k) }

// The limits of a request.
const (
	// SmallestUsefulRate is the rate below which no channel is undersized.
	SmallestUsefulRate Kbps = 24
	MaxRate            Kbps = 1_000_000
	MaxDuration             = 7 * 24 * time.Hour
)

// QoS is what a member asks of a channel.
type QoS struct {
	Kind Kind `json:"kind"`
	// Rate is the talker's, headers included.
	Rate     Kbps          `json:"kbps"`
	MCS      MCS           `json:"mcs"`
	Duration time.Duration `json:"duration_ns"`
}

// Validate names the first field that is out of range.
func (q QoS) Validate() error {
	switch {
	case q.Kind > Data:
		return fmt.Errorf("unknown %s", q.Kind)
	case !(q.Rate > 0 && q.Rate <= MaxRate):
		return fmt.Errorf("a rate of %g kbit/s is not above 0 and at most %.0f", q.Rate, MaxRate)
	case !q.MCS.Valid():
		return fmt.Errorf("MCS %d is outside 0 to %d", q.MCS, MaxMCS)
	case q.Duration < time.Millisecond || q.Duration > MaxDuration:
		return fmt.Errorf("a duration of %s is outside 1ms to %s", q.Duration, MaxDuration)
	}
	return nil
}

// Outcome is the answer to a request.
type Outcome uint8

// The outcomes.
const (
	Refused Outcome = iota
	Granted
	Undersized
)

var outcomeNames = names[Outcome]{"outcome", []string{"refused", "granted", "undersized"}}

func (o Outcome) String() string { return outcomeNames.of(o) }

// MarshalText writes the outcome's name.
func (o Outcome) MarshalText() ([]byte, error) { return []byte(o.String()), nil }

// UnmarshalText reads refused, granted or undersized.
func (o *Outcome) UnmarshalText(text []byte) error { return outcomeNames.parse(text, o) }
