package emul_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

var (
	letterGraphs = flag.Int("letter-graphs", 2, "how many random graphs each campaign of messages runs")
	alertGraphs  = flag.Int("alert-graphs", 8, "how many random graphs the campaign of alerts runs")
)

// A setting is a kind of channel, with or without a talker.
type setting struct{ lent, talker bool }

func (s setting) String() string {
	channel := map[bool]string{false: "preconfigured", true: "lent"}[s.lent]
	return channel + map[bool]string{false: ",quiet", true: ",talker"}[s.talker]
}

var settings = []setting{{}, {talker: true}, {lent: true}, {lent: true, talker: true}}

// lossy is a scenario in which each of the graph's links loses one block in ten. A talker talks from 2 s to the end.
func (g graph) lossy(t testing.TB, seed uint64, s setting, seconds, talker int, events string) *emul.Scenario {
	return g.withMargin(t, 0, seed, s, seconds, talker, events)
}

func (g graph) withMargin(
	t testing.TB, margin int, seed uint64, s setting, seconds, talker int, events string,
) *emul.Scenario {
	var ues, names, links []string
	for i := range g {
		ues = append(ues, fmt.Sprintf("{name: r%d}", i))
		names = append(names, fmt.Sprint("r", i))
		for j := range i {
			if g[i][j] > 0 {
				links = append(links, fmt.Sprintf("[r%d, r%d, %d]", i, j, margin))
			}
		}
	}
	cells := ""
	if s.lent {
		cells = "{name: c}"
		events += "{at: 100ms, do: request, ue: r0, group: g, for: 1h}, "
	}
	for at := 2; s.talker && at < seconds; at += 20 {
		events += talks(talker, fmt.Sprint(at, "s"), "19500ms")
	}
	const form = "{seed: %d, duration: %ds, cells: [%s], ues: [%s], groups: [{name: g, members: [%s]}], " +
		"links: [%s], events: [%s]}"
	return parse(t, fmt.Sprintf(form, seed, seconds, cells, list(ues), list(names), list(links), events))
}

// near returns the other radios that are within four hops of one.
func (g graph) near(from int) (names []string) {
	reached := []int{from}
	for range 4 {
		for _, i := range slices.Clone(reached) {
			for j := range g {
				if g[i][j] > 0 && !slices.Contains(reached, j) {
					reached = append(reached, j)
					names = append(names, fmt.Sprint("r", j))
				}
			}
		}
	}
	return names
}

func sends(ms int, from, to, text string) string {
	if to != "" {
		to = ", peer: " + to
	}
	return fmt.Sprintf("{at: %dms, do: send, ue: %s, group: g%s, text: %s}, ", ms, from, to, text)
}

// longText has the greatest size, and no two parts alike.
func longText() string {
	var text strings.Builder
	for i := 0; text.Len() < 4096; i++ {
		fmt.Fprint(&text, "w", i)
	}
	return text.String()[:4096]
}

// requireHonestAndInOrder checks what holds whatever is lost. The run itself checks that nothing came twice or changed,
// and that no receipt was false.
func requireHonestAndInOrder(t *testing.T, r *emul.Report, members []string) {
	t.Helper()
	last := map[[2]string]emul.Millis{}
	for i, m := range r.Messages {
		require.NotEqual(t, "pending", m.Outcome, "seed %d, message %d", r.Seed, i)
		for _, name := range members {
			at, arrived := m.Received[name]
			if meant := name != m.From && (m.To == "" || m.To == name); meant && !arrived && m.Outcome != "refused" {
				require.Contains(t, m.Undelivered, name, "seed %d, message %d", r.Seed, i)
			}
			if pair := [2]string{m.From, name}; arrived && m.Kind == "text" {
				require.GreaterOrEqual(t, at, last[pair], "seed %d, message %d to %s", r.Seed, i, name)
				last[pair] = at
			}
		}
	}
}

func (g graph) names() (names []string) {
	for i := range g {
		names = append(names, fmt.Sprint("r", i))
	}
	return names
}

// tally counts messages, one for each receiver that is within reach.
type tally struct {
	owed, confirmed int
	delays          []emul.Millis
}

func (c *tally) add(m emul.Message, near []string) {
	for _, name := range near {
		if m.To != "" && m.To != name {
			continue
		}
		c.owed++
		if at, arrived := m.Received[name]; arrived {
			c.delays = append(c.delays, at-m.At)
		}
		if _, told := m.Confirmed[name]; told {
			c.confirmed++
		}
	}
}

