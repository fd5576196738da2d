package emul_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

var gatewaySeeds = flag.Int("gateways", 20, "how many random crews the gateway campaign runs")

// A crew's turns begin at firstTurn, and each has turnTakes. At failAt the gateway that serves may be switched off.
const (
	firstTurn = 5000
	turnTakes = 4000
	turns     = 6
	failAt    = firstTurn + turns*turnTakes + 2000
)

// edgeCrew is a network group on a random graph. Some are in the cell, one or two of those are gateways, and the rest
// are outside.
type edgeCrew struct {
	draft
	graph
	inside, gateways []int
	// hops counts the links from each member that is outside to the farthest gateway, through others that are.
	hops map[string]int
}

func newCrew(seed uint64) *edgeCrew {
	c := &edgeCrew{draft: draft{random: rand.New(rand.NewPCG(seed, 11))}, graph: randomGraph(seed)}
	c.graph = c.graph[:min(len(c.graph), 12)]
	c.gateways = []int{0}
	twin := slices.IndexFunc(c.graph[0][:len(c.graph)], func(margin int) bool { return margin > 0 })
	if seed%2 == 0 && twin > 0 {
		c.gateways = append(c.gateways, twin)
	}
	for i := range c.graph {
		if slices.Contains(c.gateways, i) || c.random.IntN(5) == 0 {
			c.inside = append(c.inside, i)
		}
	}
	c.hops = map[string]int{}
	for i := range c.graph {
		if !slices.Contains(c.inside, i) {
			for _, gateway := range c.gateways {
				c.hops[fmt.Sprint("r", i)] = max(c.hops[fmt.Sprint("r", i)], c.distance(gateway, i))
			}
		}
	}
	return c
}

const unreachable = 99

func (c *edgeCrew) distance(from, to int) int {
	reached := []int{from}
	for hops := 1; hops <= len(c.graph); hops++ {
		for _, i := range slices.Clone(reached) {
			for j := range c.graph {
				onChannel := !slices.Contains(c.inside, j) || slices.Contains(c.gateways, j)
				if c.graph[i][j] > 0 && onChannel && !slices.Contains(reached, j) {
					reached = append(reached, j)
				}
			}
		}
		if slices.Contains(reached, to) {
			return hops
		}
	}
	return unreachable
}

// talkers returns those in the call, and those within so many hops of every gateway.
func (c *edgeCrew) talkers(hops int) []string {
	names := []string{"dispatcher"}
	for i := range c.graph {
		if name := fmt.Sprint("r", i); c.hops[name] <= hops {
			names = append(names, name)
		}
	}
	return names
}

func (c *edgeCrew) scenario(seed uint64) string {
	ues, members, links := []string{"{name: dispatcher}"}, []string{"dispatcher"}, []string{}
	for i := range c.graph {
		cell := "none"
		if slices.Contains(c.inside, i) {
			cell = "c"
		}
		ues = append(ues, fmt.Sprintf("{name: r%d, cell: %s, gateway: %t}", i, cell, slices.Contains(c.gateways, i)))
		members = append(members, fmt.Sprintf("{name: r%d, priority: %d}", i, 1+c.random.IntN(3)))
		for j, margin := range c.graph[i][:i] {
			if margin > 0 {
				links = append(links, fmt.Sprintf("[r%d, r%d, %d]", i, j, margin))
			}
		}
	}
	talkers := c.talkers(3)
	for turn := range turns {
		at := firstTurn + turn*turnTakes
		c.random.Shuffle(len(talkers), func(i, j int) { talkers[i], talkers[j] = talkers[j], talkers[i] })
		c.event(at, "talk, ue: %s, group: g, for: 3s, emergency: %t", talkers[0], c.random.IntN(8) == 0)
		if turn%2 == 1 { // Another presses at about the same time, or in the middle.
			later := []int{c.random.IntN(150), 1000 + c.random.IntN(500)}[c.random.IntN(2)]
			c.event(at+later, "talk, ue: %s, group: g, for: %dms, emergency: %t",
				talkers[1], 3000-later, c.random.IntN(3) == 0)
		}
	}
	if len(c.gateways) > 1 {
		others := slices.DeleteFunc(c.talkers(2), c.isGateway)
		c.event(failAt-1500, "talk, ue: %s, group: g, for: 8s", c.pick(others...))
		c.event(failAt, "power-off, ue: r%d", c.gateways[c.random.IntN(2)])
	}
	if seed%3 == 0 {
		c.event(1000, "request, ue: r0, group: g")
	}
	const form = "{seed: %d, duration: %dms, cells: [{name: c}], ues: [%s], links: [%s],\n" +
		"groups: [{name: g, mode: network, secure: %t, queueing: %t, members: [%s]}],\nevents: [%s]}"
	return fmt.Sprintf(form, seed, failAt+7000, list(ues), list(links), seed%4 < 2, seed%5 == 0, list(members),
		strings.Join(c.events, ",\n"))
}

