// Package x2json is the JSON in which the program prints and takes X2AP messages. It is package x2ap's, with what our
// own private elements say beside it.
package x2json

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// Fields is a PDU without its own MarshalJSON, so that other keys can stand beside its keys.
type Fields x2ap.PDU

// Described is a message, ready to be printed. A struct that embeds it may add the key "captured".
type Described struct {
	Name string `json:"message"`
	*Fields
	Ours []xdmo.Message `json:"talkaround,omitempty"`
	// Original is the PDU's bytes, if the rest would encode to others. Its sender then wrote something in an odd way.
	Original x2ap.Raw `json:"original,omitempty"`
}

// Describe decodes a PDU.
func Describe(raw []byte) (Described, error) {
	pdu, err := x2ap.Decode(raw)
	if err != nil {
		return Described{}, err
	}
	described := Described{Name: pdu.Message().String(), Fields: (*Fields)(pdu), Ours: ours(pdu)}
	if !encodesTo(pdu, raw) {
		described.Original = bytes.Clone(raw)
	}
	return described, nil
}

func encodesTo(pdu *x2ap.PDU, raw []byte) bool {
	encoded, err := pdu.Encode()
	return err == nil && bytes.Equal(encoded, raw)
}

func ours(pdu *x2ap.PDU) (messages []xdmo.Message) {
	for _, ie := range pdu.Private {
		if message, err := xdmo.Parse(ie.Value); err == nil && ie.Local == xdmo.ElementID {
			messages = append(messages, message)
		}
	}
	return messages
}

// Encode returns the PDU that the JSON of one message stands for. An error is an [*x2ap.FieldError].
func Encode(text []byte) ([]byte, error) {
	var pdu x2ap.PDU
	if err := pdu.UnmarshalJSON(text); err != nil {
		return nil, err
	}
	given := besideIn(text)
	if given.oursWasChanged(&pdu) {
		const cause = `this only shows what the hex under "private_ies" says, and differs from it; ` +
			`change the hex, and leave this out`
		before, _, _ := bytes.Cut(text, []byte(`"talkaround"`))
		return nil, &x2ap.FieldError{Line: 1 + bytes.Count(before, []byte("\n")), Path: "talkaround", Cause: cause}
	}
	raw, err := pdu.Encode()
	if err != nil {
		return nil, &x2ap.FieldError{Line: 1, Cause: err.Error()}
	}
	return given.asItCame(raw), nil
}

// beside is what [Described] adds to a PDU, as a user has given it.
type beside struct {
	Ours     any    `json:"talkaround"`
	Original string `json:"original"`
}

func besideIn(text []byte) (given beside) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	_ = decoder.Decode(&given) // An "original" that is no string says nothing, and stays empty.
	return given
}

// oursWasChanged finds an edit to what our private elements say, which would have no effect.
func (given beside) oursWasChanged(pdu *x2ap.PDU) bool {
	if given.Ours == nil {
		return false
	}
	printed, err := json.Marshal(Described{Ours: ours(pdu)})
	return err != nil || !reflect.DeepEqual(asText(given.Ours), asText(besideIn(printed).Ours))
}

// asText turns the numbers and truth values in decoded JSON into strings, in place. A plan gives them as strings.
func asText(value any) any {
	switch value := value.(type) {
	case json.Number, bool:
		return fmt.Sprint(value)
	case []any:
		for i, item := range value {
			value[i] = asText(item)
		}
	case map[string]any:
		for key, item := range value {
			value[key] = asText(item)
		}
	}
	return value
}

// asItCame returns the original bytes if they say the same as raw, which they don't once the message has been edited.
func (given beside) asItCame(raw []byte) []byte {
	original, _ := hex.DecodeString(given.Original)
	if pdu, err := x2ap.Decode(original); err == nil && encodesTo(pdu, raw) {
		return original
	}
	return raw
}
