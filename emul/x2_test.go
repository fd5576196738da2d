package emul_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/lte"
)

var runs = flag.Int("runs", 20, "how many seeded runs the X2 and floor campaigns make")

// storm is seven cells in a hexagon, in which requests, cuts and restarts come at random until calmAt.
// Every group's channel is ended at endAt.
type storm struct {
	text    string
	offsets map[string]lte.Subframe
	// outages holds, for each pair of cells, when they can't talk.
	outages map[[2]string][][2]emul.Millis
}

// The times of a storm, in milliseconds.
const (
	calmAt   = 40_000
	checkAt  = 52_000
	endAt    = 53_000
	stormEnd = 56_000
)

// hexNeighbours reports whether two cells border on each other. Cell 0 is in the middle.
func hexNeighbours(a, b int) bool {
	return a != b && (a == 0 || b == 0 || (a-b+6)%6 == 1 || (b-a+6)%6 == 1)
}

func newStorm(seed uint64) storm {
	random := rand.New(rand.NewPCG(seed, 7))
	s := storm{offsets: map[string]lte.Subframe{}, outages: map[[2]string][][2]emul.Millis{}}
	var cells, ues, groups, events []string
	var places [7][2]float64
	for i := range places {
		if i > 0 {
			places[i] = [2]float64{2000 * math.Cos(float64(i)*math.Pi/3), 2000 * math.Sin(float64(i)*math.Pi/3)}
		}
		var neighbours []string
		for j := range i {
			if hexNeighbours(i, j) {
				neighbours = append(neighbours, fmt.Sprint("c", j))
			}
		}
		s.offsets[fmt.Sprint("c", i)] = lte.Subframe(random.IntN(10240))
		way := []string{"eager", "on-request", "on-request"}[random.IntN(3)]
		cells = append(cells, fmt.Sprintf(
			"{name: c%d, at: [%.0f, %.0f], prb: 50, load: 1, frame_offset: %d, extension: %s, neighbours: [%s]}",
			i, places[i][0], places[i][1], s.offsets[fmt.Sprint("c", i)], way, strings.Join(neighbours, ", ")))
	}
	for g := range 5 {
		// Three cells that all border on each other, so that any of them can be the origin.
		outer := 1 + random.IntN(6)
		var members []string
		together := 500 + random.IntN(20_000)
		for m, cell := range []int{0, outer, outer%6 + 1} {
			name := fmt.Sprintf("u%d-%d", g, m)
			members = append(members, name)
			east := (places[outer][0] + places[outer%6+1][0]) / 3
			north := (places[outer][1]+places[outer%6+1][1])/3 + float64(40*m)
			ues = append(ues, fmt.Sprintf("{name: %s, cell: c%d, at: [%.0f, %.0f]}", name, cell, east, north))
			event := func(at int, rest string) {
				events = append(events, fmt.Sprintf("{at: %dms, ue: %s, group: g%d, do: %s}", at, name, g, rest))
			}
			if random.IntN(3) > 0 {
				event(together+random.IntN(3)*4, "request, for: 1h")
			}
			wishes := []string{"request, kbps: 64", "request, kbps: 24, for: 5s", "request, for: 1h", "end"}
			event(random.IntN(calmAt), wishes[random.IntN(len(wishes))])
			event(random.IntN(checkAt), "talk, for: 1s")
			event(endAt, "end")
		}
		priority := 4 + random.IntN(3)
		groups = append(groups, fmt.Sprintf("{name: g%d, priority: %d, members: [%s]}", g, priority, list(members)))
	}
	out := func(a, b, from, length int) {
		pair := [2]string{fmt.Sprint("c", min(a, b)), fmt.Sprint("c", max(a, b))}
		s.outages[pair] = append(s.outages[pair], [2]emul.Millis{emul.Millis(from), emul.Millis(from + length)})
	}
	for range 10 {
		a := random.IntN(7)
		b := random.IntN(7)
		from := random.IntN(calmAt - 1000)
		if length := 1 + random.IntN(min(20_000, calmAt-from)); hexNeighbours(a, b) {
			cut := fmt.Sprintf("{at: %dms, do: cut, cells: [c%d, c%d], for: %dms}", from, a, b, length)
			events = append(events, cut)
			out(a, b, from, length)
		} else {
			events = append(events, fmt.Sprintf("{at: %dms, do: restart, cell: c%d}", from, a))
		}
	}
	lines := func(items []string) string { return strings.Join(items, "\n- ") }
	s.text = fmt.Sprintf("seed: %d\nduration: %dms\ncells:\n- %s\nues:\n- %s\ngroups:\n- %s\nevents:\n- %s\n",
		seed, stormEnd, lines(cells), lines(ues), lines(groups), lines(events))
	return s
}

