package emul_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// spot is east and north, in metres.
type spot struct{ x, y int }

func (s spot) String() string { return fmt.Sprintf("[%d, %d]", s.x, s.y) }

func (s spot) distanceTo(other spot) float64 {
	return math.Hypot(float64(s.x-other.x), float64(s.y-other.y))
}

// A layout is cells, groups, their requests for channels and their movement. A campaign adds the talk and any faults.
type layout struct {
	draft
	kind string
	// length is how long its people move about, in milliseconds.
	length int
	teams  []*team
	// rally is a place where they may all gather.
	rally spot
	// unmodified says that some of the UEs are.
	unmodified bool
}

// team is one of a layout's groups.
type team struct {
	name, mode string
	members    []*walker
}

// walker is a UE, with the places that it passes and their times.
type walker struct {
	name  string
	times []int
	spots []spot
}

// layoutKind is a kind of layout, and the time in milliseconds that it needs to play out at likely speeds.
type layoutKind struct {
	name   string
	length int
	draw   func(*layout)
}

var layoutKinds = []layoutKind{
	{"edge of coverage", 60_000, (*layout).drawEdge},
	{"out and back", 80_000, (*layout).drawOutAndBack},
	{"convoy", 80_000, (*layout).drawConvoy},
	{"crowded border", 20_000, (*layout).drawBorder},
	{"chain on a lent channel", 30_000, (*layout).drawLentChain},
	{"chain off network", 30_000, (*layout).drawOffNetworkChain},
	{"scattered off network", 30_000, (*layout).drawScattered},
	{"network call", 60_000, (*layout).drawCall},
}

// newLayout takes the kinds in turn. A shorter time than the kind needs makes everyone move faster.
func newLayout(seed uint64, longest int) *layout {
	kind := layoutKinds[seed%uint64(len(layoutKinds))]
	l := &layout{draft: draft{random: rand.New(rand.NewPCG(seed, 10))}, kind: kind.name}
	l.length = min(kind.length, longest)
	l.unmodified = l.chance(4)
	kind.draw(l)
	return l
}

func (l *layout) chance(oneIn int) bool { return l.random.IntN(oneIn) == 0 }

func (l *layout) between(least, most int) int { return least + l.random.IntN(most-least+1) }

func (l *layout) near(s spot, within int) spot {
	return spot{s.x + l.between(-within, within), s.y + l.between(-within, within)}
}

// addCell takes the cell's other settings as YAML.
func (l *layout) addCell(at spot, settings string, neighbours ...string) {
	const form = "{name: %s, at: %s, frame_offset: %d, extension: %s, neighbours: [%s], %s}"
	name := fmt.Sprint("c", len(l.cells))
	offset := l.random.IntN(10240)
	l.cells = append(l.cells,
		fmt.Sprintf(form, name, at, offset, l.pick("eager", "on-request"), list(neighbours), settings))
	for _, other := range l.cellNames {
		if !slices.Contains(neighbours, other) {
			l.strangers = append(l.strangers, [2]string{name, other}, [2]string{other, name})
		}
	}
	l.cellNames = append(l.cellNames, name)
}

// addTeam gives a member to each place.
func (l *layout) addTeam(mode string, places []spot) *team {
	t := &team{name: fmt.Sprint("g", len(l.teams)), mode: mode}
	var names []string
	for i, at := range places {
		u := &walker{name: fmt.Sprintf("u%d-%d", len(l.teams), i), times: []int{0}, spots: []spot{at}}
		t.members = append(t.members, u)
		names = append(names, u.name)
		unmodified := l.unmodified && len(l.cells) > 0 && l.chance(3)
		l.ues = append(l.ues, fmt.Sprintf("{name: %s, unmodified: %t, at: %s}", u.name, unmodified, at))
	}
	const form = "{name: %s, mode: %s, hang: 4s, check: 5s, late_riser: 4s, members: [%s]}"
	l.groups = append(l.groups, fmt.Sprintf(form, t.name, mode, list(names)))
	l.teams = append(l.teams, t)
	return t
}

func (l *layout) crowd(count int, around spot, within int) (places []spot) {
	for range count {
		places = append(places, l.near(around, within))
	}
	return places
}

// walk adds a leg, which must begin after the last has ended.
func (l *layout) walk(u *walker, from, until int, to spot) {
	start := u.spots[len(u.spots)-1]
	const slowest = 0.01 // A speed of zero would be a jump.
	speed := max(start.distanceTo(to)*1000/float64(until-from), slowest)
	l.event(from, "move, ue: %s, to: %s, speed: %.2f", u.name, to, speed)
	u.times = append(u.times, from, until)
	u.spots = append(u.spots, start, to)
}

