package emul_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// The phases of a campaign's scenario, in milliseconds.
const (
	// Anything may happen until chaosEnds. Then everyone gathers, and the cells must agree by agreedBy.
	chaosEnds = 20_000
	agreedBy  = 35_000
	// At contestAt two members of each group press at once.
	contestAt = 36_000
	// At allOffAt every UE is switched off, and nothing may be left by campaignEnds. That is two member timeouts later,
	// since a cell may extend a channel just before it gives up on its last member, and then waits for members again.
	allOffAt     = 40_000
	campaignEnds = 106_000
)

// soundLinks is the faults of a scenario in which nothing between a UE and its cell is lost or late.
const soundLinks = "{duplicate: 0.1, until: 20s}"

func faultyLinks(loss string) string {
	return fmt.Sprintf("{loss: %s, duplicate: 0.1, reorder: 0.2, until: %dms}", loss, chaosEnds)
}

// fleet says which kinds of UE a scenario has.
type fleet int

const (
	plainUEs fleet = iota
	// mixedUEs adds unmodified UEs, a UE in two groups, and losing the server.
	mixedUEs
	// crewUEs adds to those gateways, scanning, emergencies, messages and private talk.
	crewUEs
)

// draft is a random scenario that is being written.
type draft struct {
	random  *rand.Rand
	standby bool
	// mixed is nil for plain UEs. It has its own numbers, so that a seed gives the same story with either fleet.
	mixed *rand.Rand
	// crew is likewise nil but for crewUEs.
	crew *rand.Rand

	// strangers holds the pairs of cells that have no X2 link to cut.
	strangers                  [][2]string
	cellNames                  []string
	cells, ues, groups, events []string
}

func (d *draft) pick(choices ...string) string { return choices[d.random.IntN(len(choices))] }

func (d *draft) place() string {
	return fmt.Sprintf("[%d, %d]", d.random.IntN(3000)-500, d.random.IntN(3000)-500)
}

func (d *draft) oneIn(n int) bool { return d.mixed != nil && d.mixed.IntN(n) == 0 }

func (d *draft) event(at int, format string, args ...any) {
	d.events = append(d.events, fmt.Sprintf("{at: %dms, do: %s}", at, fmt.Sprintf(format, args...)))
}

func (d *draft) addCells() {
	const form = "{name: c%d, at: [%d, %d], prb: %s, load: %s, frame_offset: %d, " +
		"extension: %s, timing: %s, mbms: %s, neighbours: [%s]}"
	width := d.pick("15", "25", "25", "50", "100")
	for i := range 1 + d.random.IntN(4) {
		d.cells = append(d.cells, fmt.Sprintf(form, i, i%2*2000, i/2*2000, width, d.pick("0.3", "1"),
			d.random.IntN(10240), d.pick("eager", "on-request"), d.pick("mean", "initiator", "observed"),
			d.pick("split", "split", "single", "off"), strings.Join(d.cellNames, ", ")))
		d.cellNames = append(d.cellNames, fmt.Sprint("c", i))
	}
}

func (d *draft) addGroup(g int, mustBeNetwork bool) {
	var members []string
	mode := d.pick("direct", "direct", "network")
	if mustBeNetwork {
		mode = "network"
	}
	count := 2 + d.random.IntN(4)
	if d.crew != nil {
		d.addCrew(g, count)
	}
	for m := range count {
		u := fmt.Sprintf("u%d-%d", g, m)
		const form = "{name: %s, unmodified: %t, at: %s, gateway: %t, scan: %t}"
		gateway := d.crew != nil && mode == "network" && d.crew.IntN(2) == 0
		d.ues = append(
			d.ues,
			fmt.Sprintf(form, u, d.oneIn(3), d.place(), gateway, d.crew != nil && d.crew.IntN(2) == 0),
		)
		members = append(members, fmt.Sprintf("{name: %s, priority: %d}", u, 1+d.random.IntN(3)))
		for range 6 {
			d.addChaos(u, g)
		}
		d.event(chaosEnds, "move, ue: %s, to: [%d, %d]", u, 950+d.random.IntN(100), 950+d.random.IntN(100))
		d.event(allOffAt+d.timeForLetters(), "power-off, ue: %s", u)
		if m < 2 {
			d.event(contestAt+d.random.IntN(40), "talk, ue: %s, group: g%d, for: 3s", u, g)
		}
	}
	if g > 0 && d.oneIn(2) {
		members = append(members, "u0-1")
		for range 4 {
			d.event(d.mixed.IntN(chaosEnds), "talk, ue: u0-1, group: g%d, for: 4s", g)
		}
	}
	if mode == "network" && d.oneIn(3) {
		at := d.mixed.IntN(chaosEnds / 2)
		fault := [...]string{"cut-server", "restart-server", "pause-server"}[at%3]
		d.event(at, "%s, for: %dms", fault, 1+d.mixed.IntN(chaosEnds-at))
	}
	if mode == "network" && d.standby {
		mode += ", standby: true"
	}
	const form = "{name: g%d, mode: %s, secure: %s, priority: %d, hang: 4s, check: 5s, late_riser: 4s, members: [%s]}"
	d.groups = append(d.groups,
		fmt.Sprintf(form, g, mode, d.pick("false", "true"), 4+d.random.IntN(3), strings.Join(members, ", ")))
}

