package terminal

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/term"

	"github.com/talkaround-lte/talkaround/ueside"
)

// maxLine leaves room for a command and a name before the longest text.
const maxLine = 2 * ueside.MaxText

// A terminal in raw mode sends these as bytes, and not as a signal or the end of the input.
const (
	controlC  = "\x03"
	controlD  = "\x04"
	controlH  = "\b"
	controlU  = "\x15"
	escape    = "\x1b"
	backspace = "\x7f"
)

var keyCommands = map[string]string{
	" ":      "toggle",
	"!":      "emergency",
	"A":      "alert",
	"C":      "cancel",
	"g":      "group",
	"l":      "groups",
	"r":      "request",
	"d":      "decline",
	"e":      "end",
	"?":      "help",
	"q":      "quit",
	controlD: "quit",
}

// keyPrompts are the keys that begin a line, and what they begin it with.
var keyPrompts = map[string]string{":": "", "t": "text ", "p": "private ", "s": "select "}

var keyHelp = []string{
	"Space talks and lets go. r requests a channel, d declines it, e ends it, q quits.",
	"! talks in an emergency, A raises an alert, C cancels it. t types a text.",
	"p talks privately, g to the group. l lists groups, s selects. : types a command.",
}

// readInput returns keys if the input is a terminal, and otherwise lines. The end of the input is not one.
func (s *screen) readInput(ctx context.Context) (_ <-chan string, restore func()) {
	inputs := make(chan string)
	read := readLine
	restore = func() {}
	if file, ok := s.cfg.In.(*os.File); ok && !s.cfg.JSON && term.IsTerminal(int(file.Fd())) {
		if state, err := term.MakeRaw(int(file.Fd())); err == nil {
			s.keys = true
			s.columns = func() int {
				width, _, _ := term.GetSize(int(file.Fd()))
				return width
			}
			restore = func() {
				fmt.Fprint(s.cfg.Out, clearLine)
				_ = term.Restore(int(file.Fd()), state)
			}
			read = readKey
			s.help()
		}
	}
	go func() {
		for in := bufio.NewReaderSize(s.cfg.In, maxLine+len("\r\n")); ; {
			input, err := read(in)
			select {
			case inputs <- input:
			case <-ctx.Done():
				return
			}
			if err != nil {
				return
			}
		}
	}()
	return inputs, restore
}

// readLine keeps only enough of a line that is too long to show that it is.
func readLine(in *bufio.Reader) (string, error) {
	start, err := in.ReadSlice('\n')
	line := strings.TrimSuffix(strings.TrimSuffix(string(start), "\n"), "\r")
	for errors.Is(err, bufio.ErrBufferFull) {
		_, err = in.ReadSlice('\n')
	}
	return line, err
}

// readKey returns nothing for a key that sends a sequence, such as an arrow, whose letters would pass for commands.
func readKey(in *bufio.Reader) (string, error) {
	r, _, err := in.ReadRune()
	if err != nil {
		return "", err
	}
	if string(r) != escape || in.Buffered() == 0 {
		return string(r), nil
	}
	if next, _ := in.Peek(1); next[0] != '[' && next[0] != 'O' {
		return escape, nil
	}
	_, err = in.Discard(1)
	for last := byte(0); err == nil && last < '@'; {
		last, err = in.ReadByte()
	}
	return "", err
}

// key takes one from the keyboard.
func (t *Terminal) key(ctx context.Context, key string) {
	s := t.screen
	prompt, prompts := keyPrompts[key]
	switch {
	case key == controlC:
		t.interrupt()
	case s.typing && (key == "\r" || key == "\n"):
		s.typing = false
		t.command(ctx, s.typed)
	case s.typing:
		s.edit(key)
	case prompts:
		s.typing = true
		s.typed = prompt
	default:
		t.command(ctx, keyCommands[key])
	}
	s.drawStatus()
}

// edit changes the line that is being typed. One that grows too long is refused when it is entered.
func (s *screen) edit(key string) {
	switch key {
	case escape, controlD:
		s.typing = false
	case controlU:
		s.typed = ""
	case backspace, controlH:
		_, size := utf8.DecodeLastRuneInString(s.typed)
		s.typed = s.typed[:len(s.typed)-size]
	default:
		if key >= " " && len(s.typed) <= maxLine {
			s.typed += key
		}
	}
}

func (s *screen) help() {
	if !s.keys {
		s.notice("help", commandList)
		return
	}
	for _, line := range keyHelp {
		s.printLine(line)
	}
}