// wander has a UE walk from one place to the next, with rests, for the layout's length.
func (l *layout) wander(u *walker, legs int, next func() spot) {
	for leg := range legs {
		each := l.length / legs
		l.walk(u, leg*each+l.random.IntN(each/3), (leg+1)*each, next())
	}
}

func (u *walker) spotAt(at int) spot {
	next := slices.IndexFunc(u.times, func(t int) bool { return t > at })
	if next < 0 {
		return u.spots[len(u.spots)-1]
	}
	from, to := u.spots[next-1], u.spots[next]
	gone, whole := at-u.times[next-1], u.times[next]-u.times[next-1]
	return spot{from.x + (to.x-from.x)*gone/whole, from.y + (to.y-from.y)*gone/whole}
}

func (l *layout) request(at int, t *team, u *walker, length int) {
	l.event(at, "request, ue: %s, group: %s, for: %ds", u.name, t.name, length/1000)
}

const (
	// askAt is when a group first asks for a channel, and anHour how long it usually asks for.
	askAt  = 1000
	anHour = 3_600_000
	// edgeRange is the coverage of the cell at whose edge a group works.
	edgeRange = 1000
)

// requestInside has the member that is nearest to the first cell ask, if that one is in coverage.
func (l *layout) requestInside(at int, t *team, length int) {
	away := func(u *walker) int { return int(u.spotAt(at).distanceTo(spot{})) }
	if u := slices.MinFunc(t.members, func(a, b *walker) int { return away(a) - away(b) }); away(u) < edgeRange {
		l.request(at, t, u, length)
	}
}

func (l *layout) addEdgeCell() {
	const form = "range: %d, prb: %s, load: %s"
	l.addCell(spot{}, fmt.Sprintf(form, edgeRange, l.pick("15", "25", "50"), l.pick("0", "1")))
	l.rally = spot{edgeRange, 0}
}

// drawEdge has a group start astride the edge, inside it or outside it, and its members cross as they like.
func (l *layout) drawEdge() {
	l.addEdgeCell()
	start := []spot{{edgeRange, 0}, {edgeRange, 0}, {edgeRange - 150, 0}, {edgeRange + 150, 0}}[l.random.IntN(4)]
	t := l.addTeam("direct", l.crowd(l.between(3, 6), start, 130))
	for _, u := range t.members {
		l.wander(u, l.random.IntN(4), func() spot { return l.near(l.rally, 200) })
	}
	if l.chance(2) {
		l.requestInside(askAt, t, anHour)
		return
	}
	for at := askAt; at < l.length; at += l.length / 4 { // Whoever is outside misses these renewals.
		l.requestInside(at, t, l.length/3)
	}
}

// drawOutAndBack has a group leave coverage, often for so long that its channel is released. Some come back, or go
// on into a cell that knows nothing of the first.
func (l *layout) drawOutAndBack() {
	l.addEdgeCell()
	back := spot{edgeRange - 100, 0}
	if l.chance(3) {
		l.addCell(spot{2*edgeRange + 400, 0}, fmt.Sprintf("range: %d", edgeRange))
		back = spot{edgeRange + 500, 0}
	}
	t := l.addTeam("direct", l.crowd(l.between(3, 5), spot{edgeRange - 100, 0}, 80))
	l.requestInside(askAt, t, anHour)
	part := l.length / 10
	for i, u := range t.members {
		l.walk(u, l.between(part/2, part), 2*part, l.near(spot{edgeRange + 200, 0}, 100))
		if i == 0 || l.chance(2) {
			leaves := l.between(3*part, 7*part)
			l.walk(u, leaves, leaves+2*part, l.near(back, 80))
		}
	}
}

// drawConvoy drives through a row of cells, of which some are not neighbours. A member may stay behind, the row may
// have holes, and another group may hold blocks on the way.
func (l *layout) drawConvoy() {
	count, spacing := l.between(3, 5), l.between(400, 700)
	settings := fmt.Sprintf("prb: %s, load: %s", l.pick("15", "25", "50"), l.pick("0", "1"))
	if l.chance(5) {
		settings += fmt.Sprint(", range: ", spacing*2/5)
	}
	for i := range count {
		var neighbours []string
		if i > 0 && !l.chance(5) {
			neighbours = l.cellNames[i-1:]
		}
		l.addCell(spot{i * spacing, 0}, settings, neighbours...)
	}
	l.rally = spot{(count - 1) * spacing, 0}
	places := []spot{{}}
	for range l.between(2, 4) {
		places = append(places, spot{places[len(places)-1].x - l.between(20, 120), l.between(-20, 20)})
	}
	vehicles := len(places)
	if l.chance(2) {
		places = append(places, spot{0, 50})
	}
	t := l.addTeam("direct", places)
	l.request(askAt, t, t.members[0], anHour)
	for i, u := range t.members[:vehicles] {
		l.walk(u, 2*askAt, l.length, spot{l.rally.x + places[i].x, places[i].y})
	}
	if l.chance(3) {
		locals := l.addTeam("direct", l.crowd(2, spot{l.between(1, count-1) * spacing, 0}, 80))
		l.request(askAt, locals, locals.members[0], anHour)
	}
}

