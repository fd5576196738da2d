package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// shownMessages is how many of a finished run's are on its page. Its report has them all.
const shownMessages = 500

// standingAlerts returns those that the emulator or the server knows of, each once and the oldest first.
func standingAlerts(s model.Snapshot) []model.AlertStatus {
	alerts := []model.AlertStatus{}
	if s.Map != nil {
		alerts = append(alerts, s.Map.Alerts...)
	}
	emulated := len(alerts)
	if s.Server != nil {
		for _, a := range s.Server.Alerts {
			same := func(other model.AlertStatus) bool { return other.Group == a.Group && other.User == a.User }
			if !slices.ContainsFunc(alerts[:emulated], same) {
				alerts = append(alerts, a)
			}
		}
	}
	slices.SortStableFunc(alerts, func(a, b model.AlertStatus) int { return a.Since.Compare(b.Since) })
	return alerts
}

func (c *console) getAlerts(r request) ([]model.AlertStatus, error) {
	return standingAlerts(c.Snapshot(r.Context())), nil
}

// legible spells out what a browser would hide or obey: control characters, and bytes that are not UTF-8. The template
// escapes the markup.
func legible(text string) string {
	var b strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == utf8.RuneError && size == 1, r < utf8.RuneSelf && unicode.IsControl(r) && r != '\n':
			fmt.Fprintf(&b, `\x%02x`, text[0])
		case r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control):
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			b.WriteRune(r)
		}
		text = text[size:]
	}
	return b.String()
}

// A messageRow is a message, ready for its template.
type messageRow struct {
	When, Group, From, To, Kind, Text, Outcome, Reason string
	Position                                           *lte.Position
	// Arrivals has the earliest first.
	Arrivals []arrival
}

type arrival struct {
	Name  string
	After time.Duration
}

func (r *messageRow) addArrival(name string, after time.Duration) {
	r.Arrivals = append(r.Arrivals, arrival{name, after})
}

func (r *messageRow) sorted() messageRow {
	slices.SortFunc(r.Arrivals, func(a, b arrival) int {
		return cmp.Or(cmp.Compare(a.After, b.After), cmp.Compare(a.Name, b.Name))
	})
	return *r
}

// liveMessages returns the emulator's last, the newest first.
func liveMessages(s model.Snapshot) (rows []messageRow) {
	if s.Map != nil {
		for _, m := range slices.Backward(s.Map.Messages) {
			row := messageRow{
				When: clock(m.At), Group: m.Group, From: m.From, To: m.To, Kind: m.Kind, Text: m.Text,
				Outcome: m.Outcome, Reason: m.Reason, Position: m.Position,
			}
			for name, at := range m.Received {
				row.addArrival(name, at.Sub(m.At))
			}
			rows = append(rows, row.sorted())
		}
	}
	return rows
}

// reportedMessages returns the first of a finished run's.
func reportedMessages(report *emul.Report) (rows []messageRow) {
	for _, m := range report.Messages[:min(len(report.Messages), shownMessages)] {
		row := messageRow{
			When: m.At.Duration().String(), Group: m.Group, From: m.From, To: m.To, Kind: m.Kind, Text: m.Text,
			Outcome: m.Outcome, Reason: m.Reason, Position: m.Position,
		}
		for name, at := range m.Received {
			row.addArrival(name, (at - m.At).Duration())
		}
		rows = append(rows, row.sorted())
	}
	return rows
}
