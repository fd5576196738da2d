package console

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// colours is how many classes the style sheet has for groups.
	colours = 8
	// maxColoured bounds the groups whose colours are remembered.
	maxColoured = 1 << 16
)

// The most that a page shows. The API has everything.
const (
	shownNotes     = 30
	shownCells     = 40
	shownRadios    = 2000
	labelledRadios = 40 // with more on the map, none has its name
	shownChips     = 60 // in each list of members, listeners or talkers
)

// The sizes of a grid and of the map, in the units of their SVG.
const (
	gridLeft   = 30 // the room for the PRBs' numbers
	gridColumn = 10 // one subframe
	gridHeight = 200
	tickGap    = 4 // between a PRB's number and the grid
	tickDrop   = 3 // from the middle of a PRB to the baseline of its number

	mapWidth  = 600
	mapHeight = 340
	mapMargin = 45
)

// palette gives each group the next colour when it is first seen.
type palette struct {
	mu     sync.Mutex
	groups map[string]int
}

func (p *palette) of(group string) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.groups) > maxColoured || p.groups == nil {
		p.groups = map[string]int{}
	}
	if _, known := p.groups[group]; !known {
		p.groups[group] = len(p.groups) % colours
	}
	return fmt.Sprint("g", p.groups[group])
}

// view is a snapshot, ready for the templates.
type view struct {
	model.Snapshot
	Problems []string
	Alerts   []model.AlertStatus
	Messages []messageRow
	// Scanners are the UEs that scan, and play one of their groups.
	Scanners []model.Place
	// Off has the names of the UEs that are switched off, which their cell and the server learn only later.
	Off       map[string]bool
	Grids     []grid
	MoreCells int
	MoreNotes bool
	Chart     *chart
	Colour    func(group string) string
	// Spectrogram is nil except in a run with samples.
	Spectrogram *spectrogram
}

// place adds a spectrogram, which may be nil. It is the page's first card, so its cell's grid must come second.
func (v *view) place(s *spectrogram) {
	if s == nil {
		return
	}
	v.Spectrogram = s
	if at := slices.IndexFunc(v.Grids, func(g grid) bool { return g.Name == s.Cell }); at > 0 {
		beside := v.Grids[at]
		v.Grids = slices.Insert(slices.Delete(v.Grids, at, at+1), 0, beside)
	}
}

// A deafness is a member that doesn't hear its group's talker.
type deafness struct {
	Name string
	Off  bool
}

// NotHearing returns those who don't hear a talker. Only the emulator knows.
func (v view) NotHearing(group, talker string) (list []deafness) {
	if v.Map == nil {
		return nil
	}
	for _, u := range v.Map.Unheard {
		if u.Group == group && u.Talker == talker {
			for _, name := range u.By {
				list = append(list, deafness{name, v.Off[name]})
			}
		}
	}
	return list
}

// Hearing returns a call's participants, less those who are known not to hear its talker.
func (v view) Hearing(g model.GroupStatus) []model.ParticipantStatus {
	deaf := map[string]bool{}
	for _, d := range v.NotHearing(g.Name, g.Talker) {
		deaf[d.Name] = true
	}
	return slices.DeleteFunc(slices.Clone(g.Participants), func(p model.ParticipantStatus) bool { return deaf[p.User] })
}

// A grid is one period of a cell's uplink, ready for its template.
type grid struct {
	model.CellStatus
	Lent  lte.Share
	Areas []area
	Ticks []mark
}

type area struct{ Class, Path, Title string }

// mark is a point of a drawing, with its words.
type mark struct {
	X, Y        int
	Text, Class string
}

func (p *palette) view(s model.Snapshot, problems []string) view {
	v := view{Snapshot: s, Problems: problems, Colour: p.of, MoreCells: max(len(s.Cells)-shownCells, 0)}
	v.Notes = slices.Clone(s.Notes[max(0, len(s.Notes)-shownNotes):])
	v.MoreNotes = len(s.Notes) > shownNotes
	slices.Reverse(v.Notes)
	v.Alerts = standingAlerts(s)
	v.Messages = liveMessages(s)
	if s.Map != nil {
		v.Chart = p.chart(s)
		v.Off = map[string]bool{}
		for _, radio := range s.Map.SwitchedOff {
			v.Off[radio.Name] = true
		}
		v.Scanners = slices.DeleteFunc(
			slices.Clone(s.Map.Radios),
			func(r model.Place) bool { return r.Listening == "" },
		)
	}
	for _, cell := range s.Cells[:len(s.Cells)-v.MoreCells] {
		v.Grids = append(v.Grids, p.grid(cell))
	}
	return v
}

func (p *palette) grid(cell model.CellStatus) grid {
	g := grid{CellStatus: cell, Lent: lent(cell)}
	layout := cell.Layout
	width := lte.PRB(max(layout.Bandwidth, 1))
	y := func(prb lte.PRB) float64 { return lowerEdge(prb, width) }
	add := func(class, title string, prbs lte.PRBRange, subframes lte.SubframeSet) {
		var path strings.Builder
		for phase := range subframes.All() {
			fmt.Fprintf(&path, "M%d %.1fh%dV%.1fh-%[3]dz",
				gridLeft+phase*gridColumn, y(prbs.End()), gridColumn, y(prbs.Start))
		}
		g.Areas = append(g.Areas, area{class, path.String(), title})
	}
	add("kept", "PUCCH", lte.PRBRange{Count: layout.PUCCH}, lte.AllSubframes)
	add("kept", "PUCCH", lte.PRBRange{Start: width - layout.PUCCH, Count: layout.PUCCH}, lte.AllSubframes)
	add("kept", "Msg3", layout.Msg3, lte.AllSubframes)
	add("kept", "PRACH", layout.PRACH.PRBRange, layout.PRACH.Subframes)
	for _, c := range cell.Channels {
		shape := c.Channel.Shape
		add("channel "+p.of(c.Group), c.Group, shape.PRBs, shape.Talk)
		support := shape.Subframes() &^ shape.Talk
		add("channel support "+p.of(c.Group), c.Group+": signalling and relays", shape.PRBs, support)
	}
	g.Ticks = prbTicks(width)
	return g
}

// lowerEdge returns the height at which a PRB begins, in the grid of a carrier that is width PRBs wide.
func lowerEdge(prb, width lte.PRB) float64 { return gridHeight * float64(width-prb) / float64(width) }

func prbTicks(width lte.PRB) (ticks []mark) {
	const wanted = 5
	for prb := lte.PRB(0); prb < width; prb += max(width/wanted, 1) {
		middle := (lowerEdge(prb, width) + lowerEdge(prb+1, width)) / 2
		ticks = append(ticks, mark{X: gridLeft - tickGap, Y: int(middle) + tickDrop, Text: fmt.Sprint(prb)})
	}
	return ticks
}
