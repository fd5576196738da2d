package terminal

import (
	"errors"
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/ueside"
)

// answerWithin is how long a burst goes on with no acknowledgement, or nothing from the microphone, before the user is
// told.
const answerWithin = 2 * time.Second

// A burst is what the terminal knows of the floor while it has it.
type burst struct {
	// grantedAt is by the clock of pace.
	grantedAt time.Time
	direct    bool
	// answered is set once the user has been told whether anybody acknowledges, and spoken likewise for the microphone.
	answered bool
	spoken   bool
	// unheard says that the user was last told that nobody acknowledges.
	unheard bool
	// refused is set once the user has been told of a frame that the talker would not take.
	refused bool
}

// talk is the user pressing the key.
func (t *Terminal) talk(emergency bool) {
	if t.pressed || t.file != nil && t.file.state == confirming {
		return
	}
	t.emergency = emergency
	if t.clip == nil {
		t.press()
		return
	}
	if t.file == nil {
		t.beginFile()
	}
	t.pressForFile()
}

// keyDown reports whether the user wants to talk. A file that waits to go on keeps the key down.
func (t *Terminal) keyDown() bool { return t.pressed || t.file != nil }

func (t *Terminal) press() {
	t.pressed = true
	if urgent, can := t.talker.(interface{ PressEmergency() }); can && t.emergency {
		urgent.PressEmergency()
	} else {
		t.talker.Press()
	}
}

// stop is the user letting go.
func (t *Terminal) stop() {
	t.letGo()
	if t.file != nil {
		t.cancelFile()
	}
}

func (t *Terminal) letGo() {
	if t.pressed {
		t.endPress()
		t.talker.Release()
		t.screen.released()
	}
}

func (t *Terminal) endPress() {
	t.pressed = false
	t.kept = 0
	t.burst = nil
}

// send gives the talker a frame, and says why if that is the burst's first to be refused. The end of the floor has an
// event of its own.
func (t *Terminal) send(frame []byte) error {
	err := t.talker.Send(frame)
	if b := t.burst; b != nil && !b.refused && err != nil && !errors.Is(err, ueside.ErrNoFloor) {
		b.refused = true
		t.screen.notice("warning", fmt.Sprintf("speech is not being sent: %v", err))
	}
	return err
}

// speak takes a packet from the microphone, which is not heard without the floor.
func (t *Terminal) speak(packet []byte) {
	err := t.send(packet) // It has told the user of any fault in a burst.
	switch {
	case t.burst != nil:
		t.burst.spoken = true
	case err == nil:
		t.kept += voice.Duration(packet)
	case t.kept >= callclient.KeptSpeech:
		t.kept = 0 // Once is enough.
		t.screen.notice("warning", fmt.Sprintf("only your first %v are kept; the rest is lost until you have the floor",
			callclient.KeptSpeech))
	}
}

// happened shows an event, and follows the floor and the path that speech takes.
func (t *Terminal) happened(e ueside.Event) {
	if t.file == nil || !t.file.repeats(e) {
		t.screen.show(e)
	}
	if e.Cause == ueside.CauseLetGo { // That press is over, and another may have begun.
		return
	}
	t.path.follow(e)
	switch e.Kind {
	case ueside.Voice:
		byNetwork := e.Via == "unicast" || e.Via == "mbms"
		t.pace.follow(!byNetwork)
		t.hear(t.pace.now(), e)
	case ueside.Idle, ueside.Taken:
		t.jitter.Restart()
	case ueside.Granted, ueside.Resumed:
		if t.pressed {
			t.loseUnacknowledged()
			t.pace.follow(!t.path.byNetwork())
			t.burst = &burst{grantedAt: t.pace.now(), direct: !t.path.byNetwork()}
		}
	case ueside.Heard, ueside.Unheard:
		if t.burst != nil {
			t.burst.answered = true
			t.burst.unheard = e.Kind == ueside.Unheard
		}
	case ueside.Denied, ueside.Revoked:
		t.endPress()
		if e.Cause == ueside.CauseNoChannel && t.file == nil {
			t.screen.notice("waiting", t.whyNoPath())
		}
	}
	if t.file != nil {
		t.followFile(e)
	}
}

// checkBurst tells the user of a burst that nobody has ever acknowledged, for which there is no event, and of one that
// has nothing to send.
func (t *Terminal) checkBurst() {
	b := t.burst
	if b == nil || t.pace.now().Sub(b.grantedAt) < answerWithin {
		return
	}
	if b.direct && !b.answered {
		t.happened(ueside.Event{Kind: ueside.Unheard, At: time.Now()})
	}
	if t.microphone != nil && !b.spoken {
		b.spoken = true
		t.screen.notice("warning", "no Opus in RTP has come from the microphone at "+t.cfg.Microphone)
	}
}
