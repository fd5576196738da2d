package terminal

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// answer is how a command to the cell ended.
type answer struct {
	command string
	text    string
	err     error
}

// command carries out one line of the input, or what a key stands for.
func (t *Terminal) command(ctx context.Context, line string) {
	word, argument, _ := strings.Cut(strings.ToLower(strings.TrimSpace(line)), " ")
	switch {
	case word == "":
	case word == "quit":
		t.done = true
	case word == "stop", word == "toggle" && t.keyDown():
		t.stop()
	case word == "talk", word == "toggle", word == "emergency":
		t.talk(word == "emergency")
	case word == "request":
		t.request(ctx, argument)
	case word == "decline":
		t.giveBack(ctx, word, t.handset.Decline)
	case word == "end":
		t.giveBack(ctx, word, t.handset.End)
	default:
		const known = "talk, emergency, stop, request [KBPS], decline, end or quit"
		t.screen.notice("error", fmt.Sprintf("unknown command %q; use %s", word, known))
	}
}

// request asks for a channel, at the configured rate if kbps is empty.
func (t *Terminal) request(ctx context.Context, kbps string) {
	qos := t.cfg.QoS
	if kbps != "" {
		rate, err := strconv.ParseFloat(strings.TrimSpace(kbps), 64)
		if err != nil {
			t.screen.notice("error", fmt.Sprintf("%q is not a rate in kbit/s", kbps))
			return
		}
		qos.Rate = lte.Kbps(rate)
	}
	t.requests++
	t.askCell(ctx, "request", func() (string, error) {
		outcome, err := t.handset.Request(ctx, qos)
		return outcome.String(), err
	})
}

// giveBack declines or ends the channel, which a file must then not ask for again.
func (t *Terminal) giveBack(ctx context.Context, command string, ask func(context.Context) error) {
	if t.file != nil {
		t.file.mayRequest = false
	}
	t.askCell(ctx, command, func() (string, error) { return "done", ask(ctx) })
}

// askCell waits for the cell in another goroutine, so that speech goes on meanwhile.
func (t *Terminal) askCell(ctx context.Context, command string, ask func() (string, error)) {
	go func() {
		text, err := ask()
		select {
		case t.answers <- answer{command: command, text: text, err: err}:
		case <-ctx.Done():
		}
	}()
}

func (t *Terminal) answered(a answer) {
	if a.err == nil {
		t.screen.notice(a.command, a.text)
	} else {
		t.screen.failed(a.command, a.err)
	}
	if a.command != "request" {
		return
	}
	t.requests--
	if refusal, ok := errors.AsType[*ueside.RefusalError](a.err); ok {
		t.refused(refusal)
	}
}

// refused gives up a file that has not begun, if the cell itself has said no and there is no other way for it.
func (t *Terminal) refused(refusal *ueside.RefusalError) {
	t.path.refusal = refusal.Error()
	_, tuned := t.handset.Channel()
	hopeless := refusal.Cause != lte.CauseNoAnswer && !tuned && t.cfg.Server == ""
	if hopeless && t.file != nil && t.file.next == 0 {
		t.giveUp(t.whyNoPath())
	}
}
