// Package terminal is the push-to-talk terminal: keys, a screen and audio around a talker.
package terminal

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

const (
	// packetOverhead is a voice packet's share of the headers when two go in one message.
	packetOverhead = direct.MediaOverhead/2 + 5
	// readyWithin is how long a file that is to be sent by itself waits for a channel or a call.
	readyWithin = 15 * time.Second
	// leadIn is the pause before a file on a direct channel, in which four hops of relays are found. A person pauses too.
	leadIn = 400 * time.Millisecond
)

// Config is what the user asked for.
type Config struct {
	Name string
	In   io.Reader
	Out  io.Writer
	JSON bool
	// Request asks for QoS at the start.
	Request bool
	QoS     lte.QoS
	// Send and Record are files, and Microphone and Speaker UDP addresses. Any may be empty.
	Send, Record, Microphone, Speaker string
	QuitAfter                         time.Duration
}

// Link is the handset's direct link.
type Link struct {
	// Name says which it is, for the user. Radio is nil unless it is one.
	Name  string
	Radio *ueside.Radio
}

// A Terminal runs once.
type Terminal struct {
	cfg    Config
	screen *screen
	*audio

	talker  ueside.Talker
	handset *ueside.Handset
	pace    pace
	// unattended is set when the file is to be sent as soon as it can be.
	unattended         bool
	pressed, emergency bool
	// said counts the packets of the clip that have been sent, the next being due at sayAt.
	said  int
	sayAt time.Time
	// rate is the direct channel's, and zero in a network call.
	rate    lte.Kbps
	inCall  bool
	results chan result
	outcome error
	over    bool
}

type result struct {
	action string
	text   string
	err    error
}

// New checks the file that is to be sent, and opens the microphone and the speaker.
func New(cfg Config) (*Terminal, error) {
	audio, err := openAudio(cfg)
	if err != nil {
		return nil, err
	}
	return &Terminal{cfg: cfg, audio: audio, screen: newScreen(cfg), results: make(chan result, 1)}, nil
}

