package terminal_test

import (
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/terminal"
	"github.com/talkaround-lte/talkaround/ueside"
)

func TestSpeechForACallThatGoesDirectlyIsLostUnlessSomebodyAcknowledgesIt(t *testing.T) {
	type events = []ueside.Event
	back := events{joined, {Kind: ueside.Returned}, resumed}
	for name, c := range map[string]struct {
		after time.Duration
		then  events
		lost  string
	}{
		"the server never comes":    {time.Second, nil, "up to 10.00 s"},
		"it comes after a while":    {5390 * time.Millisecond, back, "up to 5.00 s"},
		"it comes before a warning": {1390 * time.Millisecond, back, "up to 1.00 s"},
		"it comes before a word":    {300 * time.Millisecond, back, ""},
		"a member is near":          {time.Second, append(events{heard}, back...), ""},
	} {
		t.Run(name, func(t *testing.T) {
			o := sendClip(t, terminal.Config{Server: "there"}, func(s *scripted, _ io.Writer) {
				s.tell(because(ueside.FellBack, ueside.CauseNoAnswer), tuned)
				time.Sleep(c.after)
				s.tell(c.then...)
			})
			o.requireWholeClip(t)
			if c.lost == "" {
				require.NoError(t, o.err)
			} else {
				require.ErrorContains(t, o.err, c.lost+" of speech was lost")
			}
		})
	}
}
