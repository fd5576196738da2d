package terminal_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/terminal"
	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/ueside"
)

// clipPackets make 10 s. Each is 20 ms of Opus whose last two bytes count.
const clipPackets = 500

// scripted is a talker that answers as its test says.
type scripted struct {
	events chan ueside.Event

	mu sync.Mutex
	// answer is what a press gets, if it has a kind.
	answer    ueside.Event
	floor     bool
	releasing bool
	presses   int
	sendErr   error
	sent      []int
}

func (s *scripted) set(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
}

func (s *scripted) Press() {
	s.set(func() {
		s.presses++
		s.floor = s.answer.Kind == ueside.Granted
		if s.answer.Kind != "" {
			s.events <- s.answer
		}
	})
}

func (s *scripted) Send(frame []byte) (err error) {
	s.set(func() {
		if err = s.sendErr; !s.floor {
			err = ueside.ErrNoFloor
		} else if err == nil {
			s.sent = append(s.sent, int(frame[len(frame)-2])<<8|int(frame[len(frame)-1]))
		}
	})
	return err
}

func (s *scripted) Releasing() (releasing bool) {
	s.set(func() { releasing = s.releasing })
	return releasing
}

func (s *scripted) Release()                    { s.set(func() { s.floor = false }) }
func (s *scripted) Events() <-chan ueside.Event { return s.events }
func (s *scripted) Close() error                { return nil }

func (s *scripted) tell(events ...ueside.Event) {
	for _, e := range events {
		carried := e.Kind == ueside.Granted || e.Kind == ueside.Resumed
		s.set(func() { s.floor = carried || s.floor && e.Kind != ueside.Revoked })
		s.events <- e
	}
}

var (
	granted = ueside.Event{Kind: ueside.Granted}
	resumed = ueside.Event{Kind: ueside.Resumed}
	heard   = ueside.Event{Kind: ueside.Heard}
	joined  = ueside.Event{Kind: ueside.Joined, Member: "crew"}
	tuned   = ueside.Event{Kind: ueside.Tuned, Channel: &ueside.Channel{Channel: ue.Preconfigured(1)}}
	dropped = because(ueside.Dropped, ueside.CauseNoAnswer)
)

func because(kind ueside.EventKind, cause ueside.Cause) ueside.Event {
	return ueside.Event{Kind: kind, Cause: cause, Reason: string(cause)}
}

func writeClip(t *testing.T, packetSize int) string {
	const silk20ms = 1 << 3
	path := filepath.Join(t.TempDir(), "clip.opus")
	file, err := os.Create(path)
	require.NoError(t, err)
	recorder, err := voice.NewRecorder(file)
	require.NoError(t, err)
	for i := range clipPackets {
		packet := append(make([]byte, packetSize-2), byte(i>>8), byte(i))
		packet[0] = silk20ms
		require.NoError(t, recorder.Write(voice.Frame{Payload: packet}))
	}
	require.NoError(t, errors.Join(recorder.Close(), file.Close()))
	return path
}

// An outcome is what came of sending the clip.
type outcome struct {
	*scripted
	output string
	err    error
	took   time.Duration
}

// sendClip runs a terminal in virtual time, beside a script that may type lines.
func sendClip(t *testing.T, cfg terminal.Config, script func(s *scripted, keyboard io.Writer)) (o outcome) {
	cfg.Send = writeClip(t, 30)
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		in, keyboard := io.Pipe()
		defer keyboard.Close()
		cfg.In = in
		cfg.Out = &out
		term, err := terminal.New(cfg)
		require.NoError(t, err)
		o.scripted = &scripted{events: make(chan ueside.Event, 100), answer: granted}
		var scripting sync.WaitGroup
		scripting.Go(func() { script(o.scripted, keyboard) })
		began := time.Now()
		o.err = term.Run(t.Context(), o.scripted, handsetWithDenials(t, 0), terminal.Link{})
		o.took = time.Since(began)
		scripting.Wait()
		o.output = out.String()
	})
	return o
}

func (o outcome) requireWholeClip(t *testing.T) {
	t.Helper()
	require.Len(t, o.sent, clipPackets, o.output)
	require.True(t, slices.IsSorted(o.sent))
	require.Len(t, slices.Compact(slices.Clone(o.sent)), clipPackets)
}

func TestAFileWithNoChannelSaysSoAtOnceAndNamesTheFlag(t *testing.T) {
	for _, quitAfter := range []time.Duration{0, 2 * time.Second} {
		o := sendClip(t, terminal.Config{QuitAfter: quitAfter}, func(*scripted, io.Writer) {})
		require.Regexp(t, `:01\.000  waiting: the group has no channel.* --request`, o.output)
		require.ErrorContains(t, o.err, "10.00 s of speech was lost")
		require.ErrorContains(t, o.err, "--request")
		require.LessOrEqual(t, o.took, 15*time.Second)
	}
}

