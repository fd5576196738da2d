package x2plan

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// Kind is the shape of a Value.
type Kind uint8

// The kinds.
const (
	Missing Kind = iota
	Single
	List
	Mapping
	// Unreadable is an element whose bytes are not of its type. Text says why.
	Unreadable
)

// A Value is a part of a message in its JSON form. Numbers and truth values are text too.
type Value struct {
	Kind Kind
	// Key is its name in the mapping that holds it.
	Key  string
	Text string
	// Items are the entries of a list or a mapping.
	Items []Value
}

// Field returns an entry of a mapping, whose Kind is Missing if there is none.
func (v Value) Field(key string) Value {
	for _, item := range v.Items {
		if v.Kind == Mapping && item.Key == key {
			return item
		}
	}
	return Value{}
}

func (v Value) String() string {
	var parts []string
	for _, item := range v.Items {
		if v.Kind == Mapping {
			parts = append(parts, item.Key+": "+item.String())
		} else {
			parts = append(parts, item.String())
		}
	}
	switch v.Kind {
	case Missing:
		return "missing"
	case List:
		return "[" + strings.Join(parts, ", ") + "]"
	case Mapping:
		return "{" + strings.Join(parts, ", ") + "}"
	default:
		return v.Text
	}
}

// Brief is String, cut short to fit in a sentence.
func (v Value) Brief() string { return brief(v.String()) }

func brief(text string) string {
	const most = 120
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return text
}

// valueOf returns what encoding/json makes of v, in the same order.
func valueOf(v any) (Value, error) {
	text, err := json.Marshal(v)
	if err != nil {
		return Value{}, err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	return nextValue(decoder)
}

func nextValue(decoder *json.Decoder) (Value, error) {
	token, err := decoder.Token()
	delimiter, opens := token.(json.Delim)
	if err != nil || token == nil {
		return Value{}, err
	} else if !opens {
		return Value{Kind: Single, Text: fmt.Sprint(token)}, nil
	}
	v := Value{Kind: List}
	if delimiter == '{' {
		v.Kind = Mapping
	}
	for decoder.More() {
		var key, item Value
		if v.Kind == Mapping {
			key, err = nextValue(decoder)
		}
		if err == nil {
			item, err = nextValue(decoder)
		}
		if err != nil {
			return Value{}, err
		}
		item.Key = key.Text
		if item.Kind != Missing {
			v.Items = append(v.Items, item)
		}
	}
	_, err = decoder.Token()
	return v, err
}
