package spec

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
)

// A vector is metres east and north, as a complex number so that it can be added, scaled and turned.
type vector = complex128

func (p Point) vector() vector { return complex(float64(p[0]), float64(p[1])) }

// pointAt rounds to a tenth of a metre, which keeps a printed scenario short.
func pointAt(v vector) Point {
	tenths := func(x float64) lte.Metres { return lte.Metres(int64(math.Round(x*10))) / 10 }
	return Point{tenths(real(v)), tenths(imag(v))}
}

func scaled(v vector, by float64) vector { return complex(real(v)*by, imag(v)*by) }

func anyHeading(r *rand.Rand) vector { return cmplx.Rect(1, 2*math.Pi*r.Float64()) }

// inDisc draws a place around the origin, evenly by area.
func inDisc(r *rand.Rand, radius float64) vector {
	return scaled(anyHeading(r), radius*math.Sqrt(r.Float64()))
}

// A hex is a site of the grid, in steps east and steps at 60 degrees from east.
type hex struct{ east, slant int }

// hexSteps lead to the six sites beside one, anticlockwise from east.
var hexSteps = [...]hex{{1, 0}, {0, 1}, {-1, 1}, {-1, 0}, {0, -1}, {1, -1}}

func (h hex) plus(step hex) hex { return hex{h.east + step.east, h.slant + step.slant} }

func cellsInRings(rings int) int { return 1 + 3*rings*(rings+1) }

// spiral lists the middle site, and then each ring anticlockwise from east. So more rings rename no cell.
func spiral(rings int) []hex {
	sites := []hex{{}}
	for ring := 1; ring <= rings; ring++ {
		site := hex{east: ring}
		for side := range hexSteps {
			for range ring {
				sites = append(sites, site)
				site = site.plus(hexSteps[(side+2)%len(hexSteps)])
			}
		}
	}
	return sites
}

// cells returns the generated cells, which are the same for every seed.
func (g *Generate) cells() (cells []Cell) {
	if g.Rings == nil {
		return nil
	}
	sites := spiral(*g.Rings)
	names := map[hex]string{}
	for i, site := range sites {
		names[site] = fmt.Sprintf("cell-%d", i+1)
	}
	for _, site := range sites {
		cell := g.Cell
		cell.Name = names[site]
		steps := complex(float64(site.east), 0) + cmplx.Rect(float64(site.slant), math.Pi/3)
		cell.At = pointAt(scaled(steps, float64(g.Spacing)))
		for _, step := range hexSteps {
			if name, exists := names[site.plus(step)]; exists {
				cell.Neighbours = append(cell.Neighbours, name)
			}
		}
		cells = append(cells, cell)
	}
	return cells
}

// An area is where the groups' centres may be: a disc around each cell.
type area []disc

type disc struct {
	centre vector
	radius float64
}

// roundingRoom is more than the rounding of places and times can add to a distance.
const roundingRoom = 1

// area reaches to the corners of each cell's hexagon, so that the discs of a grid leave no hole. It stops sooner where
// a member would be out of the cell's range. The listed cells count only when none is generated.
func (g *Generate) area(listed, generated []Cell) (a area) {
	cells := generated
	if g.Rings == nil {
		cells = listed
	}
	for _, cell := range cells {
		radius := min(g.Spacing/lte.Metres(math.Sqrt(3))+roundingRoom, cell.Range-g.Spread-roundingRoom)
		a = append(a, disc{centre: cell.At.vector(), radius: float64(radius)})
	}
	return a
}

// first returns the first disc that holds a place, or -1.
func (a area) first(v vector) int {
	return slices.IndexFunc(a, func(d disc) bool { return cmplx.Abs(v-d.centre) <= d.radius })
}

// narrowest returns the least radius.
func (a area) narrowest() float64 {
	return slices.MinFunc(a, func(x, y disc) int { return cmp.Compare(x.radius, y.radius) }).radius
}

// anywhere draws a place. Where discs overlap only the first counts, or the borders would get twice their share.
func (a area) anywhere(r *rand.Rand) vector {
	for {
		i := r.IntN(len(a))
		if v := a[i].centre + inDisc(r, a[i].radius); a.first(v) == i {
			return v
		}
	}
}

// room returns how far a straight line from a place in the area can go before it leaves.
func (a area) room(from, heading vector) (length float64) {
	const slack = 1e-3 // A place on the edge may be this far outside it.
	type chord struct{ enters, leaves float64 }
	var chords []chord
	for _, d := range a {
		centre := (d.centre - from) * cmplx.Conj(heading) // as seen along the line
		if aside := math.Abs(imag(centre)); aside < d.radius {
			half := math.Sqrt(d.radius*d.radius - aside*aside)
			chords = append(chords, chord{enters: real(centre) - half, leaves: real(centre) + half})
		}
	}
	slices.SortFunc(chords, func(x, y chord) int { return cmp.Compare(x.enters, y.enters) })
	for _, c := range chords {
		if c.enters > length+slack {
			break
		}
		length = max(length, c.leaves)
	}
	return length
}

// shortestLeg bounds the number of a group's moves. Even on a disc's edge, four headings in ten have that much room.
func (a area) shortestLeg() float64 { return a.narrowest() / 2 }

// way draws a heading with room for the shortest leg, and returns that room too.
func (a area) way(r *rand.Rand, from vector) (heading vector, room float64) {
	for shortest := a.shortestLeg(); room < shortest; {
		heading = anyHeading(r)
		room = a.room(from, heading)
	}
	return heading, room
}
