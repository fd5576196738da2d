package console

import (
	"cmp"
	"html/template"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/model"
)

const (
	// steadyMoments is how many moments are taken at even steps.
	steadyMoments = 60
	// settling is how long after a line of the timeline a moment is taken, so that a talker's speech has arrived.
	settling = 300 * time.Millisecond
	// momentNotes is how many lines of the timeline a moment repeats.
	momentNotes = 6
	shownMisses = 5000
)

// A Replay collects a run, for one page that needs no server.
type Replay struct {
	album   album
	records map[string]model.Record
	// spectrogram is that of the moment that comes next, or nil.
	spectrogram *spectrogram
}

// Follow sets the options of the run that the page is to show.
func (r *Replay) Follow(scenario *emul.Scenario, opts *emul.Options) {
	opts.WatchEvery = scenario.Duration() / steadyMoments
	opts.WatchAfter = settling
	opts.Watch = func(s model.Snapshot) {
		r.album.add(s, r.spectrogram)
		r.spectrogram = nil
	}
	opts.Record = r.record
	if opts.Recording != nil {
		opts.Recording.Spectrogram = func(s emul.Spectrogram) { r.spectrogram = newSpectrogram(s) }
	}
}

// record takes a usage record, in place of any earlier form of it.
func (r *Replay) record(record model.Record) {
	if r.records == nil {
		r.records = map[string]model.Record{}
	}
	r.records[record.ID] = record
}

// usage sums up the records. Those that are still open end with the run.
func (r *Replay) usage(colours *palette, report *emul.Report) usageView {
	var u usage
	end := r.album.end()
	byTime := func(a, b model.Record) int { return cmp.Or(a.From.Compare(b.From), cmp.Compare(a.ID, b.ID)) }
	for _, record := range slices.SortedFunc(maps.Values(r.records), byTime) {
		if record.Until.IsZero() {
			record.Until = end
		}
		_ = u.add(record)
	}
	v := colours.usageView(u)
	v.SwitchedOff = map[string]bool{}
	start := end.Add(-report.Duration.Duration())
	for _, record := range v.Last {
		v.SwitchedOff[record.ID] = record.Kind == model.CallRecord &&
			slices.ContainsFunc(report.Talk, func(t emul.Talk) bool {
				pressed := start.Add(t.At.Duration())
				during := pressed.Before(record.Until) && pressed.Add(t.For.Duration()).After(record.From)
				return during && t.Group == record.Group && t.Listeners[record.User].SwitchedOff
			})
	}
	return v
}

// Write makes the page, which opens at the busiest moment.
func (r *Replay) Write(w io.Writer, title string, report *emul.Report) error {
	style, _ := assets.ReadFile("static/console.css") // They are embedded.
	script, _ := assets.ReadFile("static/console.js")
	var colours palette
	if err := r.album.draw(&colours); err != nil {
		return err
	}
	withPhones := slices.DeleteFunc(slices.Clone(report.Cells), func(c emul.Cell) bool { return c.Phones == nil })
	return templates.ExecuteTemplate(w, "replay", struct {
		Title          string
		Style          template.CSS
		Script         template.JS
		Violations     []string
		Missed         []emul.Miss
		MissCount      int
		WithPhones     []emul.Cell
		Moments        []moment
		First, Last    int
		DroppedChanges int
		History        history
		Usage          usageView
		Messages       []messageRow
		MessageCount   int
	}{
		Title:          title,
		Style:          template.CSS(style),
		Script:         template.JS(script),
		Violations:     report.Violations,
		Missed:         report.Missed[:min(len(report.Missed), shownMisses)],
		MissCount:      len(report.Missed),
		WithPhones:     withPhones,
		Moments:        r.album.moments,
		First:          r.album.busiest(),
		Last:           len(r.album.moments) - 1,
		DroppedChanges: r.album.droppedChanges,
		History:        newHistory(report, &r.album, &colours),
		Usage:          r.usage(&colours, report),
		Messages:       reportedMessages(report),
		MessageCount:   len(report.Messages),
	})
}
