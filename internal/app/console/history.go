package console

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/emul"
)

// The most lines of the timeline on a finished run's page, and the most presses and listeners together.
const (
	maxLines    = 20_000
	maxHearings = 30_000
)

// history is a whole run's timeline and presses, ready for their template.
type history struct {
	Lines []lineRow
	// EarlierLines says that the timeline's beginning is left out.
	EarlierLines bool
	Presses      []pressRow
	PressCount   int
	Colour       func(group string) string
}

// A cue is a time, which may link to a moment.
type cue struct {
	At     time.Time
	Moment int
	Linked bool
}

type lineRow struct {
	emul.Line
	When cue
}

type pressRow struct {
	emul.Talk
	When cue
	// Hearings has those who heard least first, so that a list that is cut keeps them.
	Hearings []hearing
}

type hearing struct {
	emul.Listener
	Name string
	// Poor says that it heard under 95%, as a report's misses have.
	Poor bool
}

func newHistory(report *emul.Report, moments *album, colours *palette) history {
	start := moments.end().Add(-report.Duration.Duration())
	cueOf := func(at, shows emul.Millis) cue {
		s := cue{At: start.Add(at.Duration())}
		s.Moment, s.Linked = moments.after(start.Add(shows.Duration()))
		return s
	}
	h := history{EarlierLines: len(report.Timeline) > maxLines, PressCount: len(report.Talk), Colour: colours.of}
	for _, line := range report.Timeline[max(0, len(report.Timeline)-maxLines):] {
		h.Lines = append(h.Lines, lineRow{line, cueOf(line.At, line.At)})
	}
	room := maxHearings
	for _, talk := range report.Talk {
		row := pressRow{talk, cueOf(talk.At, talk.At+talk.Access), hearingsOf(talk)}
		if room -= 1 + min(len(row.Hearings), shownChips); room < 0 {
			break
		}
		h.Presses = append(h.Presses, row)
	}
	return h
}

func hearingsOf(talk emul.Talk) (hearings []hearing) {
	const enough = 0.95
	for name, listener := range talk.Listeners {
		if talk.Sent > 0 && (talk.To == "" || talk.To == name) {
			hearings = append(hearings, hearing{listener, name, float64(listener.Frames) < enough*float64(talk.Sent)})
		}
	}
	slices.SortFunc(hearings, func(a, b hearing) int {
		return cmp.Or(cmp.Compare(a.Frames, b.Frames), cmp.Compare(a.Name, b.Name))
	})
	return hearings
}
