package emul

import (
	"math"
	"slices"
	"strconv"

	"github.com/talkaround-lte/talkaround/emul/internal/cell"
	"github.com/talkaround-lte/talkaround/emul/internal/phones"
	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/stats"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// unlistedPhones send a cell's load under the 3GPP model, if it has no others. The report leaves them out.
	unlistedPhones = 10
	// Phones are at least nearestPhone from their cell. In a cell with no neighbour, they are within lonePhones.
	nearestPhone lte.Metres = 35
	lonePhones   lte.Metres = 1000
	// undisturbedFor is the longest that the phones run alone, to show what direct mode has cost them.
	undisturbedFor = 2 * second
)

// phoneUsers is a site's part in the run's ordinary phones.
type phoneUsers struct {
	mast radio.Station
	// phones is nil in a cell that has none.
	phones *phones.Cell
	// undisturbed is set for the report.
	undisturbed lte.Kbps
}

// addPhones gives the cells their phones.
func (w *world) addPhones() {
	for _, s := range w.sites {
		s.mast = w.newStation("cell", s.Name)
		s.mast.At = s.At
	}
	for i, c := range w.newPhones() {
		if w.sites[i].phones = c; c != nil {
			w.withPhones = append(w.withPhones, w.sites[i])
		}
	}
}

// newPhones returns each cell's phones, or nil for one that has none. They are the same at each call.
func (w *world) newPhones() []*phones.Cell {
	model := w.air.model
	if model == nil { // The flat model's phones have their distances, and disturb nobody.
		model = radio.New(spec.Radio{Frequency: w.spec.Radio.Frequency})
	}
	cells := make([]*phones.Cell, len(w.sites))
	for i, s := range w.sites {
		if places := s.placePhones(model); len(places) > 0 {
			cells[i] = phones.NewCell(model, &s.mast, lte.PRB(s.PRB), places, w.random("phones' blocks", s.Name))
		}
	}
	for i, c := range cells {
		for j, other := range cells {
			if w.air.model != nil && c != nil && other != nil && i != j && w.sites[i].Uplink == w.sites[j].Uplink {
				c.Overhear(model, other)
			}
		}
	}
	return cells
}

// placePhones puts the listed phones in their places, and draws the others evenly over the area that the cell serves.
func (s *site) placePhones(model *radio.Model) (places []radio.Station) {
	count := s.PhoneCount()
	if count == 0 && s.Load > 0 && s.w.air.model != nil {
		count = unlistedPhones
	}
	if count == 0 {
		return nil
	}
	radius, rivals := s.surroundings()
	for i := range count {
		first := s.w.newStation("phone", s.Name, strconv.Itoa(i))
		if i < len(s.PhonesAt) {
			model.Move(&first, s.PhonesAt[i], 0)
			places = append(places, first)
		} else {
			places = append(places, s.drawPhone(model, first.Seed, radius, rivals))
		}
	}
	return places
}

// surroundings returns how far the cell's area reaches, and the cells that may serve some of that better.
func (s *site) surroundings() (radius lte.Metres, rivals []*site) {
	nearest := lte.Metres(math.Inf(1))
	for _, other := range s.w.sites {
		if away := distance(s.At, other.At); away > 0 && other.Uplink == s.Uplink {
			nearest = min(nearest, away)
		}
	}
	for _, other := range s.w.sites {
		if other != s && other.Uplink == s.Uplink && distance(s.At, other.At) < 3*nearest {
			rivals = append(rivals, other)
		}
	}
	if math.IsInf(float64(nearest), 1) {
		return min(lonePhones, s.Range), rivals
	}
	return min(nearest/lte.Metres(math.Sqrt(3)), s.Range), rivals // to the corner of a hexagon
}

// drawPhone tries places until this cell is the strongest at one, as it would be for a phone that it serves.
func (s *site) drawPhone(model *radio.Model, seed uint64, radius lte.Metres, rivals []*site) (p radio.Station) {
	const mostTries = 100
	random := s.w.random("phone's place", strconv.FormatUint(seed, 16))
	for range mostTries {
		away := max(radius*lte.Metres(math.Sqrt(random.Float64())), min(nearestPhone, radius))
		north, east := math.Sincos(randomPhase(random))
		p = radio.Station{Seed: random.Uint64()}
		model.Move(&p, spec.Point{s.At[0] + away*lte.Metres(east), s.At[1] + away*lte.Metres(north)}, 0)
		own := model.CellLoss(&p, &s.mast)
		if !slices.ContainsFunc(rivals, func(other *site) bool { return model.CellLoss(&p, &other.mast) < own }) {
			break
		}
	}
	return p
}

// closePhones has the cells decode a subframe.
func (w *world) closePhones(at instant) {
	for i := 0; i < len(w.withPhones) && at >= 0; i++ {
		w.withPhones[i].phones.Close(phones.Tick(at))
	}
}

// phonesClosed returns the number of subframes that the cells have decoded.
func (w *world) phonesClosed() instant { return w.now - w.air.lag - 1 }

// phonesSummary is nil for a cell whose scenario gives it no phones.
func (s *site) phonesSummary() *Phones {
	if s.PhoneCount() == 0 {
		return nil
	}
	c := s.phones
	each, mean := throughputs(c, s.w.phonesClosed())
	return &Phones{
		Mean:        mean,
		P5:          stats.Interpolate(each, 0.05),
		BlocksLost:  lte.Share(c.Lost) / lte.Share(max(c.Blocks, 1)),
		Undisturbed: s.undisturbed,
		Each:        each,
	}
}

// throughputs takes the number of subframes that have been closed.
func throughputs(c *phones.Cell, closed instant) (each []lte.Kbps, mean lte.Kbps) {
	for i := range c.Phones {
		rate := lte.Kbps(c.Phones[i].Delivered) / lte.Kbps(max(closed, 1))
		each = append(each, rate)
		mean += rate / lte.Kbps(len(c.Phones))
	}
	return each, mean
}

// runPhonesAlone runs the same phones in the same cells, with no agents and no handsets. A short run is compared with
// the same subframes, since its phones have not yet had equal turns.
func (w *world) runPhonesAlone() {
	if !slices.ContainsFunc(w.withPhones, func(s *site) bool { return s.PhoneCount() > 0 }) {
		return
	}
	length := min(w.phonesClosed(), undisturbedFor)
	alone := w.newPhones()
	bare := make([]*cell.Cell, len(w.sites))
	for _, s := range w.withPhones {
		bare[s.index] = s.cell.Bare()
	}
	for at := range phones.Tick(length) {
		for _, s := range w.withPhones {
			alone[s.index].Schedule(at, bare[s.index].Tick())
		}
		for _, s := range w.withPhones {
			alone[s.index].Close(at)
		}
	}
	for _, s := range w.withPhones {
		_, s.undisturbed = throughputs(alone[s.index], length)
	}
}
