package console

import (
	"cmp"
	"html/template"
	"io"
	"maps"
	"slices"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// A Replay collects a run, for one page that needs no server.
type Replay struct {
	frames  []model.Snapshot
	records map[string]model.Record
	// spectrograms holds those that there are, under the index of their frame.
	spectrograms map[int]*spectrogram
}

// Frames is how many moments of a run a Replay is meant to have.
const Frames = 60

// Watch takes the next moment.
func (r *Replay) Watch(s model.Snapshot) { r.frames = append(r.frames, s) }

// Spectrogram takes the spectrogram of the moment that Watch is given next.
func (r *Replay) Spectrogram(s emul.Spectrogram) {
	if r.spectrograms == nil {
		r.spectrograms = map[int]*spectrogram{}
	}
	r.spectrograms[len(r.frames)] = newSpectrogram(s)
}

// Record takes a usage record, in place of any earlier form of it.
func (r *Replay) Record(record model.Record) {
	if r.records == nil {
		r.records = map[string]model.Record{}
	}
	r.records[record.ID] = record
}

func busyness(s model.Snapshot) int {
	count := len(s.Map.Bursts) + len(s.Map.Alerts)
	for _, cell := range s.Cells {
		count += len(cell.Channels)
	}
	return count
}

// Write makes the page, which opens at the busiest moment. Records that are still open end with the run.
func (r *Replay) Write(w io.Writer, title string, report *emul.Report) error {
	style, _ := assets.ReadFile("static/console.css") // They are embedded.
	script, _ := assets.ReadFile("static/console.js")
	var colours palette
	var u usage
	byTime := func(a, b model.Record) int { return cmp.Or(a.From.Compare(b.From), cmp.Compare(a.ID, b.ID)) }
	for _, record := range slices.SortedFunc(maps.Values(r.records), byTime) {
		if record.Until.IsZero() && len(r.frames) > 0 {
			record.Until = r.frames[len(r.frames)-1].At
		}
		_ = u.add(record)
	}
	var views []view
	first := 0
	for i, frame := range r.frames {
		moment := colours.view(frame, nil)
		moment.Messages = nil // The page has them all, once.
		moment.place(r.spectrograms[i])
		views = append(views, moment)
		if busyness(frame) > busyness(r.frames[first]) {
			first = i
		}
	}
	withPhones := slices.DeleteFunc(slices.Clone(report.Cells), func(c emul.Cell) bool { return c.Phones == nil })
	return templates.ExecuteTemplate(w, "replay", struct {
		Title        string
		Style        template.CSS
		Script       template.JS
		Violations   []string
		Missed       []emul.Miss
		WithPhones   []emul.Cell
		Views        []view
		First, Last  int
		Usage        usageView
		Messages     []messageRow
		MessageCount int
	}{
		title, template.CSS(style), template.JS(script), report.Violations, report.Missed, withPhones,
		views, first, len(views) - 1, colours.usageView(u), reportedMessages(report), len(report.Messages),
	})
}