func (d *draft) addChaos(u string, g int) {
	switch at := d.random.IntN(chaosEnds); d.random.IntN(10) {
	case 0, 1, 2:
		d.event(at, "talk, ue: %s, group: g%d, for: %dms", u, g, 1+d.random.IntN(4000))
	case 3, 4:
		qos := d.pick("for: 1h", "for: 1h", "kbps: 64", "for: 4s", "kind: video, kbps: 1500, mcs: 12")
		d.event(at, "request, ue: %s, group: g%d, %s", u, g, qos)
	case 5:
		d.event(at, "%s, ue: %s, group: g%d", d.pick("end", "decline"), u, g)
	case 6, 7:
		d.event(at, "move, ue: %s, to: %s%s", u, d.pick(d.place(), d.place(), "[30000, 0]"), d.pick("", ", speed: 300"))
	case 8:
		d.event(at, "power-off, ue: %s", u)
		d.event(min(at+d.random.IntN(5000), chaosEnds), "power-on, ue: %s", u)
	}
}

func (d *draft) addOutages() {
	for range d.random.IntN(6) {
		at, a, b := d.random.IntN(chaosEnds), d.pick(d.cellNames...), d.pick(d.cellNames...)
		if length := 1 + d.random.IntN(chaosEnds-at); a != b && !slices.Contains(d.strangers, [2]string{a, b}) {
			d.event(at, "cut, cells: [%s, %s], for: %dms", a, b, length)
		} else {
			d.event(at, "restart, cell: %s, for: %dms", a, min(length, 1+d.random.IntN(8000)))
		}
	}
}

func anything(seed uint64, ues fleet) string {
	d := &draft{random: rand.New(rand.NewPCG(seed, 8)), standby: seed%5 < 2}
	if ues >= mixedUEs {
		d.mixed = rand.New(rand.NewPCG(seed, 9))
	}
	if ues == crewUEs {
		d.crew = rand.New(rand.NewPCG(seed, 12))
	}
	d.addCells()
	for g := range 1 + d.random.IntN(3) {
		d.addGroup(g, g == 0 && seed%2 == 0)
	}
	d.addOutages()
	faults := faultyLinks(d.pick("0", "0.05", "0.2"))
	if d.oneIn(2) {
		faults = soundLinks
	}
	const form = `seed: %d
duration: %dms
faults: %s
cells:%s
ues:%s
groups:%s
events:%s
`
	list := func(items []string) string { return "\n- " + strings.Join(items, "\n- ") }
	ends := campaignEnds + d.timeForLetters()
	return fmt.Sprintf(form, seed, ends, faults, list(d.cells), list(d.ues), list(d.groups), list(d.events))
}

// anythingLaidOut brings the same chaos to one of the earshot campaign's layouts. Its people gather as in anything.
func anythingLaidOut(seed uint64) string {
	l := newLayout(seed, chaosEnds-1000)
	for g, t := range l.teams {
		l.addTurns(t)
		for m, u := range t.members {
			for range 2 {
				l.addChaos(u.name, g)
			}
			l.event(chaosEnds, "move, ue: %s, to: %s", u.name, l.near(l.rally, 50))
			l.event(allOffAt, "power-off, ue: %s", u.name)
			if m < 2 {
				l.event(contestAt+l.random.IntN(40), "talk, ue: %s, group: %s, for: 3s", u.name, t.name)
			}
		}
	}
	if len(l.cells) > 0 {
		l.addOutages()
	}
	faults := l.pick(soundLinks, faultyLinks(l.pick("0", "0.05", "0.2")))
	return l.scenario(fmt.Sprintf("seed: %d\nduration: %dms\nfaults: %s", seed, campaignEnds, faults))
}
