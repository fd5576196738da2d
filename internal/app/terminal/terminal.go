// Package terminal is the push-to-talk terminal: keys, a screen and audio around a talker.
//
// One goroutine, in terminal.go, takes every input in turn.
//
//	keyboard.go, commands.go, arguments.go  read keys and lines, and carry them out
//	device.go, groups.go                    the groups, and choosing among them
//	talk.go, private.go, path.go            the floor, talking to one member, and the channel or the call
//	messages.go                             the user's texts, positions and alerts, and what came of them
//	file.go, pace.go                        send the file, and the clock for that
//	recovery.go, losses.go                  carry on with it after a fault, and count what that has cost
//	audio.go                                the microphone, the speaker and the recording
//	screen.go, status.go, describe.go       print, keep the status line, and put events into words
//	printable.go                            keeps what others have written from drawing on the screen
//	summary.go                              ends a run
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
	// Member is the user's name. Name says on the status line who this is, if the talker is no Device.
	Member, Name string
	// Position, unless nil, is where the user is when a command doesn't say.
	Position *lte.Position
	In       io.Reader
	Out      io.Writer
	// JSON prints each event as a line of JSON.
	JSON bool
	// Request asks for QoS at the start.
	Request bool
	QoS     lte.QoS
	// Server is where the network call is, if there is one. A private call has a Callee, or Answers.
	// On a Device, the Callee is whom the key goes to at first.
	Server  string
	Callee  string
	Answers bool
	// Standby says that the group's call is joined only once somebody starts it.
	Standby bool
	// Bridges says that the handset offers to be its groups' gateway.
	Bridges bool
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

	talker ueside.Talker
	// device is the talker, or nil if that has no groups to choose from.
	device *Device
	// group is the selected one, and playing the one that the speaker has chosen, or nil.
	*group
	playing *group
	// home is the user's own choice while the key answers a caller in another group, and otherwise nil.
	home *group
	// private is the one member whom the key goes to. It is empty if that is the group.
	private string
	caller  caller
	mail    mail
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
	lost  losses
	late  lateFrames
	// requests counts those for a channel that the cell has yet to answer.
	requests int
	// listsAwaited counts the questions that the server has yet to answer.
	listsAwaited int
	// answers brings what is to be done once the cell or the server has answered.
	answers chan func()
	// done ends the loop, and failure is what Run then returns. With hurried, it doesn't wait for messages.
	done, hurried bool
	// broken says that the talker has failed.
	broken  bool
	failure error
}

// New checks the file that is to be sent, and opens the microphone and the speaker.
func New(cfg Config) (*Terminal, error) {
	audio, err := openAudio(cfg)
	if err != nil {
		return nil, err
	}
	t := &Terminal{cfg: cfg, audio: audio, group: &group{view: newView()}, answers: make(chan func(), 1)}
	t.screen = &screen{cfg: cfg, status: t.status, severalGroups: func() bool { return len(t.groups()) > 1 }}
	return t, nil
}

