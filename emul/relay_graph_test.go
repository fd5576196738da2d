package emul_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/talkaround-lte/talkaround/emul"
)

// graph holds margins between radios named r0, r1 and so on. Zero is no link.
type graph [][]int

func randomGraph(seed uint64) graph {
	random := rand.New(rand.NewPCG(seed, 4))
	n := 3 + random.IntN(28)
	g := make(graph, n)
	points := make([][2]float64, n)
	reach := 0.25 + 0.25*random.Float64()
	scattered := seed%4 == 0
	for i := range g {
		g[i] = make([]int, n)
		points[i] = [2]float64{random.Float64(), random.Float64()}
		for j := range i {
			d := math.Hypot(points[i][0]-points[j][0], points[i][1]-points[j][1])
			if scattered && random.Float64() < 3/float64(n) || !scattered && d < reach {
				g[i][j] = 3 + random.IntN(28)
				g[j][i] = g[i][j]
			}
		}
	}
	return g
}

func chain(n int) graph {
	g := make(graph, n)
	for i := range g {
		g[i] = make([]int, n)
		if i > 0 {
			g[i][i-1] = 20
			g[i-1][i] = 20
		}
	}
	return g
}

// scenario is off network, unless the events ask a cell for a channel.
func (g graph) scenario(t testing.TB, seed uint64, seconds int, settings, events string) *emul.Scenario {
	var ues, names, links []string
	for i := range g {
		ues = append(ues, fmt.Sprintf("{name: r%d}", i))
		names = append(names, fmt.Sprint("r", i))
		for j, margin := range g[i][:i] {
			if margin > 0 {
				links = append(links, fmt.Sprintf("[r%d, r%d, %d]", i, j, margin))
			}
		}
	}
	cells := ""
	if strings.Contains(events, "request") {
		cells = "{name: c}"
	}
	const form = "{seed: %d, duration: %ds, cells: [%s], ues: [%s], groups: [{name: g, members: [%s]%s}], " +
		"links: [%s], events: [%s]}"
	return parse(t, fmt.Sprintf(form, seed, seconds, cells, list(ues), list(names), settings, list(links), events))
}

func talks(radio int, at, length string) string {
	return fmt.Sprintf("{at: %s, do: talk, ue: r%d, group: g, for: %s}, ", at, radio, length)
}

type route struct{ value, hops, quantity int }

// preferred is the choice rule, written apart from the product's, with the hysteresis given to the route in use.
func preferred(a, current route, quantityFirst bool) bool {
	const (
		threshold  = 10
		hysteresis = 3
	)
	shape := []int{current.hops - a.hops, a.quantity - current.quantity}
	if quantityFirst {
		slices.Reverse(shape)
	}
	if a.value >= threshold && current.value >= threshold {
		if order := slices.Compare(shape, []int{0, 0}); order != 0 {
			return order > 0
		}
	}
	return a.value >= current.value+hysteresis
}

// through reports whether radio i listens through j. parent holds the radio that each listens to.
func through(parent []int, i, j int) bool {
	for steps := 0; i != 0 && i != j && steps < len(parent); steps++ {
		i = parent[i]
	}
	return i == j
}

// hopsBehind returns how many hops the longest chain goes on from each radio.
func hopsBehind(parent []int, own []route) []int {
	behind := make([]int, len(parent))
	for i := range parent {
		for at := i; at != 0; at = parent[at] {
			behind[at] = max(behind[at], own[i].hops-own[at].hops)
		}
	}
	return behind
}

// checkRoutes judges the second of two bursts, which finds the routes of the first.
func (g graph) checkRoutes(talk emul.Talk, quantityFirst bool) error {
	const hopLimit = 4
	parent := make([]int, len(g))
	own := make([]route, len(g))
	served := make([]int, len(g))
	listener := func(i int) emul.Listener { return talk.Listeners[fmt.Sprint("r", i)] }
	hears := func(i int) bool { return i == 0 || listener(i).Frames >= talk.Sent*9/10 }
	for i := 1; i < len(g); i++ {
		if l := listener(i); hears(i) && l.Via != "direct" {
			_, _ = fmt.Sscanf(l.Via, "r%d", &parent[i])
			served[parent[i]]++
		}
	}
	for i := 1; i < len(g); i++ {
		own[i].value = math.MaxInt
		for at := i; at != 0 && hears(i) && own[i].hops <= hopLimit; at = parent[at] {
			own[i].value = min(own[i].value, g[at][parent[at]])
			own[i].hops++
		}
		l := listener(i)
		if l.Hops > hopLimit || hears(i) && (own[i].hops != l.Hops || (g[0][i] > 0) != (l.Via == "direct")) {
			return fmt.Errorf("r%d has %+v, but its chain of relays gives %+v", i, l, own[i])
		}
	}
	behind := hopsBehind(parent, own)
	for i := range g.withinHopLimit() {
		if !hears(i) {
			return fmt.Errorf("r%d heard %+v of %d although it is within the hop limit", i, listener(i), talk.Sent)
		}
	}
	for i := 1; i < len(g); i++ {
		for j := range g {
			if g[i][j] == 0 || !hears(j) || own[j].hops >= hopLimit {
				continue
			}
			current := own[i]
			other := route{min(own[j].value, g[i][j]), own[j].hops + 1, served[j]}
			current.quantity = served[parent[i]] - 1
			free := g[0][i] == 0 && j != parent[i] && !through(parent, j, i) && other.hops+behind[i] <= hopLimit
			if free && preferred(other, current, quantityFirst) {
				return fmt.Errorf("r%d takes r%d %+v although r%d has %+v", i, parent[i], current, j, other)
			}
		}
	}
	return nil
}

// withinHopLimit returns the fewest hops from r0 to each radio that four hops reach.
func (g graph) withinHopLimit() map[int]int {
	hops := map[int]int{0: 0}
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		for j, margin := range g[queue[0]] {
			if _, seen := hops[j]; margin > 0 && !seen && hops[queue[0]] < 4 {
				hops[j] = hops[queue[0]] + 1
				queue = append(queue, j)
			}
		}
	}
	return hops
}

// flooding counts the transmissions and deliveries of a frame that every radio below the hop limit repeats once.
func (g graph) flooding() (transmissions, deliveries int) {
	reached := g.withinHopLimit()
	for _, hops := range reached {
		if hops < 4 {
			transmissions++
		}
	}
	return transmissions, len(reached) - 1
}