func TestAServerThatNeverAnswersIsNamed(t *testing.T) {
	o := sendClip(t, terminal.Config{Server: "there"}, func(*scripted, io.Writer) {})
	require.Contains(t, o.output, "waiting: the server at there doesn't answer")
	require.ErrorContains(t, o.err, "the server at there doesn't answer")
}

func TestAFileWaitsForAnotherTalkerAndLosesNothing(t *testing.T) {
	o := sendClip(t, terminal.Config{}, func(s *scripted, _ io.Writer) {
		s.set(func() { s.answer = because(ueside.Denied, ueside.CauseBusy) })
		s.tell(tuned)
		time.Sleep(30 * time.Second)
		s.set(func() { s.answer = granted })
		time.Sleep(time.Second)
		s.tell(heard)
	})
	require.NoError(t, o.err)
	o.requireWholeClip(t)
	require.Equal(t, 1, strings.Count(o.output, "denied"))
	require.Contains(t, o.output, "will press again")
	require.NotContains(t, o.output, "warning")
}

func TestAFileGoesOnFromWhereAFaultStoppedIt(t *testing.T) {
	fellBack := because(ueside.FellBack, ueside.CauseNoAnswer)
	type events = []ueside.Event
	for name, c := range map[string]struct {
		start       ueside.Event
		fault, cure events
		presses     int
		lost        string
	}{
		"a lost channel": {
			tuned, events{because(ueside.Revoked, ueside.CauseNoChannel), {Kind: ueside.Untuned}}, events{tuned},
			2, "up to 0.20 s",
		},
		"a pre-emption": {tuned, events{because(ueside.Revoked, ueside.CausePreempted)}, nil, 2, "up to 0.20 s"},
		"a server that comes back": {
			joined, events{because(ueside.Revoked, ueside.CauseNoAnswer), dropped}, events{joined}, 2, "up to 3.00 s",
		},
		"falling back": {
			joined, events{because(ueside.Revoked, ueside.CauseNoAnswer), dropped}, events{fellBack, tuned},
			2, "up to 3.00 s",
		},
		"a key that goes on by itself":  {joined, events{dropped}, events{fellBack, tuned, resumed}, 1, "up to 3.00 s"},
		"a key that never gets a grant": {joined, events{dropped}, events{joined}, 2, "up to 3.00 s"},
	} {
		t.Run(name, func(t *testing.T) {
			o := sendClip(t, terminal.Config{}, func(s *scripted, _ io.Writer) {
				s.tell(c.start)
				time.Sleep(4 * time.Second)
				s.tell(c.fault...)
				time.Sleep(5 * time.Second)
				s.tell(c.cure...)
				time.Sleep(time.Second)
				s.tell(heard)
			})
			o.requireWholeClip(t)
			require.Equal(t, c.presses, o.presses)
			require.Contains(t, o.output, "resumed: going on with the file from")
			require.ErrorContains(t, o.err, c.lost+" of speech was lost")
		})
	}
}

func TestAChangeOfChannelInMidBurstCostsNothing(t *testing.T) {
	o := sendClip(t, terminal.Config{}, func(s *scripted, _ io.Writer) {
		s.tell(tuned)
		time.Sleep(time.Second)
		s.tell(heard, tuned)
		time.Sleep(time.Second)
		muted := ueside.Channel{Channel: ue.Preconfigured(1), ListenOnly: true}
		s.tell(ueside.Event{Kind: ueside.Tuned, Channel: &muted})
		time.Sleep(time.Second)
		s.tell(tuned)
	})
	require.NoError(t, o.err)
	o.requireWholeClip(t)
	require.Equal(t, 1, o.presses)
	require.Greater(t, o.took, 11*time.Second, "nothing is sent while the channel is only for listening")
}

func TestAFaultThatLastsEndsTheRunAndCountsTheRestInJSON(t *testing.T) {
	o := sendClip(t, terminal.Config{JSON: true}, func(s *scripted, _ io.Writer) {
		s.tell(joined)
		time.Sleep(3990 * time.Millisecond)
		s.tell(because(ueside.Revoked, ueside.CauseNoAnswer), dropped)
	})
	require.Len(t, o.sent, 200)
	require.ErrorContains(t, o.err, "gave up after 15s")
	require.Regexp(t, `\{"event":"lost",.*"lost_ms":9000\}`, o.output)
}

func TestAServerThatGoesDuringTheLastWordsFailsTheRun(t *testing.T) {
	o := sendClip(t, terminal.Config{}, func(s *scripted, _ io.Writer) {
		s.set(func() { s.releasing = true })
		s.tell(joined)
		time.Sleep(11 * time.Second)
		s.tell(dropped)
	})
	o.requireWholeClip(t)
	require.ErrorContains(t, o.err, "up to 3.00 s of speech was lost")
}

