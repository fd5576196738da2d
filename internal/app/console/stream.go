package console

import (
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
func (c *console) stream(r request, tick func(count int)) error {
	if err := c.streams.take(r); err != nil {
		return err
	}
	defer c.streams.giveBack()
	r.w.Header().Set("Content-Type", "text/event-stream")
	r.w.Header().Set("X-Accel-Buffering", "no") // Or nginx would hold the events back until its buffer is full.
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
		tick(count)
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
	return c.stream(r, func(count int) {
		s := c.recentSnapshot(r)
		for _, note := range notesAfter(last, s.Notes) {
			sendEvent(r.w, "note", note)
			last = note
		}
		s.Notes = []model.Note{}
		if count%ticksPerSecond == 0 {
			sendEvent(r.w, "snapshot", s)
		}
	})
}

// notesAfter returns those that follow the last that was sent, with a warning first if that one is no longer kept.
func notesAfter(last model.Note, kept []model.Note) []model.Note {
	for i, note := range slices.Backward(kept) {
		if note == last {
			return kept[i+1:]
		}
	}
	if last == (model.Note{}) || len(kept) < model.KeptNotes {
		return kept
	}
	gap := model.Note{At: kept[0].At, Text: "lines came too fast, and some may be missing here", Warning: true}
	return append([]model.Note{gap}, kept...)
}

// live sends the live page's content each time that it changes. Only an earlier release's page asks for it.
func (c *console) live(r request) error {
	var last string
	return c.stream(r, func(int) {
		if d := c.recentDrawing(r); d.err == nil && d.tag != last {
			last = d.tag
			sendEvent(r.w, "views", d.html)
		}
	})
}
