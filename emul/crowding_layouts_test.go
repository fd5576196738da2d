package emul_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// crowdedBorder describes groups of four that all talk at once where two cells of 15 PRBs meet.
type crowdedBorder struct {
	groups int
	// askEvery is the time between two groups' requests, in milliseconds.
	askEvery int
	// straddling puts each group on both sides of the border, and unlinked takes the X2 link away.
	straddling, unlinked bool
	// cell holds more keys for both cells, each after a comma.
	cell string
}

func (b crowdedBorder) scenario(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 14))
	var ues, groups, events []string
	for g := range b.groups {
		var names []string
		for m := range 4 {
			x := 800 + 210*(g%2) + random.IntN(190)
			if b.straddling {
				x = 800 + random.IntN(400)
			}
			names = append(names, fmt.Sprintf("u%d-%d", g, m))
			ues = append(ues, fmt.Sprintf("{name: %s, at: [%d, %d]}", names[m], x, random.IntN(400)-200))
		}
		groups = append(groups, fmt.Sprintf("{name: g%d, members: [%s]}", g, list(names)))
		events = append(events,
			fmt.Sprintf("{at: %dms, do: request, ue: u%d-0, group: g%[2]d}", 1000+g*b.askEvery, g),
			fmt.Sprintf("{at: %dms, do: talk, ue: u%d-0, group: g%[2]d, for: 4s}", 5000+random.IntN(800), g))
	}
	link := ", neighbours: [east]"
	if b.unlinked {
		link = ""
	}
	return strings.Join([]string{
		fmt.Sprintf("seed: %d\nduration: 10s", seed),
		"cells:",
		"  - {name: west, at: [0, 0], prb: 15" + b.cell + link + "}",
		"  - {name: east, at: [2000, 0], prb: 15" + b.cell + "}",
		"ues: [" + list(ues) + "]",
		"groups: [" + list(groups) + "]",
		"events: [" + list(events) + "]",
	}, "\n")
}
