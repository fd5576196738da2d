package terminal

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

const commandList = "talk, emergency, stop, alert [LAT LON], cancel, text [@NAME] TEXT, position [@NAME] [LAT LON], " +
	"private [NAME], group, groups, select GROUP, leave GROUP, request [KBPS], decline, end, help or quit"

// command carries out one line of the input, or what a key stands for.
func (t *Terminal) command(ctx context.Context, line string) {
	word, argument := cutWord(line)
	kind := letterKind(word)
	sends := kind == textLetter || kind == positionLetter || kind.isAlarm()
	tooLong := fmt.Errorf("a line has at most %d bytes, and a text %d", maxLine, ueside.MaxText)
	var err error
	switch {
	case word == "":
	case len(line) > maxLine && sends:
		t.refuse(&letter{kind: kind, in: t.chosen()}, tooLong)
	case len(line) > maxLine:
		err = tooLong
	case word == "quit":
		t.done = true
	case sends:
		t.write(kind, argument)
	case word == "stop", word == "toggle" && t.keyDown():
		t.stop()
	case word == "talk", word == "toggle", word == "emergency":
		t.talk(word == "emergency")
	default:
		err = t.choose(ctx, word, argument)
	}
	if err != nil {
		t.screen.notice("error", err.Error())
	}
}

// cutWord returns a line's command in lower case, and what follows the space after it just as it is.
func cutWord(line string) (word, argument string) {
	line = strings.TrimLeftFunc(line, unicode.IsSpace)
	if end := strings.IndexAny(line, " \t"); end >= 0 {
		return strings.ToLower(line[:end]), line[end+1:]
	}
	return strings.ToLower(line), ""
}

// choose carries out the commands that say to whom the user talks, and on which channel.
func (t *Terminal) choose(ctx context.Context, word, argument string) error {
	switch word {
	case "private":
		return t.talkPrivately(wholeName(argument))
	case "group":
		if wholeName(argument) == "" {
			return t.talkToGroup()
		}
		return t.selectGroup(ctx, wholeName(argument))
	case "groups":
		return t.listGroups(ctx)
	case "select":
		return t.selectGroup(ctx, wholeName(argument))
	case "leave":
		return t.leave(wholeName(argument))
	case "help":
		t.screen.help()
	case "request", "decline", "end":
		if t.handset == nil {
			return fmt.Errorf("%s has no direct channel, since there are no credentials for it", t.name)
		}
		t.tellCell(ctx, word, strings.TrimSpace(argument))
	default:
		return fmt.Errorf("unknown command %.40q; use %s", word, commandList)
	}
	return nil
}

func (t *Terminal) tellCell(ctx context.Context, word, argument string) {
	switch word {
	case "request":
		t.request(ctx, argument)
	case "decline":
		t.giveBack(ctx, word, t.handset.Decline)
	case "end":
		t.giveBack(ctx, word, t.handset.End)
	}
}

// request asks for a channel, at the configured rate if kbps is empty.
func (t *Terminal) request(ctx context.Context, kbps string) {
	qos := t.cfg.QoS
	if kbps != "" {
		rate, err := strconv.ParseFloat(kbps, 64)
		if err != nil {
			t.screen.notice("error", fmt.Sprintf("%q is not a rate in kbit/s", kbps))
			return
		}
		qos.Rate = lte.Kbps(rate)
	}
	t.requests++
	handset := t.handset
	t.askCell(ctx, "request", func() (string, error) {
		outcome, err := handset.Request(ctx, qos)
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

func (t *Terminal) askCell(ctx context.Context, command string, ask func() (string, error)) {
	g := t.group
	t.inBackground(ctx, func() func() {
		text, err := ask()
		return func() { t.answered(g, command, text, err) }
	})
}

// inBackground waits in another goroutine, so that speech goes on meanwhile. The loop then calls what wait returns.
func (t *Terminal) inBackground(ctx context.Context, wait func() (then func())) {
	go func() {
		select {
		case t.answers <- wait():
		case <-ctx.Done():
		}
	}()
}

func (t *Terminal) answered(g *group, command, text string, err error) {
	if err == nil {
		t.screen.noticeIn(g, command, text)
	} else {
		t.screen.failed(g, command, err)
	}
	if command != "request" {
		return
	}
	t.requests--
	if refusal, ok := errors.AsType[*ueside.RefusalError](err); ok && g == t.group {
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
