package radio

import (
	"math"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/lte"
)

// A Station is one end of links: a UE, a phone or a cell. Model.Move puts it in its place.
type Station struct {
	// Seed, with that of the other end, decides all that is random about a link.
	Seed uint64
	At   spec.Point
	// Travelled is how far it has come, which is what changes shadowing and fading.
	Travelled lte.Metres
	// building is nil outdoors. It can't change before the station has travelled nextWall.
	building *building
	nextWall lte.Metres
}

// building has its corners in order.
type building struct{ least, most spec.Point }

func buildingOf(b spec.Building) building {
	return building{
		least: spec.Point{min(b.From[0], b.To[0]), min(b.From[1], b.To[1])},
		most:  spec.Point{max(b.From[0], b.To[0]), max(b.From[1], b.To[1])},
	}
}

// beyond returns a lower bound on how far a place is outside the walls. Inside, it is minus the way to the nearest.
func (b *building) beyond(p spec.Point) lte.Metres {
	return max(b.least[0]-p[0], p[0]-b.most[0], b.least[1]-p[1], p[1]-b.most[1])
}

// nearestWall returns the point of the walls that is nearest to a place inside.
func (b *building) nearestWall(p spec.Point) spec.Point {
	depth := b.beyond(p)
	for axis := range p {
		for _, wall := range [...]lte.Metres{b.least[axis], b.most[axis]} {
			if wall-p[axis] == depth || p[axis]-wall == depth {
				p[axis] = wall
				return p
			}
		}
	}
	return p
}

// Move puts a station in a place. Where buildings overlap, it is in the first.
func (m *Model) Move(s *Station, to spec.Point, travelled lte.Metres) {
	s.At = to
	s.Travelled = travelled
	if travelled < s.nextWall {
		return
	}
	s.building = nil
	toWall := lte.Metres(math.Inf(1))
	for i := range m.buildings {
		beyond := m.buildings[i].beyond(to)
		toWall = min(toWall, max(beyond, -beyond))
		if beyond < 0 && s.building == nil {
			s.building = &m.buildings[i]
		}
	}
	s.nextWall = travelled + toWall
}

// Distance returns the length of a straight line.
func Distance(a, b spec.Point) lte.Metres {
	east := float64(a[0] - b[0])
	north := float64(a[1] - b[1])
	return lte.Metres(math.Sqrt(east*east + north*north))
}
