package terminal

import (
	"errors"
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/ueside"
)

const (
	// packetAllowance is the bytes that are allowed for the length before each packet, with some to spare.
	packetAllowance = 5
	// packetOverhead is a voice packet's share of the headers when two go in one message.
	packetOverhead = direct.MediaOverhead/2 + packetAllowance
	// leadIn is the pause before a file on a direct channel, in which four hops of relays are found. A person pauses
	// too.
	leadIn = 400 * time.Millisecond
	// mostCatchUp is how much is sent at once after the computer has stalled. A direct link would drop more as late.
	mostCatchUp = 100 * time.Millisecond
)

type fileState uint8

const (
	// waiting has the key up, until there is a channel or a call and it is time to press.
	waiting fileState = iota
	// asking has pressed, and has no answer yet.
	asking
	// flowing has the floor, and sends.
	flowing
	// held still has the key down, but its call or its channel carries nothing for now.
	held
	// confirming has sent the last packet, and waits for the server to show that it was still there.
	confirming
)

// A fileRun is one sending of the file, in as many bursts as that takes. The file stands still between them.
type fileRun struct {
	state fileState
	// next is the packet to send, and sendAt when it is due while the file flows, by the clock of pace.
	next   int
	sendAt time.Time
	// unsure is the speech that has been sent since the last fault, the end of which the next fault may take.
	unsure time.Duration
	// acknowledged says that a listener or a server has taken some of the file. With no call, only then does their
	// silence show a loss, since speech can arrive where no acknowledgement comes back from.
	acknowledged bool
	recovery
}

func (t *Terminal) beginFile() {
	t.file = &fileRun{recovery: recovery{stoppedAt: time.Now(), mayRequest: t.cfg.Request}}
}

// sendAt returns when the next packet is due, or zero.
func (t *Terminal) sendAt() time.Time {
	if t.file == nil || t.file.state != flowing {
		return time.Time{}
	}
	return t.file.sendAt
}

// pressForFile asks for the floor. It refuses to begin a file that needs more than the direct channel carries.
func (t *Terminal) pressForFile() {
	if err := t.fit(); err != nil && t.file.next == 0 {
		t.file = nil
		t.finish(badInput{err})
		return
	}
	t.file.state = asking
	t.press()
}

func (t *Terminal) fit() error {
	if t.path.inCall && (t.burst == nil || !t.burst.direct) || t.path.rate == 0 {
		return nil
	}
	if err := t.clip.Fit(float64(t.path.rate), packetOverhead); err != nil {
		return fmt.Errorf("%s: %w", t.cfg.Send, err)
	}
	return nil
}

// warnUnlessItFits is for a file that has come to another channel half way, where some of it is better than none.
func (t *Terminal) warnUnlessItFits() {
	if err := t.fit(); err != nil {
		t.screen.notice("warning", "some speech will be lost on this channel: "+err.Error())
	}
}

// flow begins the file, or goes on with it.
func (t *Terminal) flow() {
	f := t.file
	f.sendAt = t.pace.now()
	if t.burst.direct && !f.urgent {
		f.sendAt = f.sendAt.Add(leadIn)
	}
	if f.next > 0 && f.state != flowing {
		t.screen.notice("resumed", fmt.Sprintf("going on with the file from %s", seconds(t.clip[:f.next].Duration())))
	}
	f.state = flowing
	t.warnUnlessItFits()
}

// sendDue sends the packets whose time has come, and lets go after the last.
func (t *Terminal) sendDue() {
	now := t.pace.now()
	for due := t.sendAt(); !due.IsZero() && !now.Before(due); due = t.sendAt() {
		if earliest := now.Add(-mostCatchUp); due.Before(earliest) {
			t.file.sendAt = earliest
		}
		if t.file.next < len(t.clip) {
			t.sendNext()
		} else {
			t.sentAll()
		}
	}
}

func (t *Terminal) sendNext() {
	f := t.file
	packet := t.clip[f.next]
	length := voice.Duration(packet)
	switch err := t.send(packet); {
	case errors.Is(err, ueside.ErrNoFloor), errors.Is(err, ueside.ErrClosed): // The event that says why is on its way.
		t.hold()
		return
	case err != nil:
		t.lost.add(length, err.Error())
	case t.burst.unheard && t.cfg.Server != "":
		f.unsure = min(f.unsure, answerWithin) + length
		t.loseUnacknowledged()
	case t.burst.unheard && f.acknowledged:
		t.lost.addAtMost(min(f.unsure, answerWithin)+length, "nobody acknowledged it any more")
		f.unsure = 0
	default:
		f.unsure += length
	}
	f.acknowledged = f.acknowledged || !t.burst.direct || t.burst.answered && !t.burst.unheard
	f.next++
	f.sendAt = f.sendAt.Add(length)
	f.recovery = recovery{stoppedAt: time.Now(), mayRequest: f.mayRequest, peer: t.path.peer}
}

// loseUnacknowledged counts what a direct burst has sent in place of the call, unless a member acknowledges it.
// The call's members may all be beyond the direct link's reach.
func (t *Terminal) loseUnacknowledged() {
	if b := t.burst; t.file != nil && t.cfg.Server != "" && b != nil && b.direct && (!b.answered || b.unheard) {
		t.lost.addAtMost(t.file.unsure, "there was no call, and nobody acknowledged it on the direct channel")
		t.file.unsure = 0
	}
}

func (t *Terminal) sentAll() {
	t.loseUnacknowledged()
	byNetwork := !t.burst.direct
	t.letGo()
	if byNetwork {
		t.file.state = confirming
	} else {
		t.endFile()
	}
}

// confirm ends the file once the server has answered the release. One that has gone drops the call before that.
func (t *Terminal) confirm() {
	call, knows := t.talker.(interface{ Releasing() bool })
	if (!knows || !call.Releasing()) && len(t.talker.Events()) == 0 {
		t.endFile()
	}
}

func (t *Terminal) endFile() {
	t.warnIfUnheard()
	t.file = nil
	t.finish(nil)
}

func (t *Terminal) warnIfUnheard() {
	if t.file.next > 0 && !t.file.acknowledged {
		t.screen.notice("warning", "nobody acknowledged any of the file, so perhaps nobody heard it")
	}
}

// rest returns how much of the file has not been sent.
func (t *Terminal) rest() time.Duration { return t.clip[t.file.next:].Duration() }

// cancelFile ends the file at the user's wish, so that its rest is no loss.
func (t *Terminal) cancelFile() {
	if t.rest() == 0 {
		t.endFile()
		return
	}
	t.screen.notice("stopped", fmt.Sprintf("%s of the file was not sent", seconds(t.rest())))
	t.warnIfUnheard()
	t.file = nil
}

// closeFile accounts for a file that the end of the run cuts off. Its rest is lost if it could not have gone on.
func (t *Terminal) closeFile(talkerFailed bool) {
	switch f := t.file; {
	case f == nil:
	case talkerFailed:
		t.giveUp("the handset has stopped")
	case f.state == flowing, f.state == confirming, f.state == asking && f.obstacle == "":
		t.cancelFile()
	default:
		t.giveUp(t.obstacle())
	}
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.2f s", d.Seconds()) }
