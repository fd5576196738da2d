package terminal

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

const (
	// toleratedLateness is how much of a file the link may drop as late before the run fails. A busy computer costs
	// that, and a decoder conceals it.
	toleratedLateness = 100 * time.Millisecond
	// warnOfLateEvery keeps a channel that is too slow from filling the screen.
	warnOfLateEvery = 5 * time.Second
	// mostReasons bounds the reasons that are kept of a run's losses.
	mostReasons = 5

	tooLate = "the channel could not carry them in time"
)

// losses is the speech from the file that did not get through.
type losses struct {
	length time.Duration
	// estimated says that the length is the most that can have been lost.
	estimated bool
	reasons   []string
}

func (l *losses) add(length time.Duration, reason string) {
	l.length += length
	if length > 0 && len(l.reasons) < mostReasons && !slices.Contains(l.reasons, reason) {
		l.reasons = append(l.reasons, reason)
	}
}

func (l *losses) addAtMost(length time.Duration, reason string) {
	l.estimated = l.estimated || length > 0
	l.add(length, reason)
}

// err returns nil if nothing was lost.
func (l *losses) err() error {
	if l.length == 0 {
		return nil
	}
	amount := seconds(l.length)
	if l.estimated {
		amount = "up to " + amount
	}
	return fmt.Errorf("%s of speech was lost: %s", amount, strings.Join(l.reasons, "; "))
}

// lateFrames follows the link's count of the frames that it has dropped, which has those that it relays too.
type lateFrames struct {
	// seen is the count at the last look, and own how many of them were dropped from this terminal's bursts.
	seen, own uint64
	// talked says that the last look was during a direct burst, whose last frames are dropped after it.
	talked   bool
	warnedAt time.Time
}

// checkLate tells the user when the link drops frames of theirs.
func (t *Terminal) checkLate(now time.Time) {
	l := &t.late
	count := t.counters().Late
	fresh := count - l.seen
	l.seen = count
	talking := t.burst != nil && t.burst.direct
	own := talking || l.talked
	l.talked = talking
	if !own || fresh == 0 {
		return
	}
	l.own += fresh
	if now.Sub(l.warnedAt) >= warnOfLateEvery {
		l.warnedAt = now
		t.screen.notice("warning", "your frames are being dropped because "+tooLate)
	}
}

// judgeLosses prints how much of the file was lost, and fails the run if any was.
func (t *Terminal) judgeLosses() error {
	if len(t.clip) == 0 {
		return nil
	}
	late := t.clip.Duration() / time.Duration(len(t.clip)) * time.Duration(t.late.own)
	if late > toleratedLateness {
		t.lost.add(late, fmt.Sprintf("%d frames were dropped because %s", t.late.own, tooLate))
	}
	err := t.lost.err()
	if err != nil {
		t.screen.lost(t.lost.length, err.Error())
	}
	return err
}
