package terminal

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/lte"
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
	case word == "", word == "stop" && !t.pressed:
	case word == "quit":
		t.done = true
	case word == "stop", word == "toggle" && t.pressed:
		t.letGo()
	case word == "talk", word == "toggle", word == "emergency":
		t.emergency = word == "emergency"
		t.press()
	case word == "request":
		t.request(ctx, argument)
	case word == "decline":
		t.askCell(ctx, word, func() (string, error) { return "done", t.handset.Decline(ctx) })
	case word == "end":
		t.askCell(ctx, word, func() (string, error) { return "done", t.handset.End(ctx) })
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
	t.askCell(ctx, "request", func() (string, error) {
		outcome, err := t.handset.Request(ctx, qos)
		return outcome.String(), err
	})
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
		return
	}
	t.screen.failed(a.command, a.err)
	if t.unattended {
		t.finish(a.err)
	}
}
