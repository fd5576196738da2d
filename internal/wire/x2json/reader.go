package x2json

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// between is what may stand between two messages, so that a JSON list of them is read too.
const between = " \t\r\n,[]\x1a\ufeff"

// A Reader takes one message after another from a stream. Each may be on one line or many.
type Reader struct {
	// outside is set for a Script. It is given each line that stands outside any message, and returns its PDU.
	outside func(line string) ([]byte, error)

	name string
	in   *bufio.Reader
	// rest is what has not been taken of the last line that was read, and line is that line's number.
	rest []byte
	line int
	// start is the line on which the last message began.
	start int
	// list is the line of a [ that has not been closed, or zero.
	list int
	// overlong says that the last line was given up before its end.
	overlong bool
	// failed says that the stream's own error has been reported.
	failed bool
}

// NewReader reads UTF-8, or UTF-16 with a byte-order mark. Its errors give name as the file's name.
func NewReader(name string, in io.Reader) *Reader {
	text := transform.NewReader(in, unicode.BOMOverride(encoding.Nop.NewDecoder()))
	return &Reader{name: name, in: bufio.NewReader(text)}
}

// Next returns the next message's PDU as soon as its last line has come, or io.EOF. Any other error is a
// [*config.Error], after which Next can be called again.
func (r *Reader) Next() ([]byte, error) {
	if err := r.skipBetween(); err != nil {
		return nil, err
	}
	r.start = r.line
	if r.rest[0] != '{' {
		return r.other()
	}
	text, err := r.message()
	if err != nil {
		return nil, err
	}
	pdu, err := Encode(text)
	if e, is := errors.AsType[*x2ap.FieldError](err); is {
		return nil, &config.Error{File: r.name, Line: r.start + e.Line - 1, Path: e.Path, Cause: e.Cause}
	}
	return pdu, err
}

// skipBetween reads on until rest starts with something that counts.
func (r *Reader) skipBetween() error {
	for {
		next := bytes.TrimLeft(r.rest, between)
		for _, b := range r.rest[:len(r.rest)-len(next)] {
			switch b {
			case '[':
				r.list = r.line
			case ']':
				r.list = 0
			}
		}
		if r.rest = next; len(next) > 0 {
			return nil
		}
		err := r.readLine()
		if errors.Is(err, io.EOF) && r.list > 0 {
			err = r.errorAt(r.list, "the input ends before this list's ] has come")
			r.list = 0
		}
		if err != nil {
			return err
		}
	}
}

func (r *Reader) other() (pdu []byte, err error) {
	line := string(bytes.TrimSpace(r.rest))
	r.rest = nil
	if r.outside == nil {
		return nil, r.errorf("expected a message as a JSON object, which starts with {")
	}
	if pdu, err = r.outside(line); err != nil {
		return nil, r.errorf("%v", err)
	}
	return pdu, nil
}

// message takes the text of the object that starts in rest. It may be cut short, which the JSON's reader will say.
func (r *Reader) message() ([]byte, error) {
	var text []byte
	for depth := 0; ; {
		end := closeAt(r.rest, &depth)
		// What follows on the line is part of the fault, unless it is the next message.
		if next := bytes.TrimLeft(r.rest[end:], between); len(next) > 0 && next[0] != '{' {
			end = len(r.rest)
		}
		text = append(text, r.rest[:end]...)
		r.rest = r.rest[end:]
		if depth == 0 || len(text) > x2ap.MaxJSONSize {
			return text, nil
		}
		if err := r.readLine(); errors.Is(err, io.EOF) || err == nil && r.breaksOff(text) {
			return bytes.TrimSpace(text), nil
		} else if err != nil {
			return nil, err
		}
	}
}

// closeAt follows the braces and brackets of one line. It returns where the depth comes to zero, or the line's length.
func closeAt(line []byte, depth *int) int {
	quoted := false
	for i := 0; i < len(line); i++ {
		switch b := line[i]; {
		case quoted && b == '\\':
			i++
		case b == '"':
			quoted = !quoted
		case quoted:
		case b == '{' || b == '[':
			*depth++
		case b == '}' || b == ']':
			if *depth--; *depth == 0 {
				return i + 1
			}
		}
	}
	return len(line)
}

// breaksOff reports that the line in rest can't belong to the unfinished message.
func (r *Reader) breaksOff(unfinished []byte) bool {
	if r.outside != nil {
		if _, chooses := choiceIn(string(r.rest)); chooses {
			return true
		}
	}
	return startsAfresh(unfinished, r.rest)
}

// startsAfresh reports a line that opens an object where the unfinished message can't have one.
func startsAfresh(unfinished, line []byte) bool {
	if line[0] != '{' {
		return false
	}
	unfinished = bytes.TrimSpace(unfinished)
	return !bytes.ContainsAny(unfinished[len(unfinished)-1:], "[,:")
}

// readLine puts the next line in rest. One that is too long is an error at once, since it may have no end.
func (r *Reader) readLine() error {
	r.rest = nil
	if r.failed {
		return io.EOF
	}
	for r.overlong {
		_, err := r.in.ReadSlice('\n')
		r.overlong = errors.Is(err, bufio.ErrBufferFull)
	}
	r.line++
	for {
		piece, err := r.in.ReadSlice('\n')
		r.rest = append(r.rest, piece...)
		goesOn := errors.Is(err, bufio.ErrBufferFull)
		switch {
		case len(r.rest) > x2ap.MaxJSONSize:
			r.rest = nil
			r.overlong = goesOn
			return r.errorf("the line is over the limit of %d bytes", x2ap.MaxJSONSize)
		case goesOn:
		case err == nil, errors.Is(err, io.EOF) && len(r.rest) > 0:
			return nil
		case errors.Is(err, io.EOF):
			return err
		default:
			r.failed = true
			return r.errorf("cannot read it: %v", err)
		}
	}
}

func (r *Reader) errorf(format string, args ...any) error {
	return r.errorAt(r.line, fmt.Sprintf(format, args...))
}

func (r *Reader) errorAt(line int, cause string) error {
	return &config.Error{File: r.name, Line: line, Cause: cause}
}
