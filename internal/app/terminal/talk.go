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
	if emergency {
		t.makeWayForEmergency()
	}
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

// makeWayForEmergency ends private talk, since an emergency is for the whole group, and a press of lower rank.
func (t *Terminal) makeWayForEmergency() {
	if t.private != "" {
		_ = t.talkToGroup() // Only a terminal with groups talks privately.
	} else if !t.emergency {
		t.letGo()
	}
}

// keyDown reports whether the user wants to talk. A file that waits to go on keeps the key down.
func (t *Terminal) keyDown() bool { return t.pressed || t.file != nil }

func (t *Terminal) press() {
	if t.private != "" {
		t.pressPrivately()
		return
	}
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
		t.screen.released(t.group)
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

// happened takes an event of any group.
func (t *Terminal) happened(e ueside.Event) {
	switch g := t.named(e.Group); {
	case g == nil: // These are the last of a group that the user has left.
		t.screen.show(&group{name: e.Group}, e)
	case g.predates(e):
	case e.Kind == ueside.Failed:
		t.followFailure(g, e)
	case e.Kind == ueside.Delivered, e.Kind == ueside.Undelivered:
		t.followReceipt(g, e)
	default:
		t.followSpeech(g, e)
	}
}

// followSpeech shows an event, and follows the speaker and the path that speech takes.
func (t *Terminal) followSpeech(g *group, e ueside.Event) {
	switch e.Kind {
	case ueside.Voice:
		byNetwork := e.Via == "unicast" || e.Via == "mbms"
		if t.burst == nil || g == t.group { // Another group's emergency must not change the pace of a file.
			t.pace.follow(!byNetwork)
		}
		t.hear(t.pace.now(), e)
	case ueside.Idle, ueside.Taken:
		t.endBurst(e)
	case ueside.Listening:
		t.jitter.Restart()
		t.playing = nil
		if e.Member != "" {
			t.playing = g
		}
	}
	if t.file == nil || !t.file.repeats(e) {
		t.screen.show(g, e)
	}
	t.followCaller(g, e)
	if e.Cause == ueside.CauseLetGo { // That press is over, and another may have begun.
		return
	}
	g.path.follow(e)
	if g == t.group {
		t.followPress(e)
	}
}

// followPress takes an event of the selected group.
func (t *Terminal) followPress(e ueside.Event) {
	switch e.Kind {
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
		t.happened(ueside.Event{Kind: ueside.Unheard, At: time.Now(), Group: t.name})
	}
	if t.microphone != nil && !b.spoken {
		b.spoken = true
		t.screen.notice("warning", "no Opus in RTP has come from the microphone at "+t.cfg.Microphone)
	}
}
