package console

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/talkaround-lte/talkaround/internal/base/model"
)

type chart struct {
	Sites, Radios, Labels []mark
	X2, Routes            [][2]mark
	Scale                 mark
}

func (p *palette) chart(s model.Snapshot) *chart {
	radios := s.Map.Radios[:min(len(s.Map.Radios), shownRadios)]
	all := slices.Concat(s.Map.Sites, radios)
	if len(all) == 0 {
		return nil
	}
	// The bounds move in steps, so that the map stands still while a UE walks.
	bounds := func(axis int) (middle, size float64) {
		const step = 250
		byAxis := func(a, b model.Place) int { return cmp.Compare(a.At[axis], b.At[axis]) }
		low := step * math.Floor(float64(slices.MinFunc(all, byAxis).At[axis])/step)
		high := step * math.Ceil(float64(slices.MaxFunc(all, byAxis).At[axis])/step)
		return (low + high) / 2, max(high-low, step)
	}
	east, wide := bounds(0)
	north, high := bounds(1)
	scale := min((mapWidth-2*mapMargin)/wide, (mapHeight-2*mapMargin)/high)
	bar := math.Pow(10, math.Floor(math.Log10(mapWidth/3/scale)))
	c := &chart{Scale: mark{X: int(bar * scale), Text: fmt.Sprintf("%.0f m", bar)}}
	place := func(at model.Place) mark {
		x := (float64(at.At[0]) - east) * scale
		y := (float64(at.At[1]) - north) * scale
		return mark{X: int(mapWidth/2 + x), Y: int(mapHeight/2 - y), Text: at.Name}
	}
	sites := map[string]mark{}
	ues := map[string]mark{}
	talking := map[string]bool{}
	for _, b := range s.Map.Bursts {
		talking[b.Talker] = true
	}
	if s.Server != nil {
		for _, g := range s.Server.Groups {
			talking[g.Talker] = true
		}
	}
	for _, site := range s.Map.Sites {
		sites[site.Name], c.Sites = place(site), append(c.Sites, place(site))
	}
	for _, radio := range radios {
		m := place(radio)
		m.Class = p.of(radio.Group)
		if radio.Cell == "" {
			m.Class += " off"
		}
		if talking[radio.Name] {
			m.Class += " talking"
		}
		ues[radio.Name] = m
		c.Radios = append(c.Radios, m)
	}
	if len(radios) <= labelledRadios {
		c.label()
	}
	for _, cell := range s.Cells {
		for _, n := range cell.Neighbours {
			if n.Up && cell.Name < n.Name {
				c.X2 = append(c.X2, [2]mark{sites[cell.Name], sites[n.Name]})
			}
		}
	}
	for _, b := range s.Map.Bursts {
		for _, hop := range b.Hops {
			if from, to := ues[hop[0]], ues[hop[1]]; from.Text != "" && to.Text != "" {
				from.Class = p.of(b.Group)
				c.Routes = append(c.Routes, [2]mark{from, to})
			}
		}
	}
	return c
}

// label puts each radio's name at the first place around it that is clear of marks and names, or leaves it out.
func (c *chart) label() {
	const letter, line, gap = 6, 11, 8
	var taken []image.Rectangle
	for _, m := range c.Radios {
		taken = append(taken, image.Rect(m.X-4, m.Y-4, m.X+4, m.Y+4))
	}
	for _, m := range c.Sites {
		taken = append(taken, image.Rect(m.X-gap, m.Y-gap, m.X+gap, m.Y+gap))
		taken = append(taken, image.Rect(m.X-4*len(m.Text), m.Y+line, m.X+4*len(m.Text), m.Y+2*line))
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
				c.Labels = append(c.Labels, mark{X: box.Min.X, Y: box.Max.Y - 2, Text: m.Text})
				break
			}
		}
	}
}