// drawBorder puts many groups where two or three narrow, loaded cells meet.
func (l *layout) drawBorder() {
	settings := fmt.Sprintf("prb: %s, load: %s", l.pick("15", "15", "15", "25"), l.pick("0.5", "1"))
	for _, at := range []spot{{0, 0}, {2000, 0}, {1000, 1000}}[:l.between(2, 3)] {
		l.addCell(at, settings, l.cellNames...)
	}
	l.rally = spot{1000, 0}
	for g := range l.between(4, 6) {
		centre := l.near(l.rally, 150)
		t := l.addTeam("direct", l.crowd(l.between(3, 4), centre, 100))
		l.request(askAt+g*l.random.IntN(300), t, t.members[0], anHour)
		for _, u := range t.members {
			l.wander(u, l.random.IntN(2), func() spot { return l.near(centre, 100) })
		}
	}
}

// addChain strings a group out over three or four hops, with one to three members at each. They move about a little.
func (l *layout) addChain(shortest, longest int) *team {
	var places []spot
	at := spot{}
	most := l.between(1, 3)
	for range l.between(4, 5) {
		places = append(places, l.crowd(l.between(1, most), at, 100)...)
		at.x += l.between(shortest, longest)
	}
	t := l.addTeam("direct", places)
	for i, u := range t.members {
		l.wander(u, l.random.IntN(3), func() spot { return l.near(places[i], 120) })
	}
	return t
}

// drawLentChain is spaced for the usual voice channel, which reaches 2 km.
func (l *layout) drawLentChain() {
	l.rally = spot{3000, 0}
	if l.chance(2) {
		l.addCell(l.rally, "prb: 25")
	} else {
		l.addCell(spot{1000, 0}, "prb: 25")
		l.addCell(spot{5000, 0}, "prb: 25", "c0")
	}
	t := l.addChain(1200, 1800)
	l.request(askAt, t, t.members[l.random.IntN(len(t.members))], anHour)
}

// drawOffNetworkChain is spaced for the preconfigured channel, which reaches 1.5 km.
func (l *layout) drawOffNetworkChain() { l.addChain(900, 1350) }

// drawScattered has a group roam with no cell, so that routes come and go.
func (l *layout) drawScattered() {
	places := l.crowd(l.between(5, 10), spot{}, l.between(800, 1800))
	for i, u := range l.addTeam("direct", places).members {
		l.wander(u, l.between(1, 2), func() spot { return l.near(places[i], 200) })
	}
}

// drawCall keeps a network group in coverage, from beside the cell to beyond the reach of its bearers.
func (l *layout) drawCall() {
	settings := "mbms: " + l.pick("split", "split", "split", "single", "off")
	l.addCell(spot{}, settings)
	if l.chance(2) {
		l.addCell(spot{l.between(2000, 5000), 0}, settings, "c0")
	}
	places := l.crowd(3, spot{}, 400)
	for range l.between(1, 4) {
		places = append(places, spot{l.between(1000, 3200), l.between(-300, 300)})
	}
	for i, u := range l.addTeam("network", places).members {
		l.wander(u, l.random.IntN(3), func() spot { return l.near(places[i], 400) })
	}
}

// addTurns has a group's members talk one after the other.
func (l *layout) addTurns(t *team) {
	for at := l.between(4000, 5000); at < l.length; {
		length := l.between(1500, 6000)
		if l.chance(5) { // Only a long burst shows a long silence.
			length *= 2
		}
		talker := t.members[l.random.IntN(len(t.members))]
		l.event(at, "talk, ue: %s, group: %s, for: %dms", talker.name, t.name, min(length, l.length+1000-at))
		at += length + l.between(600, 3000)
		if t.mode == "network" && l.chance(3) { // The group falls asleep.
			at += 5000
		}
	}
}

// someStrangers marks a scenario whose cells can't all agree with each other.
const someStrangers = "# Some cells are not neighbours."

// scenario takes the top-level settings as lines of YAML.
func (l *layout) scenario(settings string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "# %s\n%s\n", l.kind, settings)
	if len(l.strangers) > 0 {
		fmt.Fprintln(&b, someStrangers)
	}
	for i, items := range [][]string{l.cells, l.ues, l.groups, l.events} {
		if len(items) > 0 {
			key := []string{"cells", "ues", "groups", "events"}[i]
			fmt.Fprintf(&b, "%s:\n- %s\n", key, strings.Join(items, "\n- "))
		}
	}
	return b.String()
}
