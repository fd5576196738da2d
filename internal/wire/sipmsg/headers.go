package sipmsg

import (
	"slices"
	"strconv"
	"strings"
	"time"
)

// Header is a header that Message has no field for.
type Header struct{ Name, Value string }

// longNames spells out the compact names that sipgo leaves as they are (RFC 3261 7.3.3).
var longNames = map[string]string{"v": "Via", "m": "Contact", "k": "Supported", "o": "Event", "x": "Session-Expires"}

// Get returns the first header of that name, or "".
func (m *Message) Get(name string) string {
	for _, h := range m.Headers {
		if strings.EqualFold(h.Name, name) {
			return h.Value
		}
	}
	return ""
}

// All returns every header of that name.
func (m *Message) All(name string) []string {
	var values []string
	for _, h := range m.Headers {
		if strings.EqualFold(h.Name, name) {
			values = append(values, h.Value)
		}
	}
	return values
}

// List returns the items of a header whose value is a list, on however many lines they stand.
func (m *Message) List(name string) []string {
	var items []string
	for _, value := range m.All(name) {
		items = append(items, splitOutside(value, ',')...)
	}
	return items
}

// Supports reports whether the sender knows an extension.
func (m *Message) Supports(extension string) bool {
	return slices.Contains(m.List("Supported"), extension) || slices.Contains(m.List("Require"), extension)
}

// With adds a header for each value, and returns m.
func (m *Message) With(name string, values ...string) *Message {
	for _, value := range values {
		m.Headers = append(m.Headers, Header{name, value})
	}
	return m
}

// Expires returns the life that a request asks for. A contact's parameter comes before the header (RFC 3261 10.3).
func (m *Message) Expires(contact string, otherwise time.Duration) time.Duration {
	text, given := Parameter(contact, "expires")
	if !given {
		text = m.Get("Expires")
	}
	if life, ok := ParseSeconds(text); ok {
		return life
	}
	return otherwise
}

// ParseSeconds reads the number with which a header's value begins.
func ParseSeconds(value string) (_ time.Duration, ok bool) {
	seconds, err := strconv.ParseUint(Bare(value), 10, 32)
	return time.Duration(seconds) * time.Second, err == nil
}

// Seconds writes a time as headers have it, rounded up.
func Seconds(d time.Duration) string {
	return strconv.FormatInt(int64((d+time.Second-1)/time.Second), 10)
}

// Bare returns a header's value without its parameters.
func Bare(value string) string {
	if items := splitOutside(value, ';'); len(items) > 0 {
		return items[0]
	}
	return ""
}

// Parameter returns one of the parameters that follow a header's value. Those inside a bracketed URI don't count.
func Parameter(value, name string) (_ string, given bool) {
	for i, item := range splitOutside(value, ';') {
		key, text, _ := strings.Cut(item, "=")
		if i > 0 && strings.EqualFold(strings.TrimSpace(key), name) {
			return strings.TrimSpace(text), true
		}
	}
	return "", false
}

// URIOf returns the URI in a Contact, a Route or the like.
func URIOf(value string) string {
	bare := Bare(value)
	return strings.TrimSuffix(bare[strings.LastIndexByte(bare, '<')+1:], ">")
}

// splitOutside cuts a text at each separator that is outside quotes and angle brackets, and drops empty pieces.
func splitOutside(text string, separator byte) []string {
	var pieces []string
	start := 0
	cutAt := func(end int) {
		if piece := strings.TrimSpace(text[start:end]); piece != "" {
			pieces = append(pieces, piece)
		}
		start = end + 1
	}
	var closer byte
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case closer == '"' && c == '\\':
			i++
		case closer != 0:
			if c == closer {
				closer = 0
			}
		case c == '"':
			closer = '"'
		case c == '<':
			closer = '>'
		case c == separator:
			cutAt(i)
		}
	}
	cutAt(len(text))
	return pieces
}
