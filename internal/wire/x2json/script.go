package x2json

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/base/pasted"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// ParseHex takes any bytes that could be sent, whether or not they are a PDU.
func ParseHex(text string) ([]byte, error) {
	raw, err := pasted.Hex(text)
	if len(raw) > x2ap.MaxSize {
		return nil, fmt.Errorf("%d bytes are over the limit of %d", len(raw), x2ap.MaxSize)
	}
	return raw, err
}

// A Script reads what is typed at `x2 peer`: messages, lines of hex, comments, and lines that choose who gets the
// messages after them.
type Script struct {
	reader *Reader
	to     int
}

// An Entry is one message of a script.
type Entry struct {
	PDU []byte
	// To is an association's number, or zero for all.
	To int
	// Line is where it began.
	Line int
}

// nobody is chosen by a wrong line of "to", so that what was meant for one peer can't reach another.
const nobody = -1

// NewScript is like [NewReader].
func NewScript(name string, in io.Reader) *Script {
	s := &Script{reader: NewReader(name, in)}
	s.reader.outside = s.line
	return s
}

// Next is like [Reader.Next].
func (s *Script) Next() (Entry, error) {
	for {
		switch pdu, err := s.reader.Next(); {
		case err != nil:
			return Entry{}, err
		case pdu == nil:
		case s.to == nobody:
			return Entry{}, s.reader.errorAt(s.reader.start, "this is not sent, because the last 'to' was wrong")
		default:
			return Entry{PDU: pdu, To: s.to, Line: s.reader.start}, nil
		}
	}
}

// line takes one that is no JSON, and returns its PDU if it has one.
func (s *Script) line(text string) ([]byte, error) {
	switch choice, chooses := choiceIn(text); {
	case text == "" || strings.HasPrefix(text, "#"):
		return nil, nil
	case chooses:
		return nil, s.choose(choice)
	case pasted.LooksLikeHex(text):
		return ParseHex(text)
	}
	return nil, fmt.Errorf("expected a JSON object, a line of hex, 'to NUMBER' or 'to all'; not %.40q", text)
}

// choiceIn returns what follows "to". No line of hex or of JSON starts with that.
func choiceIn(line string) (choice string, chooses bool) {
	choice, chooses = strings.CutPrefix(strings.ToLower(strings.TrimSpace(line)), "to")
	return strings.TrimSpace(choice), chooses
}

func (s *Script) choose(choice string) error {
	switch number, err := strconv.Atoi(choice); {
	case choice == "all":
		s.to = 0
	case err == nil && number > 0:
		s.to = number
	default:
		s.to = nobody
		return fmt.Errorf("'to' takes 'all' or an association's number, from 1; not %.40q", choice)
	}
	return nil
}
