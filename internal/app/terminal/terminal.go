// Package terminal is the push-to-talk terminal: keys, a screen and audio around a talker.
//
// One goroutine, in terminal.go, takes every input in turn. keyboard.go reads commands and commands.go carries them
// out. talk.go follows the floor, and path.go the channel and the call. file.go sends the file, by the clock in
// pace.go; recovery.go carries on with it after a fault, and losses.go counts what that has cost. audio.go holds the
// microphone, the speaker and the recording. screen.go prints, describe.go puts events into words, and summary.go ends
// a run.
package terminal

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// checkEvery is the step of every wait but those of speech itself.
const checkEvery = 50 * time.Millisecond

// Config is what the user asked for.
type Config struct {
	// Name says on the status line who this is.
	Name string
	In   io.Reader
	Out  io.Writer
	// JSON prints each event as a line of JSON.
	JSON bool
	// Request asks for QoS at the start.
	Request bool
	QoS     lte.QoS
	// Server is where the network call is, if there is one. A private call has a Callee, or Answers.
	Server  string
	Callee  string
	Answers bool
	// Standby says that the group's call is joined only once somebody starts it.
	Standby bool
	// Send and Record are files. Either may be empty.
	Send, Record string
	// Microphone and Speaker are UDP addresses. Either may be empty.
	Microphone, Speaker string
	// QuitAfter, unless zero, ends the run, which then doesn't end when the file has been sent.
	QuitAfter time.Duration
}

// Link is the handset's direct link.
type Link struct {
	// Name says which it is, for the user.
	Name string
	// Radio is nil unless the link is a sidelink.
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
	unattended bool
	// pressed says that the key is down, and emergency that it was last pressed for an emergency.
	pressed   bool
	emergency bool
	// kept is how much from the microphone a network call has taken before the grant.
	kept time.Duration
	// burst is nil without the floor, and file unless the clip is being sent.
	burst *burst
	file  *fileRun
	path  path
	lost  losses
	late  lateFrames
	// requests counts those for a channel that the cell has yet to answer.
	requests int
	// answers brings what the cell says to a command.
	answers chan answer
	// done ends the loop, and failure is what Run then returns.
	done    bool
	failure error
}

// New checks the file that is to be sent, and opens the microphone and the speaker.
func New(cfg Config) (*Terminal, error) {
	audio, err := openAudio(cfg)
	if err != nil {
		return nil, err
	}
	t := &Terminal{cfg: cfg, audio: audio, screen: newScreen(cfg), answers: make(chan answer, 1)}
	t.path.standby = cfg.Standby
	return t, nil
}

// Run talks until the user quits, and closes the talker. handset is the one behind it, for asking the cell.
func (t *Terminal) Run(ctx context.Context, talker ueside.Talker, handset *ueside.Handset, link Link) error {
	if t.cfg.Record != "" { // New leaves the file alone, so that a start that fails keeps the last recording.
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
	t.unattended = t.onlySendsFile()
	t.pace.handset = handset
	t.screen.notice("link", link.Name)
	if t.cfg.Request {
		t.command(ctx, "request")
	}
	if t.unattended {
		t.beginFile()
	}
	t.path.missingSince = time.Now()
	t.closeFile(t.loop(ctx, commands))
	err := talker.Close()
	if err != nil && t.cfg.JSON { // In words, the caller prints it.
		t.screen.notice("error", err.Error())
	}
	return errors.Join(t.failure, err, t.sumUp(link))
}

// onlySendsFile reports whether there is a file to send, and no keyboard to press the key with.
func (t *Terminal) onlySendsFile() bool { return t.clip != nil && !t.screen.keys }

// loop takes one input at a time, until the run is done.
func (t *Terminal) loop(ctx context.Context, commands <-chan string) (talkerFailed bool) {
	var quit <-chan time.Time
	if t.cfg.QuitAfter > 0 {
		quit = time.After(t.cfg.QuitAfter)
	}
	spoken := t.listen(ctx)
	checks := time.NewTicker(checkEvery)
	defer checks.Stop()
	sendTimer := time.NewTimer(0)
	playTimer := time.NewTimer(0)
	for !t.done {
		select {
		case <-ctx.Done():
			t.done = true
		case <-quit:
			t.done = true
		case <-checks.C:
			t.check(ctx, time.Now())
		case event, open := <-t.talker.Events():
			if !open {
				return true
			}
			t.happened(event)
		case line := <-commands:
			t.command(ctx, line)
		case a := <-t.answers:
			t.answered(a)
		case packet := <-spoken:
			t.speak(packet)
		case <-sendTimer.C:
			t.sendDue()
		case <-playTimer.C:
			if err := t.play(t.pace.now()); err != nil {
				t.screen.notice("error", "the recording has stopped: "+err.Error())
				t.failure = errors.Join(t.failure, err)
			}
		}
		t.pace.arm(sendTimer, t.sendAt())
		t.pace.arm(playTimer, t.jitter.Deadline())
	}
	return false
}

// check looks for the troubles that no event reports.
func (t *Terminal) check(ctx context.Context, now time.Time) {
	t.checkPath(now)
	t.checkBurst()
	t.checkLate(now)
	if t.file != nil {
		t.checkFile(ctx, now)
	}
}

// finish ends a run that had only a file to send. In any other run it just shows the error.
func (t *Terminal) finish(err error) {
	if t.unattended {
		t.unattended = false
		t.failure = errors.Join(t.failure, err)
		t.done = t.done || err != nil || t.cfg.QuitAfter == 0
	} else if err != nil {
		t.screen.notice("error", err.Error())
	}
}

// badInput marks an error as the user's to correct.
type badInput struct{ error }

func (badInput) BadInput() bool { return true }
