package x2

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/standing"
	"github.com/talkaround-lte/talkaround/internal/wire/x2json"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// readInput passes on the user's messages until they end. A bad one is reported and skipped.
func (s *stander) readInput(typed chan<- standing.Typed) {
	defer close(typed)
	to := standing.All
	reader := x2json.NewReader("standard input", s.cfg.Input)
	reader.Other = func(line string) (pdu []byte, err error) {
		switch words := strings.Fields(line); {
		case len(words) == 0 || strings.HasPrefix(line, "#"):
			return nil, nil
		case words[0] == "to":
			to, err = parseChoice(words[1:])
			return nil, err
		}
		return parseHexLine(line)
	}
	for {
		pdu, err := reader.Next()
		select {
		case <-s.stopped:
			return
		default:
		}
		switch {
		case errors.Is(err, io.EOF):
			return
		case err != nil:
			s.notice("%v", err)
		case pdu != nil && to == nobody:
			s.notice("The message of line %d was not sent, because the last 'to' was wrong.", reader.Start())
		case pdu != nil:
			select {
			case typed <- standing.Typed{To: to, PDU: pdu, Line: reader.Start()}:
			case <-s.stopped:
				return
			}
		}
	}
}

// reportUnread tells of input that is there when this end stops. An idle terminal has none, and never says so.
func (s *stander) reportUnread() {
	const longestWait = 100 * time.Millisecond
	if s.typed == nil {
		return
	}
	select {
	case message, more := <-s.typed:
		if more {
			s.notice("The input had not ended: nothing from line %d on was sent.", message.Line)
		}
	case <-time.After(longestWait):
	}
}

// nobody is chosen by a wrong line of "to", so that what was meant for one peer can't reach another.
const nobody standing.Number = -1

func parseChoice(words []string) (standing.Number, error) {
	choice := strings.Join(words, " ")
	if choice == "all" {
		return standing.All, nil
	}
	if number, err := strconv.Atoi(choice); err == nil && number > 0 {
		return standing.Number(number), nil
	}
	return nobody, fmt.Errorf("'to' takes 'all' or an association's number, from 1; not %.40q", choice)
}

// parseHexLine takes any bytes, whether or not they are a PDU.
func parseHexLine(line string) ([]byte, error) {
	digits := strings.Join(strings.Fields(strings.ReplaceAll(line, ":", " ")), "")
	pdu, err := hex.DecodeString(strings.TrimPrefix(strings.ToLower(digits), "0x"))
	switch {
	case errors.Is(err, hex.ErrLength):
		return nil, errors.New("the hex has an odd number of digits")
	case err != nil || len(pdu) == 0:
		return nil, fmt.Errorf("expected a JSON object, a line of hex, 'to NUMBER' or 'to all'; not %.40q", line)
	case len(pdu) > x2ap.MaxSize:
		return nil, fmt.Errorf("%d bytes are over the limit of %d", len(pdu), x2ap.MaxSize)
	}
	return pdu, nil
}
