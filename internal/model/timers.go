package model

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	defaultTalkLimit = 30 * time.Second
	defaultHang      = 30 * time.Second
	defaultWakeUp    = 500 * time.Millisecond
	defaultLateRiser = 10 * time.Second
	defaultCheck     = time.Minute
)

// CallTimers are the timers of a group's network calls. Zero means the default. In JSON each is text, such as "30s".
type CallTimers struct {
	// TalkLimit is the longest talk burst, from 1 s to 18 h. The default is 30 s.
	TalkLimit time.Duration `json:"talk_limit" yaml:"talk_limit"`
	// Hang is the silence after which the group sleeps, from 1 s to 24 h. The default is 30 s.
	Hang time.Duration `json:"hang" yaml:"hang"`
	// WakeUp is the longest that speech waits for sleeping listeners, from 1 ms to 10 s. The default is 500 ms.
	WakeUp time.Duration `json:"wake_up" yaml:"wake_up"`
	// GrantDelay holds back the grant that wakes the group, by up to 2 s. The default is no delay.
	GrantDelay time.Duration `json:"grant_delay" yaml:"grant_delay"`
	// LateRiser is how long a participant has to answer before it is dropped, from 1 s to 10 min. The default is 10 s.
	LateRiser time.Duration `json:"late_riser" yaml:"late_riser"`
	// Check is the silence after which a participant is asked whether it is there, from 1 s to 24 h.
	// The default is 1 min.
	Check time.Duration `json:"check" yaml:"check"`
}

func (t CallTimers) withDefaults() CallTimers {
	t.TalkLimit = cmp.Or(t.TalkLimit, defaultTalkLimit)
	t.Hang = cmp.Or(t.Hang, defaultHang)
	t.WakeUp = cmp.Or(t.WakeUp, defaultWakeUp)
	t.LateRiser = cmp.Or(t.LateRiser, defaultLateRiser)
	t.Check = cmp.Or(t.Check, defaultCheck)
	return t
}

// Timer describes one field of CallTimers, for the forms and flags that are built from them.
type Timer struct {
	// Name is its key in files and in JSON.
	Name string
	// Value points to the field.
	Value *time.Duration
	// Least and Most bound it.
	Least, Most time.Duration
	// Meaning is a few words for a label.
	Meaning string
}

// Timers describes every timer, in the order of the fields.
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
		value, err := time.ParseDuration(text)
		if err != nil {
			return fmt.Errorf("timers.%s: %w", name, err)
		}
		*timers[at].Value = value
	}
	return nil
}
