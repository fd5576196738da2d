package emul

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/talkaround-lte/talkaround/internal/base/view"
	"github.com/talkaround-lte/talkaround/lte"
)

// The text is cut to what a person can take in. The JSON has everything.
const (
	shownLines = 200
	shownCells = 8
	shownTalk  = 40
	shownNames = 8
)

// WriteText prints the timeline, each cell's grid at its fullest and its phones, who heard whom and who did not, who
// got which message, and the violations.
func (r *Report) WriteText(to io.Writer) error {
	w := bufio.NewWriter(to)
	fmt.Fprintln(w, "Timeline")
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, line := range r.Timeline[:min(len(r.Timeline), shownLines)] {
		place := view.Place(line.Cell, line.Group)
		fmt.Fprintf(table, "%9.3f s\t%s\t%s\n", line.At.Duration().Seconds(), place, line.Text)
	}
	_ = table.Flush() // w keeps the error.
	writeOmitted(w, len(r.Timeline)-shownLines, "lines")
	r.writeGrids(w)
	r.writePhones(w)
	if len(r.Talk) > 0 {
		fmt.Fprintln(w, "\nWho heard whom")
	}
	for _, talk := range r.Talk[:min(len(r.Talk), shownTalk)] {
		talk.write(w)
	}
	writeOmitted(w, len(r.Talk)-shownTalk, "presses")
	r.writeMessages(w)
	if len(r.Bearers) > 0 {
		fmt.Fprintln(w, "\nMBMS bearers")
	}
	for _, b := range r.Bearers {
		fmt.Fprintf(w, "  %s in %s: %s at MCS %d, %d packets in %d subframes\n",
			b.TMGI, b.Cell, b.Purpose, b.MCS, b.Packets, b.Subframes)
	}
	r.writeMissed(w)
	switch {
	case len(r.Violations) > 0:
		fmt.Fprintf(w, "\nViolations\n  %s\n", strings.Join(r.Violations, "\n  "))
	case len(r.Missed) > 0:
		fmt.Fprintf(w, "\nSpeech was missed in %d of %d presses, though no rule of the air was broken.\n",
			r.pressesMissed(), len(r.Talk))
	default:
		fmt.Fprintln(w, "\nNo violations on the air.")
	}
	return w.Flush()
}

func (r *Report) writePhones(w io.Writer) {
	cells := slices.DeleteFunc(slices.Clone(r.Cells), func(c Cell) bool { return c.Phones == nil })
	if len(cells) == 0 {
		return
	}
	fmt.Fprintln(w, "\nOrdinary phones")
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  cell\tphones\tmean kbit/s\t5th percentile\tblocks lost\tcost of direct mode")
	for _, c := range cells[:min(len(cells), shownTalk)] {
		p := c.Phones
		fmt.Fprintf(table, "  %s\t%d\t%.0f\t%.0f\t%.1f%%\t%.1f%%\n",
			c.Name, len(p.Each), p.Mean, p.P5, 100*p.BlocksLost, 100*p.Cost())
	}
	_ = table.Flush() // w keeps the error.
	writeOmitted(w, len(cells)-shownTalk, "cells")
}

func (r *Report) writeMessages(w io.Writer) {
	if len(r.Messages) > 0 {
		fmt.Fprintln(w, "\nMessages")
	}
	for _, m := range r.Messages[:min(len(r.Messages), shownTalk)] {
		fmt.Fprintf(w, "%9.3f s  %s in %s: %s to %s, %s",
			m.At.Duration().Seconds(), m.From, m.Group, m.subject(), m.addressee(), m.Outcome)
		if m.Reason != "" {
			fmt.Fprintf(w, " (%s)", m.Reason)
		}
		fmt.Fprintln(w)
		if len(m.Received) > 0 {
			last := slices.Max(slices.Collect(maps.Values(m.Received)))
			names := someNames(slices.Sorted(maps.Keys(m.Received)))
			fmt.Fprintf(w, "%13sreceived: %s (within %d ms)\n", "", names, last-m.At)
		}
		if len(m.Undelivered) > 0 {
			fmt.Fprintf(w, "%13sunconfirmed: %s\n", "", someNames(m.Undelivered))
		}
	}
	writeOmitted(w, len(r.Messages)-shownTalk, "messages")
}

