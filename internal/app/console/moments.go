package console

import (
	"html/template"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// The most moments that a finished run's page has, and the most bytes for them.
const (
	maxMoments     = 240
	maxMomentBytes = 20 << 20
)

// A weight says how much a moment would be missed, by the rarest thing that it is the first to show.
type weight float64

const (
	nothingNew weight = 1
	newBurst   weight = 100
	newChannel weight = 1000 // or alert
)

// A sight is one burst, channel or alert.
type sight struct {
	weight            weight
	cell, group, user string
}

func sightsOf(s model.Snapshot) map[sight]bool {
	sights := map[sight]bool{}
	for _, cell := range s.Cells {
		for _, c := range cell.Channels {
			sights[sight{weight: newChannel, cell: cell.Name, group: c.Group}] = true
		}
	}
	for _, a := range standingAlerts(s) {
		sights[sight{weight: newChannel, group: a.Group, user: a.User}] = true
	}
	for _, b := range s.Map.Bursts {
		sights[sight{weight: newBurst, group: b.Group, user: b.Talker}] = true
	}
	if s.Server != nil {
		for _, g := range s.Server.Groups {
			if g.Talker != "" {
				sights[sight{weight: newBurst, group: g.Name, user: g.Talker}] = true
			}
		}
	}
	return sights
}

// A moment is one position of the page's slider.
type moment struct {
	model.Snapshot
	HTML        template.HTML
	spectrogram *spectrogram
	weight      weight
	sights      int
}

func (m moment) draw(colours *palette) (template.HTML, error) {
	v := colours.view(m.Snapshot, nil)
	v.Messages = nil // The page has them all, once, as it has the timeline.
	v.MoreNotes = len(m.Notes) > momentNotes
	v.Notes = v.Notes[:min(len(v.Notes), momentNotes)]
	v.place(m.spectrogram)
	var html strings.Builder
	err := templates.ExecuteTemplate(&html, "views", v)
	return template.HTML(html.String()), err // The template has escaped it.
}

// An album keeps the moments of a run that are most worth seeing, in order of time.
type album struct {
	moments []moment
	// seen is what the latest moment shows.
	seen map[sight]bool
	// droppedChanges counts the moments that were dropped though something began in them.
	droppedChanges int
}

func (a *album) add(s model.Snapshot, picture *spectrogram) {
	sights := sightsOf(s)
	m := moment{Snapshot: s, spectrogram: picture, weight: nothingNew, sights: len(sights)}
	for sight := range sights {
		if !a.seen[sight] {
			m.weight = max(m.weight, sight.weight)
		}
	}
	a.seen = sights
	a.moments = append(a.moments, m)
	if len(a.moments) > maxMoments {
		a.drop()
	}
}

// drop removes and returns the moment that leaves the shortest gap, for its weight. It spares the first and the last.
func (a *album) drop() moment {
	loss := func(i int) weight {
		return a.moments[i].weight * weight(a.moments[i+1].At.Sub(a.moments[i-1].At))
	}
	least := 1
	for i := 2; i < len(a.moments)-1; i++ {
		if loss(i) < loss(least) {
			least = i
		}
	}
	dropped := a.moments[least]
	if dropped.weight > nothingNew {
		a.droppedChanges++
	}
	a.moments = slices.Delete(a.moments, least, least+1)
	return dropped
}

// draw gives each moment its HTML, and drops those for which there is no room.
func (a *album) draw(colours *palette) error {
	if len(a.moments) == 0 {
		return nil
	}
	// A city's page has room for few moments, and drawing them all would take as long as its run.
	sample, err := a.moments[len(a.moments)/2].draw(new(palette))
	if err != nil {
		return err
	}
	for len(a.moments)*len(sample) > maxMomentBytes && len(a.moments) > 2 {
		a.drop()
	}
	size := 0
	for i, m := range a.moments {
		if a.moments[i].HTML, err = m.draw(colours); err != nil {
			return err
		}
		size += len(a.moments[i].HTML)
	}
	for size > maxMomentBytes && len(a.moments) > 2 {
		size -= len(a.drop().HTML)
	}
	return nil
}

func (a *album) busiest() (index int) {
	for i, m := range a.moments {
		if m.sights > a.moments[index].sights {
			index = i
		}
	}
	return index
}

// end is when the run ended, since its last moment is never dropped.
func (a *album) end() time.Time {
	if len(a.moments) == 0 {
		return time.Time{}
	}
	return a.moments[len(a.moments)-1].At
}

// after returns the index of the moment that was taken for something that happened, unless it has been dropped.
func (a *album) after(happened time.Time) (index int, kept bool) {
	byTime := func(m moment, at time.Time) int { return m.At.Compare(at) }
	index, _ = slices.BinarySearchFunc(a.moments, happened.Add(settling), byTime)
	return index, index < len(a.moments) && a.moments[index].At.Sub(happened) <= 2*settling
}
