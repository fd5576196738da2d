package console

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
)

const (
	ticksPerSecond = 4
	// ticksPerTokenCheck is how long a stream may outlive its token.
	ticksPerTokenCheck = 5 * ticksPerSecond
)

// stream calls tick until the client goes, or its token is revoked.
func (c *console) stream(r request, tick func(count int, s model.Snapshot)) error {
	r.w.Header().Set("Content-Type", "text/event-stream")
	if r.Method == http.MethodHead {
		return nil
	}
	control := http.NewResponseController(r.w)
	_ = control.SetReadDeadline(time.Time{})
	for count := 0; r.Context().Err() == nil; count++ {
		_ = control.SetWriteDeadline(time.Now().Add(requestTimeout))
		if count%ticksPerTokenCheck == 0 {
			if _, err := c.admit(r, store.Viewer); err != nil {
				break
			}
		}
		tick(count, c.snapshot(r))
		if control.Flush() != nil {
			break
		}
		time.Sleep(time.Second / ticksPerSecond)
	}
	return nil
}

func sendEvent[T any](w io.Writer, name string, data T) {
	text, _ := json.Marshal(data) // These types always encode.
	fmt.Fprintf(w, "event: %s\ndata: %s\n\n", name, text)
}

// events sends each line of the timeline as it comes, and a snapshot without the timeline each second.
func (c *console) events(r request) error {
	var last model.Note
	return c.stream(r, func(count int, s model.Snapshot) {
		fresh := s.Notes
		for i, note := range slices.Backward(s.Notes) {
			if note == last {
				fresh = s.Notes[i+1:]
				break
			}
		}
		for _, note := range fresh {
			sendEvent(r.w, "note", note)
			last = note
		}
		s.Notes = []model.Note{}
		if count%ticksPerSecond == 0 {
			sendEvent(r.w, "snapshot", s)
		}
	})
}

// live sends the live page's content each time that it changes.
func (c *console) live(r request) error {
	var last []byte
	return c.stream(r, func(_ int, s model.Snapshot) {
		var html bytes.Buffer
		err := templates.ExecuteTemplate(&html, "views", c.palette.view(s, c.Health().Problems))
		if err == nil && !bytes.Equal(html.Bytes(), last) {
			last = html.Bytes()
			sendEvent(r.w, "views", html.String())
		}
	})
}
