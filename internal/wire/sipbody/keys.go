package sipbody

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Key is one of a phone's, by its event code in RFC 4733.
type Key uint8

// keyNames has each Key at its code.
const keyNames = "0123456789*#ABCD"

// KeyHash is #.
const KeyHash Key = 11

// Valid tells a key from the other events of RFC 4733, such as tones.
func (k Key) Valid() bool { return int(k) < len(keyNames) }

// keyEvents is the RTP encoding in which a phone sends its keys.
const keyEvents = "telephone-event"

// KeysBeside returns the formats in which to offer keys beside a codec. RFC 4733 wants the clock rate of the speech,
// and some phones know only 8,000.
func KeysBeside(speech Codec) []Codec {
	var formats []Codec
	number := uint8(101)
	for _, rate := range slices.Compact([]int{speech.ClockRate(), 8000}) {
		if number == speech.PayloadType {
			number++
		}
		formats = append(
			formats,
			Codec{PayloadType: number, Encoding: fmt.Sprint(keyEvents, "/", rate), Parameters: "0-15"},
		)
		number++
	}
	return formats
}

// Keys returns the session's formats for keys.
func (s Session) Keys() []Codec {
	return slices.DeleteFunc(
		slices.Clone(s.Codecs),
		func(c Codec) bool { return !strings.EqualFold(c.Name(), keyEvents) },
	)
}

var signalPattern = regexp.MustCompile(`(?im)^\s*(?:Signal\s*=\s*)?(\d{1,2}|[*#A-D])\s*$`)

// ParseKey decodes a body of TypeKey or TypeBareKey, which names the key or gives its code.
func ParseKey(body []byte) (Key, error) {
	if match := signalPattern.FindSubmatch(body); match != nil {
		code, err := strconv.Atoi(string(match[1]))
		if err != nil {
			code = strings.Index(keyNames, strings.ToUpper(string(match[1])))
		}
		if key := Key(code); key.Valid() {
			return key, nil
		}
	}
	return 0, malformed("%.20q names no key", body)
}
