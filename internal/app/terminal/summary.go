package terminal

import (
	"errors"
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/ueside"
)

// toleratedLossPercent is how much of a file may never go on the air before the run fails.
const toleratedLossPercent = 5

// sumUp prints the counts of a run whose talker has been closed. It fails if speech from the file was lost.
func (t *Terminal) sumUp(link Link) (err error) {
	t.checkLate(time.Now())
	counters := t.counters()
	t.warnOfLosses(counters)
	if link.Radio != nil {
		subframes := link.Radio.Counters()
		t.screen.radioSummary(subframes)
		err = t.judgeRadio(subframes)
	}
	err = errors.Join(err, t.judgeLosses(), t.judgeMail())
	t.screen.summary(t.jitter.JitterCounters, counters)
	return err
}

// warnOfLosses names what was lost inside this program, which the user has no other way to notice.
func (t *Terminal) warnOfLosses(c ueside.Counters) {
	warn := func(count uint64, what string) {
		if count > 0 {
			t.screen.notice("warning", fmt.Sprintf("%d %s", count, what))
		}
	}
	warn(c.Late, "frames were dropped because "+tooLate)
	warn(t.unreadEvents(c), "events were dropped because the terminal was too far behind")
	if t.microphone != nil {
		warn(t.microphone.Dropped(), "datagrams from the microphone were not Opus in RTP")
	}
}

// unreadEvents returns how many of the talker's events were dropped. A network call has its own count, and then the
// handset's is no loss: nobody reads its events during a private call.
func (t *Terminal) unreadEvents(handset ueside.Counters) uint64 {
	if call, counts := t.talker.(interface{ Unread() uint64 }); counts {
		return call.Unread()
	}
	return handset.Unread
}

// judgeRadio fails a run that had only a file to send, if too much of it never went on the air.
func (t *Terminal) judgeRadio(c ueside.RadioCounters) error {
	if lost := c.Late + c.Barred; t.onlySendsFile() && 100*lost > toleratedLossPercent*c.Sent {
		return fmt.Errorf("%d of %d subframes never went on the air", lost, c.Sent)
	}
	return nil
}

func (s *screen) summary(heard voice.JitterCounters, c ueside.Counters) {
	const form = "%d frames heard, %d lost; on the direct link %d sent, %d relayed, " +
		"%d messages dropped as malformed, forged or replayed, and %d as under another key"
	damaged := c.Malformed + c.Forged + c.Replayed
	s.notice("summary", fmt.Sprintf(form, heard.Played, heard.Lost, c.Sent, c.Relayed, damaged, c.Foreign))
}

func (s *screen) radioSummary(c ueside.RadioCounters) {
	const form = "%d subframes sent, of which %d were late and %d barred; " +
		"%d decoded, %d collisions, %d not listened to"
	s.notice("radio", fmt.Sprintf(form, c.Sent, c.Late, c.Barred, c.Decoded, c.Collisions, c.Missed))
}