// gatewayFigures gathers what the campaign reports.
type gatewayFigures struct {
	// mouthToEar holds each burst's 95th percentile between the call and a member one hop outside.
	mouthToEar, access, overlaps, takeovers []emul.Millis
	listeners, missed                       int
}

func spoke(talk emul.Talk) (from, until emul.Millis) {
	return talk.At + talk.Access, talk.At + talk.Access + emul.Millis(20*talk.Sent)
}

func (f *gatewayFigures) add(c *edgeCrew, r *emul.Report) (faults []string) {
	for i, talk := range r.Talk {
		f.listeners += len(talk.InEarshot)
		if c.hops[talk.Talker] == 1 && talk.Outcome != "denied" {
			f.access = append(f.access, talk.Access)
		}
		f.addDelays(c, talk)
		if i > 0 && talk.At-r.Talk[i-1].At < turnTakes/2 {
			faults = append(faults, f.addPair(c, r.Talk[i-1], talk)...)
		}
	}
	for _, m := range r.Missed {
		contested := slices.ContainsFunc(r.Talk, func(t emul.Talk) bool {
			return t.Talker != m.Talker && (t.At-m.At).Duration().Abs() < turnTakes/2*time.Millisecond
		})
		// The report also has those whom no gateway reaches, if they are in earshot of a talker in the call.
		if !contested && (strings.Contains(m.Cause, "gateway") || strings.Contains(m.Cause, "denied")) {
			f.missed++
			if m.Silence.Duration() > longestCutOff {
				faults = append(faults, fmt.Sprintf("%+v", m))
			}
		}
	}
	return faults
}

// addDelays takes the listeners that have the gateway and one hop between them and the talker.
func (f *gatewayFigures) addDelays(c *edgeCrew, talk emul.Talk) {
	for _, name := range slices.Sorted(maps.Keys(talk.Listeners)) {
		l := talk.Listeners[name]
		switch {
		case c.hops[name]+c.hops[talk.Talker] != 1 || l.Frames == 0:
		case talk.At < failAt-turnTakes/2:
			f.mouthToEar = append(f.mouthToEar, l.MouthToEar)
		case !c.isGateway(name):
			f.takeovers = append(f.takeovers, l.Gap)
		}
	}
}

func (c *edgeCrew) isGateway(name string) bool {
	return slices.ContainsFunc(c.gateways, func(g int) bool { return name == fmt.Sprint("r", g) })
}

// addPair judges two presses that follow each other. A talker that is pre-empted learns it a moment after the other.
func (f *gatewayFigures) addPair(c *edgeCrew, a, b emul.Talk) (faults []string) {
	if (a.Outcome == "granted") == (b.Outcome == "granted") && a.Outcome+b.Outcome != "deniedrevoked" {
		faults = append(faults, fmt.Sprintf("at %d %s is %s and %s %s", a.At, a.Talker, a.Outcome, b.Talker, b.Outcome))
	}
	aFrom, aUntil := spoke(a)
	bFrom, bUntil := spoke(b)
	if a.Sent == 0 || b.Sent == 0 || max(c.hops[a.Talker], c.hops[b.Talker]) > 1 {
		return faults
	}
	f.overlaps = append(f.overlaps, max(min(aUntil, bUntil)-max(aFrom, bFrom), 0))
	for _, name := range slices.Sorted(maps.Keys(a.Listeners)) {
		if c.hops[name] <= 1 && a.Listeners[name].Mixed+b.Listeners[name].Mixed > 0 {
			faults = append(faults, fmt.Sprintf("%s hears %s and %s mixed at %d", name, a.Talker, b.Talker, a.At))
		}
	}
	return faults
}

func spread(all []emul.Millis) string {
	slices.Sort(all)
	return fmt.Sprintf(
		"median %d, 95%% %d, worst %d ms of %d",
		all[len(all)/2],
		all[len(all)*95/100],
		all[len(all)-1],
		len(all),
	)
}

func TestGatewayCampaign(t *testing.T) {
	var f gatewayFigures
	for seed := range uint64(*gatewaySeeds) {
		c := newCrew(seed)
		text := c.scenario(seed)
		r, err := emul.Run(t.Context(), parse(t, text), emul.Options{})
		require.NoError(t, err)
		if faults := append(f.add(c, r), r.Violations...); len(faults) > 0 {
			t.Errorf(
				"FAULT in seed %d: %s. Save this for `talkaround emul run`:\n%s",
				seed,
				strings.Join(faults, "; "),
				text,
			)
		}
	}
	const form = "%d listeners, of whom %d missed a burst\nmouth to ear: %s\naccess: %s\noverlap: %s\ntakeover: %s"
	t.Logf(form, f.listeners, f.missed,
		spread(f.mouthToEar), spread(f.access), spread(f.overlaps), spread(f.takeovers))
	require.GreaterOrEqual(t, 1-float64(f.missed)/float64(f.listeners), leastShareHeard)
	require.Less(t, slices.Max(f.overlaps), emul.Millis(100))
	require.Less(t, slices.Max(f.mouthToEar), emul.Millis(300))
	require.LessOrEqual(t, slices.Max(f.takeovers), emul.Millis(3000))
}
