package terminal

import (
	"bufio"
	"context"
	"fmt"
	"os"

	"golang.org/x/term"
)

// A terminal in raw mode sends these as bytes, and not as a signal or the end of the input.
const (
	controlC = 3
	controlD = 4
)

var keyCommands = map[byte]string{
	' ':      "toggle",
	'!':      "emergency",
	'r':      "request",
	'd':      "decline",
	'e':      "end",
	'q':      "quit",
	controlC: "quit",
	controlD: "quit",
}

// readCommands turns keys, or lines, into commands. The end of the input is not one.
func (s *screen) readCommands(ctx context.Context) (_ <-chan string, restore func()) {
	commands := make(chan string)
	input := bufio.NewScanner(s.cfg.In)
	restore = func() {}
	if file, ok := s.cfg.In.(*os.File); ok && !s.cfg.JSON && term.IsTerminal(int(file.Fd())) {
		if state, err := term.MakeRaw(int(file.Fd())); err == nil {
			s.keys = true
			restore = func() {
				fmt.Fprint(s.cfg.Out, clearLine)
				_ = term.Restore(int(file.Fd()), state)
			}
			input.Split(bufio.ScanBytes)
			s.print("Space talks and lets go. r requests a channel, d declines it, e ends it, q quits.")
		}
	}
	go func() {
		for input.Scan() {
			command := input.Text()
			if s.keys {
				command = keyCommands[command[0]]
			}
			select {
			case commands <- command:
			case <-ctx.Done():
				return
			}
		}
	}()
	return commands, restore
}