func (c *tally) share() float64 { return float64(len(c.delays)) / float64(c.owed) }

func (c *tally) percentile(p int) emul.Millis {
	slices.Sort(c.delays)
	return c.delays[(len(c.delays)-1)*p/100]
}

func (c *tally) String() string {
	return fmt.Sprintf("%d of %d arrived and %d were confirmed; median %d ms, 99%% within %d ms, slowest %d ms",
		len(c.delays), c.owed, c.confirmed, c.percentile(50), c.percentile(99), c.percentile(100))
}

// randomTexts has three radios send four short texts each, within five seconds.
func (g graph) randomTexts(random *rand.Rand) (events string) {
	names := g.names()
	for range 3 {
		from := random.IntN(len(g))
		for i := range 4 {
			to := ""
			if random.IntN(2) == 0 {
				to = names[(from+1+random.IntN(len(g)-1))%len(g)]
			}
			events += sends(3000+random.IntN(5000), names[from], to, fmt.Sprint("meet-at-gate-", i))
		}
	}
	return events
}

func TestOnLossyGraphsTextsArriveOnceAndInOrderOrTheirSenderIsTold(t *testing.T) {
	for _, s := range settings {
		t.Run(s.String(), func(t *testing.T) {
			var texts tally
			for seed := range uint64(*letterGraphs) {
				g := randomGraph(seed)
				random := rand.New(rand.NewPCG(seed, 16))
				seconds := map[bool]int{false: 45, true: 130}[s.lent]
				r := play(t, g.lossy(t, seed, s, seconds, random.IntN(len(g)), g.randomTexts(random)))
				requireHonestAndInOrder(t, r, g.names())
				for _, m := range r.Messages {
					texts.add(m, g.near(slices.Index(g.names(), m.From)))
				}
			}
			t.Log(&texts)
			assert.GreaterOrEqual(t, texts.share(), 0.99)
		})
	}
}

func TestOnLossyGraphsTheLongestTextArrivesBeforeTheNext(t *testing.T) {
	for _, s := range settings {
		t.Run(s.String(), func(t *testing.T) {
			var texts tally
			for seed := range uint64(*letterGraphs) {
				g := randomGraph(seed)
				near := g.near(0)
				to := ""
				if seed%2 == 1 && len(near) > 0 {
					to = near[len(near)-1]
				}
				seconds := map[bool]int{false: 55, true: 330}[s.lent]
				events := sends(3000, "r0", to, longText()) + sends(3001, "r0", to, "next")
				r := play(t, g.lossy(t, seed, s, seconds, len(g)-1, events))
				requireHonestAndInOrder(t, r, g.names())
				texts.add(r.Messages[0], near)
			}
			t.Log(&texts)
			assert.GreaterOrEqual(t, texts.share(), 0.97)
		})
	}
}

func TestOnLossyGraphsAnAlertCrossesFourHopsInTwoSecondsWhileAnotherTalks(t *testing.T) {
	for _, s := range []setting{{talker: true}, {lent: true, talker: true}} {
		t.Run(s.String(), func(t *testing.T) {
			var alerts tally
			seeds := []uint64{847} // Its wave takes a detour of one hop.
			for seed := range uint64(*alertGraphs) {
				seeds = append(seeds, seed+1000)
			}
			for _, seed := range seeds {
				g := randomGraph(seed)
				at := 2200 + int(seed)*137%2000
				talker := 1 + int(seed)%(len(g)-1)
				r := play(t, g.lossy(t, seed, s, 7, talker, does(at, "r0", "alert")))
				alerts.add(r.Messages[0], g.near(0))
				for _, name := range g.near(0) {
					got, arrived := r.Messages[0].Received[name]
					assert.True(t, arrived && got-r.Messages[0].At <= 2000, "seed %d, %s at %d ms", seed, name, got)
				}
			}
			t.Log(&alerts)
		})
	}
}

func TestACrewThatStandsTogetherConfirmsAnAlertWithoutWaitingOutItsWave(t *testing.T) {
	g := chain(3)
	g[0][2], g[2][0] = g[0][1], g[0][1]
	r := play(t, g.withMargin(t, 20, 1, setting{lent: true}, 6, 0, does(3000, "r0", "alert")))
	require.Len(t, r.Messages[0].Confirmed, 2)
	for name, at := range r.Messages[0].Confirmed {
		assert.Less(t, at-r.Messages[0].At, emul.Millis(1000), name)
	}
}