// channelsWhere returns a copy with only the channels that are wanted.
func channelsWhere(all []emul.Channel, wanted func(emul.Channel) bool) []emul.Channel {
	return slices.DeleteFunc(slices.Clone(all), func(c emul.Channel) bool { return !wanted(c) })
}

func liveAt(r *emul.Report, at emul.Millis) []emul.Channel {
	return channelsWhere(r.Channels, func(c emul.Channel) bool { return c.From <= at && at < c.Until })
}

// joined reports whether two cells can talk at a time, directly or through others.
func (s storm) joined(a, b string, at emul.Millis) bool {
	reached := []string{a}
	for i := 0; i < len(reached) && !slices.Contains(reached, b); i++ {
		for _, next := range []string{"c0", "c1", "c2", "c3", "c4", "c5", "c6"} {
			here := reached[i]
			outages := s.outages[[2]string{min(here, next), max(here, next)}]
			cut := slices.ContainsFunc(outages, func(span [2]emul.Millis) bool { return span[0] <= at && at < span[1] })
			if !cut && hexNeighbours(int(here[1]-'0'), int(next[1]-'0')) && !slices.Contains(reached, next) {
				reached = append(reached, next)
			}
		}
	}
	return slices.Contains(reached, b)
}

// orphans finds an extension that has gone 10 s without an origin that it can talk to.
func (s storm) orphans(r *emul.Report) error {
	for _, c := range r.Channels {
		supported := c.From
		for at := c.From; c.Role == "extension" && at < c.Until; at += 50 {
			for _, o := range r.Channels {
				if o.Role == "origin" && o.ID == c.ID && o.From <= at && at < o.Until && s.joined(o.Cell, c.Cell, at) {
					supported = at
				}
			}
			if at-supported > 10_000 {
				return fmt.Errorf("%s holds %s at %d ms, and lost its origin at %d ms", c.Cell, c.Group, at, supported)
			}
		}
	}
	return nil
}

// disagreements finds a group that has two origins, an extension on other blocks, or a member's cell without the
// channel.
func (s storm) disagreements(r *emul.Report) error {
	live := liveAt(r, checkAt)
	for _, c := range live {
		holders := channelsWhere(live, func(o emul.Channel) bool { return o.Group == c.Group })
		origins := channelsWhere(holders, func(o emul.Channel) bool { return o.Role == "origin" })
		if len(origins) != 1 {
			return fmt.Errorf("%s has %d origins", c.Group, len(origins))
		}
		o := origins[0]
		shifted := o.Subframes.Shift(s.offsets[c.Cell] - s.offsets[o.Cell])
		if o.ID != c.ID || o.PRBRange != c.PRBRange || shifted != c.Subframes {
			return fmt.Errorf("%s and %s hold different blocks for %s", o.Cell, c.Cell, c.Group)
		}
		if len(holders) < 3 {
			return fmt.Errorf("%s is held in only %d cells", c.Group, len(holders))
		}
	}
	return nil
}

// judge fails the test for each rule that the run broke, and counts its extensions.
func (s storm) judge(t *testing.T, r *emul.Report) (extensions int) {
	faults := r.Violations
	for _, fault := range []error{s.orphans(r), s.disagreements(r)} {
		if fault != nil {
			faults = append(faults, fault.Error())
		}
	}
	for _, c := range r.Channels {
		if c.EndedBy == "run-end" {
			faults = append(faults, fmt.Sprintf("%s still holds %s", c.Cell, c.Group))
		}
		if c.Role == "extension" && c.Outcome != lte.Refused {
			extensions++
		}
	}
	if len(faults) > 0 {
		t.Errorf("seed %d: %v\n%s", r.Seed, faults, s.text)
	}
	return extensions
}

func TestSevenCellsAgreeAfterCutsRestartsAndRaces(t *testing.T) {
	extensions := 0
	seeds := []uint64{443} // An agent restarts just as a change is due.
	for seed := range uint64(*runs) {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		s := newStorm(seed)
		r, err := emul.Run(t.Context(), parse(t, s.text), emul.Options{})
		require.NoError(t, err)
		extensions += s.judge(t, r)
	}
	t.Logf("%d runs, %d extensions", *runs, extensions)
	require.Greater(t, extensions, 10**runs)
}

func TestSevenCellsWithNoCommonClockAgreeByTheirSettings(t *testing.T) {
	for seed := range uint64(*runs / 5) {
		s := newStorm(seed)
		text := strings.ReplaceAll(s.text, "frame_offset:", "clock: false, frame_offset:")
		r, err := emul.RunWithSetOffsets(parse(t, text))
		require.NoError(t, err)
		require.Positive(t, s.judge(t, r))
	}
}