func (r *Report) writeMissed(w io.Writer) {
	if len(r.Missed) > 0 {
		fmt.Fprintln(w, "\nMissed in earshot")
	}
	for _, m := range r.Missed[:min(len(r.Missed), shownTalk)] {
		fmt.Fprintf(w, "%9.3f s  %s in %s: ", m.At.Duration().Seconds(), m.Talker, m.Group)
		if m.Listener != "" {
			fmt.Fprintf(w, "%s heard %d of %d frames, and nothing for %d ms; ", m.Listener, m.Heard, m.Owed, m.Silence)
		}
		fmt.Fprintln(w, m.Cause)
	}
	writeOmitted(w, len(r.Missed)-shownTalk, "listeners")
}

func (r *Report) pressesMissed() int {
	samePress := func(a, b Miss) bool { return a.At == b.At && a.Group == b.Group && a.Talker == b.Talker }
	return len(slices.CompactFunc(slices.Clone(r.Missed), samePress))
}

// writeOmitted says how many were left out, if any were.
func writeOmitted(w io.Writer, count int, what string) {
	if count > 0 {
		fmt.Fprintf(w, "  ... and %d more %s\n", count, what)
	}
}

func (r *Report) writeGrids(w io.Writer) {
	drawn := 0
	for _, cell := range r.Cells {
		at, held := r.fullest(cell.Name)
		if len(held) == 0 {
			continue
		}
		drawn++
		if drawn > shownCells {
			continue
		}
		fmt.Fprintf(w, "\nUplink of %s at %.3f s; over the run, ordinary traffic got %.0f%%\n",
			cell.Name, at.Duration().Seconds(), 100*cell.Ordinary)
		var patches []view.Patch
		for _, c := range held {
			label := fmt.Sprintf("%s: %g kbit/s, %s, timing advance %d", c.Group, c.Kbps, c.Role, c.TA)
			patches = append(patches, view.Patch{Label: label, Blocks: c.Blocks, Talk: c.TalkSubframes})
		}
		view.Grid(w, cell.Layout, patches)
	}
	writeOmitted(w, drawn-shownCells, "cells")
	if drawn > 0 {
		fmt.Fprintf(w, "\n%s\n", view.Key)
	}
}

// fullest returns the first moment at which the cell lent the most.
func (r *Report) fullest(cell string) (at Millis, held []Channel) {
	var live []Channel
	most := 0
	for _, c := range r.Channels {
		if c.Cell != cell || c.Outcome == lte.Refused {
			continue
		}
		live = append(slices.DeleteFunc(live, func(old Channel) bool { return old.Until <= c.From }), c)
		size := 0
		for _, l := range live {
			size += l.Size()
		}
		if size > most {
			most = size
			at = c.From
			held = slices.Clone(live)
		}
	}
	return at, held
}

// write puts the listeners that have the same route on one line.
func (t Talk) write(w io.Writer) {
	fmt.Fprintf(w, "%9.3f s  %s in %s: %s", t.At.Duration().Seconds(), t.Talker, t.Group, t.Outcome)
	if t.Sent == 0 {
		fmt.Fprintf(w, " (%s)\n", t.Reason)
		return
	}
	fmt.Fprintf(w, ", %d frames\n", t.Sent)
	routes := map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(t.Listeners)) {
		l := t.Listeners[name]
		route := l.Via
		if l.Frames == 0 {
			route = "unheard"
		} else if l.Hops > 1 {
			route = fmt.Sprintf("through %s (%d hops)", l.Via, l.Hops)
		}
		routes[route] = append(routes[route], name)
	}
	for _, route := range slices.Sorted(maps.Keys(routes)) {
		names := routes[route]
		fewest := t.Sent
		slowest := Millis(0)
		for _, name := range names {
			fewest = min(fewest, t.Listeners[name].Frames)
			slowest = max(slowest, t.Listeners[name].MouthToEar)
		}
		if len(names) > shownNames {
			names = append(names[:shownNames:shownNames], fmt.Sprintf("%d others", len(names)-shownNames))
		}
		fmt.Fprintf(w, "%13s%s: %s", "", route, strings.Join(names, ", "))
		if fewest > 0 {
			fmt.Fprintf(w, " (at least %d frames, 95%% within %d ms)", fewest, slowest)
		}
		fmt.Fprintln(w)
	}
}
