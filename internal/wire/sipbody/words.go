package sipbody

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

// InWords returns a clear letter as one line of UTF-8 for a phone, which may print it as it is.
func InWords(l *post.Letter) string {
	at := post.ParsePosition(l.Body)
	switch {
	case l.Kind == post.Position:
		return fmt.Sprintf("Position of %s: %s", l.From, at)
	case l.Kind == post.Alert && at != nil:
		return fmt.Sprintf("EMERGENCY: %s needs help at %s.", l.From, at)
	case l.Kind == post.Alert:
		return fmt.Sprintf("EMERGENCY: %s needs help.", l.From)
	case l.Kind == post.Cancel:
		return fmt.Sprintf("Alert cancelled by %s.", l.From)
	}
	text := strings.Map(func(r rune) rune { // It also replaces what is not UTF-8.
		if unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return ' '
		}
		return r
	}, string(l.Body))
	if l.To != "" {
		return fmt.Sprintf("From %s, to you alone: %s", l.From, text)
	}
	return fmt.Sprintf("From %s: %s", l.From, text)
}