func TestAFileIsNotPressedForAgainAfterTheTalkLimitOrWhereItMayNotTalk(t *testing.T) {
	for _, cause := range []ueside.Cause{ueside.CauseTooLong, ueside.CauseListenOnly, ueside.CauseRemoved} {
		o := sendClip(t, terminal.Config{}, func(s *scripted, _ io.Writer) {
			s.tell(joined)
			time.Sleep(3990 * time.Millisecond)
			s.tell(because(ueside.Revoked, cause))
		})
		require.Equal(t, 1, o.presses)
		require.Contains(t, o.output, "6.00 s of the file is not sent")
		require.ErrorContains(t, o.err, string(cause))
		require.Less(t, o.took, 4*time.Second)
	}
}

func TestTheRestOfAPrivateCallsFileGoesToNobodyElse(t *testing.T) {
	o := sendClip(t, terminal.Config{Server: "there", Answers: true}, func(s *scripted, _ io.Writer) {
		s.tell(ueside.Event{Kind: ueside.Joined, Member: "bob"})
		time.Sleep(990 * time.Millisecond)
		s.tell(because(ueside.Revoked, ueside.CauseEnded), dropped, ueside.Event{Kind: ueside.Joined, Member: "cat"})
	})
	require.Len(t, o.sent, 50)
	require.ErrorContains(t, o.err, "the call with bob has ended")
}

func TestLettingGoEndsTheFileAndIsNoFailure(t *testing.T) {
	o := sendClip(t, terminal.Config{QuitAfter: time.Minute}, func(s *scripted, keyboard io.Writer) {
		s.tell(joined)
		time.Sleep(990 * time.Millisecond)
		_, _ = io.WriteString(keyboard, "stop\n")
		time.Sleep(time.Second)
		s.tell(joined, ueside.Event{Kind: ueside.Idle})
	})
	require.NoError(t, o.err)
	require.Len(t, o.sent, 50)
	require.Contains(t, o.output, "stopped: 9.00 s of the file was not sent")
}

func TestFramesThatAreRefusedAreCountedAndTheRestGoes(t *testing.T) {
	o := sendClip(t, terminal.Config{}, func(s *scripted, _ io.Writer) {
		s.tell(joined)
		time.Sleep(990 * time.Millisecond)
		s.set(func() { s.sendErr = errors.New("too large") })
		time.Sleep(time.Second)
		s.set(func() { s.sendErr = nil })
	})
	require.Len(t, o.sent, clipPackets-50)
	require.Equal(t, 1, strings.Count(o.output, "warning: speech is not being sent: too large"))
	require.EqualError(t, o.err, "1.00 s of speech was lost: too large")
}

func TestATalkerIsToldThatNobodyAcknowledges(t *testing.T) {
	o := sendClip(t, terminal.Config{}, func(s *scripted, _ io.Writer) { s.tell(tuned) })
	require.NoError(t, o.err)
	require.Regexp(t, `:02\.000  you are talking, but nobody answers`, o.output)
	require.Contains(t, o.output, "warning: nobody acknowledged any of the file")
}

func TestSpeechIsLostWhileListenersWhoAcknowledgedNoLongerDo(t *testing.T) {
	o := sendClip(t, terminal.Config{}, func(s *scripted, _ io.Writer) {
		s.tell(tuned)
		time.Sleep(990 * time.Millisecond)
		s.tell(heard)
		time.Sleep(4 * time.Second)
		s.tell(ueside.Event{Kind: ueside.Unheard})
		time.Sleep(time.Second)
		s.tell(heard)
	})
	o.requireWholeClip(t)
	require.EqualError(t, o.err, "up to 3.00 s of speech was lost: nobody acknowledged it any more")
}

func TestARadiosNoticeIsShown(t *testing.T) {
	o := sendClip(t, terminal.Config{}, func(s *scripted, _ io.Writer) {
		s.tell(tuned, ueside.Event{Kind: ueside.Notice, Reason: "another group is heard"})
	})
	require.Contains(t, o.output, "notice: another group is heard\n")
}

// doubled is a real handset that takes each frame twice, which is more than its channel carries.
type doubled struct{ *ueside.Handset }

func (h doubled) Send(frame []byte) error {
	return errors.Join(h.Handset.Send(frame), h.Handset.Send(frame))
}

func TestFramesThatTheLinkDropsAsLateFailTheRun(t *testing.T) {
	clip := writeClip(t, 100)
	synctest.Test(t, func(t *testing.T) {
		credentials := ueside.NewCredentials(ueside.Member{Name: "ann", ID: 1}, "crew", 1, ueside.NewKey())
		handset, err := ueside.Open(ueside.Config{Credentials: credentials, Link: make(silentLink)})
		require.NoError(t, err)
		var out strings.Builder
		term, err := terminal.New(terminal.Config{Send: clip, In: strings.NewReader(""), Out: &out})
		require.NoError(t, err)
		err = term.Run(t.Context(), doubled{handset}, handset, terminal.Link{})
		require.ErrorContains(t, err, "frames were dropped because the channel could not carry them in time")
		require.Contains(t, out.String(), "warning: your frames are being dropped")
	})
}