// Run talks until the user quits, and closes the talker. handset is the one behind it, for asking the cell.
// Behind a Device, that is the first group's.
func (t *Terminal) Run(ctx context.Context, talker ueside.Talker, handset *ueside.Handset, link Link) error {
	if t.cfg.Record != "" { // New leaves the file alone, so that a start that fails keeps the last recording.
		if err := t.record(t.cfg.Record); err != nil {
			return errors.Join(badInput{err}, talker.Close())
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	t.take(talker, handset)
	typed, restore := t.screen.readInput(ctx)
	defer restore()
	t.unattended = t.onlySendsFile()
	t.screen.notice("link", link.Name)
	if t.cfg.Request {
		t.command(ctx, "request")
	}
	if t.unattended {
		t.beginFile()
	}
	t.path.missingSince = time.Now()
	in := inputs{typed: typed, spoken: t.listen(ctx)}
	if t.cfg.QuitAfter > 0 {
		in.quit = time.After(t.cfg.QuitAfter)
	}
	t.loop(ctx, in, func() bool { return true })
	t.closeFile(t.broken)
	t.deliver(ctx, in)
	err := t.closeTalker()
	if err = errors.Join(t.failure, err, t.sumUp(link)); err != nil {
		return printableError{err}
	}
	return nil
}

func (t *Terminal) take(talker ueside.Talker, handset *ueside.Handset) {
	t.talker = talker
	t.handset = handset
	t.pace.handset = handset
	if device, ok := talker.(*Device); ok {
		t.device = device
		t.group = device.groups[0]
		t.private = t.cfg.Callee
	}
	for _, g := range t.groups() {
		g.path.standby = t.cfg.Standby
	}
}

// onlySendsFile reports whether there is a file to send, and no keyboard to press the key with.
func (t *Terminal) onlySendsFile() bool { return t.clip != nil && !t.screen.keys }

// inputs are those that last for the whole run. Nothing comes on one that is nil.
type inputs struct {
	typed  <-chan string
	spoken <-chan []byte
	quit   <-chan time.Time
}

// loop takes one input at a time, until the run is done or there is nothing more to wait for.
func (t *Terminal) loop(ctx context.Context, in inputs, waits func() bool) {
	checks := time.NewTicker(checkEvery)
	defer checks.Stop()
	sendTimer := time.NewTimer(0)
	playTimer := time.NewTimer(0)
	for !t.done && !t.broken && waits() {
		select {
		case <-ctx.Done():
			t.interrupt()
		case <-in.quit:
			t.interrupt()
		case <-checks.C:
			t.check(ctx, time.Now())
		case event, open := <-t.talker.Events():
			if t.broken = !open; open {
				t.happened(event)
			}
		case input := <-t.unlessBusy(in.typed):
			if t.screen.keys {
				t.key(ctx, input)
			} else {
				t.command(ctx, input)
			}
		case then := <-t.answers:
			then()
		case packet := <-in.spoken:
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
}

// unlessBusy holds the next line back until the last has taken effect, so that a text after select goes to that group.
// A user at a keyboard sees when it has, and may need the emergency key meanwhile.
func (t *Terminal) unlessBusy(typed <-chan string) <-chan string {
	if !t.screen.keys && (t.listsAwaited > 0 || len(t.mail.waiting) >= mostWaiting) {
		return nil
	}
	return typed
}

func (t *Terminal) interrupt() {
	t.done = true
	t.hurried = true
}

// deliver lets the user's messages go before the run ends.
func (t *Terminal) deliver(ctx context.Context, in inputs) {
	if t.hurried || t.broken || !t.sending() {
		return
	}
	t.letGo()
	t.done = false
	t.unattended = false
	if t.screen.keys {
		t.screen.notice("waiting", "for messages that are on their way; q again quits at once")
	} else {
		in.typed = nil // What follows quit is not carried out.
	}
	t.loop(ctx, in, t.sending)
	t.closeFile(t.broken)
}

// closeTalker shows the messages that have come meanwhile, since their senders have been told so, and the last
// receipts.
func (t *Terminal) closeTalker() error {
	err := t.talker.Close()
	for events := t.talker.Events(); len(events) > 0; {
		switch e := <-events; e.Kind {
		case ueside.Message, ueside.GroupMessage, ueside.Position, ueside.Alert, ueside.AlertCancelled,
			ueside.Delivered, ueside.Undelivered:
			t.happened(e)
		}
	}
	if err != nil && t.cfg.JSON { // In words, the caller prints it.
		t.screen.notice("error", err.Error())
	}
	return err
}

// check looks for the troubles that no event reports.
func (t *Terminal) check(ctx context.Context, now time.Time) {
	t.checkPath(now)
	t.checkBurst()
	t.checkLate(now)
	t.postWaiting()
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