// Run talks until the user quits, and closes the talker. handset is the one behind it, for asking the cell.
func (t *Terminal) Run(ctx context.Context, talker ueside.Talker, handset *ueside.Handset, link Link) error {
	if t.cfg.Record != "" { // Only now, so that a start that fails leaves the last recording alone.
		if err := t.record(t.cfg.Record); err != nil {
			return errors.Join(badInput{err}, talker.Close())
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	commands, restore := t.screen.readCommands(ctx)
	defer restore()
	t.talker = talker
	t.handset = handset
	t.unattended = t.clip != nil && !t.screen.keys
	t.pace.handset = handset
	t.screen.notice("link", link.Name)
	var quit <-chan time.Time
	if t.cfg.QuitAfter > 0 {
		quit = time.After(t.cfg.QuitAfter)
	}
	if t.cfg.Request {
		t.command(ctx, "request")
	}
	spoken := t.listen(ctx)
	patience := time.After(readyWithin)
	sayTimer := time.NewTimer(0)
	playTimer := time.NewTimer(0)
	for !t.over {
		select {
		case <-ctx.Done():
			t.over = true
		case <-quit:
			t.over = true
		case <-patience:
			if t.unattended && !t.pressed && t.said == 0 {
				t.finish(fmt.Errorf("no channel or call came within %s", readyWithin))
			}
		case event, open := <-talker.Events():
			t.over = !open
			if open {
				t.happened(event)
			}
		case line := <-commands:
			t.command(ctx, line)
		case r := <-t.results:
			t.answered(r)
		case packet := <-spoken:
			_ = talker.Send(packet) // Without the floor, the microphone is not heard.
		case <-sayTimer.C:
			t.say()
		case <-playTimer.C:
			t.outcome = errors.Join(t.outcome, t.play(t.pace.now()))
		}
		t.pace.arm(sayTimer, t.sayAt)
		t.pace.arm(playTimer, t.jitter.Deadline())
	}
	err := talker.Close()
	counters := handset.Counters()
	t.warnOfLosses(counters)
	if link.Radio != nil {
		subframes := link.Radio.Counters()
		t.screen.radioSummary(subframes)
		err = errors.Join(err, t.judgeRadio(subframes))
	}
	t.screen.summary(t.jitter.JitterCounters, counters)
	return errors.Join(t.outcome, err)
}

// warnOfLosses names the speech that never left this handset, which the talker has no way to notice.
func (t *Terminal) warnOfLosses(c ueside.Counters) {
	if c.Late > 0 {
		t.screen.notice("warning", fmt.Sprintf("%d frames were dropped because the channel could not carry them in time", c.Late))
	}
	if t.microphone != nil && t.microphone.Dropped() > 0 {
		t.screen.notice("warning", fmt.Sprintf("%d datagrams from the microphone were not Opus in RTP", t.microphone.Dropped()))
	}
}

// judgeRadio fails a run that had only a file to send, if over a twentieth of it never went on the air.
func (t *Terminal) judgeRadio(c ueside.RadioCounters) error {
	if lost := c.Late + c.Barred; t.clip != nil && !t.screen.keys && 20*lost > c.Sent {
		return fmt.Errorf("%d of %d subframes never went on the air", lost, c.Sent)
	}
	return nil
}

// finish ends a run that had only a file to send.
func (t *Terminal) finish(err error) {
	if t.unattended {
		t.unattended = false
		t.outcome = err
		t.over = err != nil || t.cfg.QuitAfter == 0
	} else if err != nil {
		t.screen.notice("error", err.Error())
	}
}

func (t *Terminal) command(ctx context.Context, line string) {
	word, argument, _ := strings.Cut(strings.ToLower(strings.TrimSpace(line)), " ")
	ask := func(request func() (string, error)) {
		go func() {
			text, err := request()
			select {
			case t.results <- result{word, text, err}:
			case <-ctx.Done():
			}
		}()
	}
	switch {
	case word == "", word == "stop" && !t.pressed:
	case word == "quit":
		t.over = true
	case word == "stop", word == "toggle" && t.pressed:
		t.letGo()
	case word == "talk", word == "toggle", word == "emergency":
		t.emergency = word == "emergency"
		t.press()
	case word == "request":
		qos := t.cfg.QoS
		if argument != "" {
			rate, err := strconv.ParseFloat(strings.TrimSpace(argument), 64)
			if err != nil {
				t.screen.notice("error", fmt.Sprintf("%q is not a rate in kbit/s", argument))
				return
			}
			qos.Rate = lte.Kbps(rate)
		}
		ask(func() (string, error) {
			outcome, err := t.handset.Request(ctx, qos)
			return outcome.String(), err
		})
	case word == "decline":
		ask(func() (string, error) { return "done", t.handset.Decline(ctx) })
	case word == "end":
		ask(func() (string, error) { return "done", t.handset.End(ctx) })
	default:
		t.screen.notice("error", fmt.Sprintf("unknown command %q; use talk, emergency, stop, request [KBPS], decline, end or quit", word))
	}
}

func (t *Terminal) answered(r result) {
	if r.err != nil {
		r.text = r.err.Error()
	}
	t.screen.notice(r.action, r.text)
	if r.err != nil && t.unattended {
		t.finish(r.err)
	}
}

// badInput marks an error as the user's to correct.
type badInput struct{ error }

func (badInput) BadInput() bool { return true }

func (t *Terminal) press() {
	if t.pressed {
		return
	}
	if t.clip != nil && !t.inCall && t.rate > 0 {
		if err := t.clip.Fit(float64(t.rate), packetOverhead); err != nil {
			t.finish(badInput{fmt.Errorf("%s: %w", t.cfg.Send, err)})
			return
		}
	}
	t.pressed = true
	t.said = 0
	if urgent, can := t.talker.(interface{ PressEmergency() }); can && t.emergency {
		urgent.PressEmergency()
	} else {
		t.talker.Press()
	}
}

func (t *Terminal) letGo() {
	t.pressed = false
	t.sayAt = time.Time{}
	t.talker.Release()
	t.screen.released()
}

func (t *Terminal) say() {
	for !t.sayAt.IsZero() && !t.pace.now().Before(t.sayAt) {
		if t.said == len(t.clip) {
			t.letGo()
			t.finish(nil)
			return
		}
		packet := t.clip[t.said]
		if err := t.talker.Send(packet); err != nil && !errors.Is(err, ueside.ErrNoFloor) {
			t.letGo()
			t.finish(err)
			return
		}
		t.said, t.sayAt = t.said+1, t.sayAt.Add(voice.Duration(packet))
	}
}

func (t *Terminal) happened(e ueside.Event) {
	t.screen.show(e)
	switch e.Kind {
	case ueside.Voice:
		t.pace.follow(e.Via != "unicast" && e.Via != "mbms")
		t.hear(t.pace.now(), e)
	case ueside.Idle, ueside.Taken:
		t.jitter.Restart()
	case ueside.Granted:
		if t.clip != nil && t.pressed {
			t.pace.follow(!t.inCall)
			t.sayAt = t.pace.now()
			if !t.inCall {
				t.sayAt = t.sayAt.Add(leadIn)
			}
		}
	case ueside.Denied, ueside.Revoked:
		t.pressed = false
		t.sayAt = time.Time{}
		if t.unattended {
			t.finish(fmt.Errorf("the floor was %s: %s", e.Kind, e.Reason))
		}
	case ueside.Untuned:
		t.rate = 0
	case ueside.Dropped:
		t.inCall = false
	case ueside.Tuned, ueside.Joined:
		t.inCall = t.inCall || e.Kind == ueside.Joined
		if e.Channel != nil {
			t.rate = e.Channel.Shape.Rate()
		}
		if t.unattended {
			t.press()
		}
	}
}
