package control

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
)

// Message is any message of the protocol, by value.
type Message interface {
	// Type is the message's name in its "type" field.
	Type() string
}

func (Hello) Type() string     { return "hello" }
func (Welcome) Type() string   { return "welcome" }
func (Plan) Type() string      { return "plan" }
func (SIB) Type() string       { return "sib" }
func (MBMS) Type() string      { return "mbms" }
func (Downlink) Type() string  { return "downlink" }
func (Ack) Type() string       { return "ack" }
func (Error) Type() string     { return "error" }
func (Report) Type() string    { return "report" }
func (UE) Type() string        { return "ue" }
func (Gone) Type() string      { return "gone" }
func (Uplink) Type() string    { return "uplink" }
func (Drift) Type() string     { return "drift" }
func (Symbols) Type() string   { return "symbols" }
func (u Unknown) Type() string { return u.Name }

type decoder func(line []byte) (Message, error)

var decoders = map[string]decoder{
	"hello":    decodeAs[Hello],
	"welcome":  decodeAs[Welcome],
	"plan":     decodeAs[Plan],
	"sib":      decodeAs[SIB],
	"mbms":     decodeAs[MBMS],
	"downlink": decodeAs[Downlink],
	"ack":      decodeAs[Ack],
	"error":    decodeAs[Error],
	"report":   decodeAs[Report],
	"ue":       decodeAs[UE],
	"gone":     decodeAs[Gone],
	"uplink":   decodeAs[Uplink],
	"drift":    decodeAs[Drift],
	"symbols":  decodeAs[Symbols],
}

func decodeAs[M Message](line []byte) (Message, error) {
	var message M
	err := json.Unmarshal(line, &message)
	return message, err
}

// Encode returns the message's line, with its newline. An empty list may be written as null.
func Encode(message Message) []byte {
	// Only a share that is not a number can fail, and the message then goes without its fields.
	fields, _ := json.Marshal(message)
	const head = `{"type":`
	line := append(make([]byte, 0, len(head)+len(message.Type())+len(`""\n`)+len(fields)), head...)
	line = strconv.AppendQuote(line, message.Type())
	if len(fields) > len("{}") {
		line = append(append(line, ','), fields[1:len(fields)-1]...)
	}
	return append(line, '}', '\n')
}

// Decode reads one line. With an error it returns an Unknown that holds the line's ID, if that could be read.
func Decode(line []byte) (Message, error) {
	if len(line) > MaxLine {
		return Unknown{}, fmt.Errorf("a line of %d bytes is past the limit of %d", len(line), MaxLine)
	}
	// Most lines begin with their type, and can be read in one pass.
	if rest, ok := bytes.CutPrefix(line, []byte(`{"type":"`)); ok {
		name, _, _ := bytes.Cut(rest, []byte(`"`))
		if decode := decoders[string(name)]; decode != nil {
			if message, err := decode(line); err == nil {
				return message, nil
			}
		}
	}
	var head struct {
		Type string    `json:"type"`
		ID   RequestID `json:"id"`
	}
	err := json.Unmarshal(line, &head)
	unknown := Unknown{head.Type, head.ID}
	if err != nil {
		return unknown, fmt.Errorf("not a control message: %w", err)
	}
	if head.Type == "" {
		return unknown, errors.New("the message has no type")
	}
	decode := decoders[head.Type]
	if decode == nil {
		return unknown, nil
	}
	message, err := decode(line)
	if err != nil {
		return unknown, fmt.Errorf("%s: %w", head.Type, err)
	}
	return message, nil
}

// NewScanner splits a stream into lines, and stops at one that is past MaxLine.
func NewScanner(stream io.Reader) *bufio.Scanner {
	scanner := bufio.NewScanner(stream)
	scanner.Buffer(nil, MaxLine)
	return scanner
}

// Hex is bytes, written as a string of hex digits.
type Hex []byte

// MarshalText writes lower-case digits.
func (h Hex) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

// UnmarshalText reads digits of either case.
func (h *Hex) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}
