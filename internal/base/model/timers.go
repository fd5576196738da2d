package model

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"
)

// CallTimers are the timers that a group may set for itself. In JSON each is text, such as "30s".
type CallTimers struct {
	// TalkLimit is the longest talk burst.
	TalkLimit time.Duration `json:"talk_limit" yaml:"talk_limit"`
	// Hang is the silence after which the group sleeps.
	Hang time.Duration `json:"hang" yaml:"hang"`
	// WakeUp is the longest that speech waits for sleeping listeners.
	WakeUp time.Duration `json:"wake_up" yaml:"wake_up"`
	// GrantDelay holds back the grant that wakes the group.
	GrantDelay time.Duration `json:"grant_delay" yaml:"grant_delay"`
	// LateRiser is how long a participant has to answer before it is dropped.
	LateRiser time.Duration `json:"late_riser" yaml:"late_riser"`
	// Check is the silence after which a participant is asked whether it is there.
	Check time.Duration `json:"check" yaml:"check"`
}

// Timer is one of a group's timers, with its range.
type Timer struct {
	Name        string
	Value       *time.Duration
	Least, Most time.Duration
	// Meaning is for a form's label and a flag's help.
	Meaning string
}

// Timers lists them.
func Timers(t *CallTimers) []Timer {
	return []Timer{
		{"talk_limit", &t.TalkLimit, time.Second, 18 * time.Hour, "the longest burst"},
		{"hang", &t.Hang, time.Second, 24 * time.Hour, "silence until the group sleeps"},
		{"wake_up", &t.WakeUp, time.Millisecond, 10 * time.Second, "how long speech waits for sleepers"},
		{"grant_delay", &t.GrantDelay, 0, 2 * time.Second, "delay of the grant that wakes them"},
		{"late_riser", &t.LateRiser, time.Second, 10 * time.Minute, "time to answer before being dropped"},
		{"check", &t.Check, time.Second, 24 * time.Hour, "silence until a member is checked"},
	}
}

// MarshalJSON writes every timer.
func (t CallTimers) MarshalJSON() ([]byte, error) {
	texts := map[string]string{}
	for _, timer := range Timers(&t) {
		texts[timer.Name] = timer.Value.String()
	}
	return json.Marshal(texts)
}

// UnmarshalJSON changes the timers that are given.
func (t *CallTimers) UnmarshalJSON(data []byte) error {
	var texts map[string]string
	if json.Unmarshal(data, &texts) != nil {
		return errors.New(`timers is an object of texts, such as {"hang": "30s"}`)
	}
	timers := Timers(t)
	for name, text := range texts {
		at := slices.IndexFunc(timers, func(timer Timer) bool { return timer.Name == name })
		if at < 0 {
			return fmt.Errorf("there is no timer %q", name)
		}
		var err error
		if *timers[at].Value, err = time.ParseDuration(text); err != nil {
			return fmt.Errorf("timers.%s: %w", name, err)
		}
	}
	return nil
}
