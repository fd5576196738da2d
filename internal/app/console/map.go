package console

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// A chart is the emulator's map, ready for its template. Its points are in the units of the SVG.
type chart struct {
	Sites  []mark
	Radios []mark
	Labels []mark
	X2     [][2]mark // the links between sites
	Routes [][2]mark // the hops of the bursts that are on the air
	Scale  mark      // X is the length of the scale's bar
	// MoreRadios counts those that are not drawn, and Unnamed those that are drawn without a label.
	MoreRadios, Unnamed int
}

// A projection turns metres east and north into the units of the SVG.
type projection struct {
	east, north float64 // the place at the middle of the map
	scale       float64 // units for each metre
}

// project returns the projection that shows all the places.
func project(places []model.Place) projection {
	// The bounds move in steps, so that the map stands still while a UE walks.
	const step = 250 // metres
	bounds := func(axis int) (middle, size float64) {
		byAxis := func(a, b model.Place) int { return cmp.Compare(a.At[axis], b.At[axis]) }
		low := step * math.Floor(float64(slices.MinFunc(places, byAxis).At[axis])/step)
		high := step * math.Ceil(float64(slices.MaxFunc(places, byAxis).At[axis])/step)
		return (low + high) / 2, max(high-low, step)
	}
	east, wide := bounds(0)
	north, high := bounds(1)
	return projection{east, north, min((mapWidth-2*mapMargin)/wide, (mapHeight-2*mapMargin)/high)}
}

func (p projection) place(at model.Place) mark {
	x := (float64(at.At[0]) - p.east) * p.scale
	y := (float64(at.At[1]) - p.north) * p.scale
	return mark{X: int(mapWidth/2 + x), Y: int(mapHeight/2 - y), Text: at.Name}
}

// scaleBar returns the longest power of ten of metres that fits a third of the map.
func (p projection) scaleBar() mark {
	metres := math.Pow(10, math.Floor(math.Log10(mapWidth/3/p.scale)))
	return mark{X: int(metres * p.scale), Text: fmt.Sprintf("%.0f m", metres)}
}

// talkers returns the names of those who hold a floor, on a direct channel or in a network call.
func talkers(s model.Snapshot) map[string]bool {
	talking := map[string]bool{}
	for _, b := range s.Map.Bursts {
		talking[b.Talker] = true
	}
	if s.Server != nil {
		for _, g := range s.Server.Groups {
			talking[g.Talker] = true
		}
	}
	return talking
}

func (p *palette) chart(s model.Snapshot) *chart {
	everyone := slices.Concat(s.Map.Radios, s.Map.SwitchedOff)
	radios := everyone[:min(len(everyone), shownRadios)]
	all := slices.Concat(s.Map.Sites, radios)
	if len(all) == 0 {
		return nil
	}
	projection := project(all)
	c := &chart{Scale: projection.scaleBar()}
	sites := map[string]mark{}
	ues := map[string]mark{}
	talking := talkers(s)
	alerting := map[string]bool{}
	for _, a := range standingAlerts(s) {
		alerting[a.User] = true
	}
	for _, site := range s.Map.Sites {
		m := projection.place(site)
		sites[site.Name] = m
		c.Sites = append(c.Sites, m)
	}
	for i, radio := range radios {
		m := projection.place(radio)
		m.Class = p.of(radio.Group)
		if i >= len(s.Map.Radios) {
			m.Class += " dead"
			m.Text += " (switched off)"
		} else if radio.Cell == "" {
			m.Class += " off"
		}
		if talking[radio.Name] {
			m.Class += " talking"
		}
		if alerting[radio.Name] {
			m.Class += " alerting"
		}
		if radio.Gateway {
			m.Text += " (gateway)"
		}
		ues[radio.Name] = m
		c.Radios = append(c.Radios, m)
	}
	if len(radios) <= labelledRadios {
		c.label()
	}
	c.MoreRadios = len(everyone) - len(radios)
	c.Unnamed = len(c.Radios) - len(c.Labels)
	for _, cell := range s.Cells {
		for _, n := range cell.Neighbours {
			if n.Up && cell.Name < n.Name {
				c.X2 = append(c.X2, [2]mark{sites[cell.Name], sites[n.Name]})
			}
		}
	}
	for _, b := range s.Map.Bursts {
		for _, hop := range b.Hops {
			from := ues[hop[0]]
			to := ues[hop[1]]
			if from.Text != "" && to.Text != "" {
				from.Class = p.of(b.Group)
				c.Routes = append(c.Routes, [2]mark{from, to})
			}
		}
	}
	return c
}

// label puts each radio's name at the first place around it that is clear of marks and names, or leaves it out.
func (c *chart) label() {
	// Sizes in the units of the SVG, as the style sheet draws them.
	const (
		letter     = 6 // the width of a letter in a radio's name
		siteLetter = 8 // and in a site's
		line       = 11
		descender  = 2
		gap        = 8 // between a mark's middle and its name, and the radius of a site's mark
		radius     = 4 // of a radio's mark
	)
	var taken []image.Rectangle
	for _, m := range c.Radios {
		taken = append(taken, image.Rect(m.X-radius, m.Y-radius, m.X+radius, m.Y+radius))
	}
	for _, m := range c.Sites {
		taken = append(taken, image.Rect(m.X-gap, m.Y-gap, m.X+gap, m.Y+gap))
		half := siteLetter * len(m.Text) / 2
		taken = append(taken, image.Rect(m.X-half, m.Y+line, m.X+half, m.Y+2*line))
	}
	for _, m := range c.Radios {
		width := letter * utf8.RuneCountInString(m.Text)
		above := -line - gap
		below := gap
		level := -line / 2
		corners := []image.Point{
			{-width / 2, above}, {-width / 2, below}, {gap, level}, {-gap - width, level},
			{0, above}, {0, below}, {-width, above}, {-width, below},
		}
		for _, corner := range corners {
			box := image.Rect(0, 0, width, line).Add(corner.Add(image.Pt(m.X, m.Y)))
			if box.In(image.Rect(0, 0, mapWidth, mapHeight)) && !slices.ContainsFunc(taken, box.Overlaps) {
				taken = append(taken, box)
				c.Labels = append(c.Labels, mark{X: box.Min.X, Y: box.Max.Y - descender, Text: m.Text})
				break
			}
		}
	}
}
