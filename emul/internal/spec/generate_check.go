package spec

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// The limits of generate's keys.
const (
	maxRings              = 17 // the most within MaxCells
	minSpacing lte.Metres = 50
	maxSpacing lte.Metres = 100_000
	maxSpread  lte.Metres = 10_000
	minSpeed              = 0.01
	maxSpeed              = 150
	minTalk               = 100 * time.Millisecond
	maxTalk               = time.Hour
	// minRoom is the least radius of the area around a cell.
	minRoom = 10
	// maxGenerated bounds the events. Like MaxListeners, it is applied to their mean number, so that a file that is
	// accepted runs with every seed.
	maxGenerated = 1_000_000
)

// checkGenerate checks the sizes, and then defines the generated names, so that what is listed can refer to them.
func (c *checker) checkGenerate() {
	g := c.Generate
	if g == nil {
		return
	}
	if g.Rings == nil && len(c.Cells) == 0 {
		g.Rings = new(0)
	}
	c.checkUsed()
	c.checkRanges()
	c.checkSizes()
	if c.err != nil {
		return
	}
	c.checkCellTemplate()
	c.word("generate.group.mode", &g.Group.Mode, "direct", Network)
	c.generated.Cells = g.cells()
	for _, cell := range c.generated.Cells {
		c.cells[cell.Name] = true
	}
	for _, t := range g.cast() {
		c.generated.Groups = append(c.generated.Groups, t.Group)
		c.generated.UEs = append(c.generated.UEs, t.ues...)
		c.groups[t.Name] = true
		c.members[t.Name] = map[string]bool{}
		for _, ue := range t.ues {
			c.ues[ue.Name] = true
			c.members[t.Name][ue.Name] = true
		}
	}
}

// given reports whether the file has a number of groups for any of these kinds. It may be zero, so that a sweep can
// begin with none and keep the other keys.
func (c *checker) given(kinds ...kind) bool {
	return slices.ContainsFunc(kinds, func(k kind) bool { return c.doc.Has(k.keys + "groups") })
}

// checkUsed refuses the keys that would have no effect.
func (c *checker) checkUsed() {
	g := c.Generate
	refuse := func(used bool, keys, cause string) {
		for key := range strings.FieldsSeq(keys) {
			c.need(used || !c.doc.Has("generate."+key), "generate."+key, "%s", cause)
		}
	}
	const needsGroups = "this needs generate.groups"
	refuse(g.Rings != nil, "prb phones cell", "this is for generated cells; add rings, or give it to the listed cells")
	refuse(c.given(networkKind), "network", "this needs a number of groups")
	refuse(c.given(convoyKind), "convoys", "this needs a number of groups")
	refuse(c.given(crowdKind), "crowd", "this needs a number of groups")
	refuse(c.given(kinds...), "members talk_every talk_for contention active_for idle_for ue group", needsGroups)
	refuse(c.given(kinds...) || c.doc.Has("generate.rings"), "spacing", "this needs rings or groups")
	refuse(c.given(plainKind, networkKind, crowdKind), "spread", needsGroups+"; convoys have a gap")
	refuse(c.given(plainKind, networkKind), "speed", needsGroups+"; convoys and a crowd have their own speed")
	refuse(c.given(directKinds...), "request", needsGroups+"; network groups ask for no channel")
	inherits := func(k kind) bool { return c.given(k) && (k == plainKind || !c.doc.Has(k.keys+"members")) }
	refuse(slices.ContainsFunc(kinds, inherits), "members", "every kind of group here has its own members")
	refuse(c.doc.Has("generate.idle_for"), "active_for", "this needs idle_for too")
	refuse(c.doc.Has("generate.active_for"), "idle_for", "this needs active_for too")
	refuse(c.doc.Has("generate.crowd.by"), "crowd.speed", "this needs by; without it the crowd is there from the start")
	for _, key := range shortCellKeys {
		refuse(!c.doc.Has("generate."+key), "cell."+key, "generate."+key+" says that already")
	}
	describesCells := slices.ContainsFunc([]string{"rings", "prb", "phones", "cell"}, func(key string) bool {
		return c.doc.Has("generate." + key)
	})
	c.need(describesCells || c.given(kinds...), "generate", "this draws nothing; add rings or groups")
}

func (c *checker) checkRanges() {
	g := c.Generate
	if g.Rings != nil {
		within(c, "generate.rings", *g.Rings, 0, maxRings)
	}
	within(c, "generate.spacing", g.Spacing, minSpacing, maxSpacing)
	within(c, "generate.members", g.Members, 1, MaxUEs)
	within(c, "generate.spread", g.Spread, 0, maxSpread)
	if g.Speed != 0 {
		within(c, "generate.speed", g.Speed, minSpeed, maxSpeed)
	}
	within(c, "generate.convoys.gap", g.Convoys.Gap, 1, maxSpread)
	within(c, "generate.convoys.speed", g.Convoys.Speed, minSpeed, maxSpeed)
	within(c, "generate.crowd.radius", g.Crowd.Radius, 0, maxSpread)
	within(c, "generate.crowd.speed", g.Crowd.Speed, minSpeed, maxSpeed)
	within(c, "generate.crowd.by", g.Crowd.By, 0, MaxDuration)
	g.Crowd.By = g.Crowd.By.Truncate(time.Millisecond)
	if !c.doc.Has("generate.talk_for") {
		g.TalkFor = meanSpurt
	}
	within(c, "generate.talk_for", g.TalkFor, minTalk, maxTalk)
	within(c, "generate.talk_every", g.TalkEvery, minTalk, MaxDuration)
	c.need(g.TalkFor <= g.TalkEvery, c.either("generate.talk_every", "generate.talk_for"),
		"talk_every counts from one press to the next, so its %s can't be less than talk_for's %s",
		g.TalkEvery, g.TalkFor)
	within(c, "generate.contention", g.Contention, 0, 1)
	if c.doc.Has("generate.active_for") {
		within(c, "generate.active_for", g.ActiveFor, shortestSpell, MaxDuration)
		within(c, "generate.idle_for", g.IdleFor, shortestSpell, MaxDuration)
	}
}

// either returns the first of the paths that the file has, or else the last.
func (c *checker) either(paths ...string) string {
	if i := slices.IndexFunc(paths, c.doc.Has); i >= 0 {
		return paths[i]
	}
	return paths[len(paths)-1]
}

// checkSizes counts what would be made, before anything is.
func (c *checker) checkSizes() {
	g := c.Generate
	if g.Rings != nil && c.err == nil {
		cells := len(c.Cells) + cellsInRings(*g.Rings)
		c.need(cells <= MaxCells, "generate.rings", "%d cells in all are past the limit of %d", cells, MaxCells)
	}
	ues := int64(len(c.UEs))
	for _, k := range kinds {
		size := g.teams(k)
		if !c.doc.Has(k.keys + "members") {
			size.Members = g.Members
		}
		within(c, k.keys+"groups", size.Groups, 0, MaxUEs)
		within(c, k.keys+"members", size.Members, 1, MaxUEs)
		ues += int64(size.Groups) * int64(size.Members)
		c.need(ues <= MaxUEs, k.keys+"groups", "%d groups of %d make %d UEs in all, past the limit of %d",
			size.Groups, size.Members, ues, MaxUEs)
		c.need(g.Contention == 0 || size.Groups == 0 || size.Members > 1, "generate.contention",
			"this needs groups of two members or more")
	}
}

func (c *checker) checkCellTemplate() {
	g := c.Generate
	if c.doc.Has("generate.prb") {
		g.Cell.PRB = g.PRB
		c.checkBandwidth("generate.prb", g.PRB)
	}
	within(c, "generate.phones", g.Phones, 0, MaxPhones)
	g.Cell.Phones = cmp.Or(g.Cell.Phones, g.Phones)
	c.checkCell(&g.Cell, "generate.cell.")
}

// checkGenerated checks what depends on the listed cells and groups.
func (c *checker) checkGenerated() {
	g := c.Generate
	if g == nil || !c.given(kinds...) {
		return
	}
	c.checkRequest(&g.Request, "generate.request.")
	c.checkUE(&g.UE, "generate.ue.")
	group := &g.Group
	group.Name = "the generated group" // for errors
	c.checkGroup(group, "generate.group.")
	groups := c.generated.Groups
	c.need(group.Pin == nil || len(groups) <= 1, "generate.group.pin", "two groups can't be pinned to the same blocks")
	allInCalls := !slices.ContainsFunc(groups, func(g Group) bool { return g.Mode != Network })
	const needsCalls = "this needs every generated group to be a network group"
	c.need(allInCalls || !group.Standby, "generate.group.standby", needsCalls)
	c.need(allInCalls || !g.UE.Gateway, "generate.ue.gateway", needsCalls)
	c.need(group.Mode != Network || !c.doc.Has("generate.request"), "generate.request",
		"network groups ask for no channel")
	c.need(group.Mode == Network || !c.given(networkKind) || !c.doc.Has("generate.group.mode"), "generate.group.mode",
		"the groups of generate.network can't be direct")
	if c.given(convoyKind) && !c.given(plainKind, networkKind, crowdKind) {
		g.Spread = 0
	}
	a := g.area(c.Cells, c.generated.Cells)
	c.need(a.narrowest() >= minRoom, c.either("generate.spread", "generate.cell.range", "generate"),
		"a spread of %g m doesn't fit in every cell's range, which must be more than %d m longer", g.Spread, minRoom)
	if at := g.Crowd.At; at != nil {
		c.need(a.first(at.vector()) >= 0, "generate.crowd.at",
			"this is outside the groups' area, which reaches %.0f m from each cell", a.narrowest())
	}
	if c.err == nil {
		c.checkEventCount(a)
	}
}

// checkEventCount bounds the mean numbers of events and listeners, and blames the key behind the most of them.
func (c *checker) checkEventCount(a area) {
	g := c.Generate
	run := c.Duration.Seconds()
	presses := run / g.TalkEvery.Seconds() * (1 + g.Contention)
	var listeners, talk, spells, wandering, driving float64
	for _, k := range kinds {
		size := g.teams(k)
		ues := float64(size.Groups * size.Members)
		listeners += ues * presses
		talk += float64(size.Groups) * presses
		if g.ActiveFor > 0 {
			spells += float64(size.Groups) * 2 * run / (g.ActiveFor + g.IdleFor).Seconds()
		}
		switch k {
		case plainKind, networkKind:
			wandering += ues * g.Speed * run / a.shortestLeg()
		case convoyKind:
			driving = ues * (g.Convoys.Speed*run + float64(g.Convoys.Gap)*float64(size.Members)) / a.shortestLeg()
		}
	}
	if g.ActiveFor > 0 {
		listeners *= g.ActiveFor.Seconds() / (g.ActiveFor + g.IdleFor).Seconds()
	}
	const advice = "; ask for fewer groups or members, or a shorter duration"
	c.need(listeners <= MaxListeners, c.either("generate.talk_every", "generate.groups", "generate"),
		"the presses would have about %.0f listeners in all, past the limit of %d"+advice, listeners, MaxListeners)
	c.listeners = int(min(listeners, MaxListeners))
	counts := []float64{talk, spells, wandering, driving}
	keys := []string{"generate.talk_every", "generate.active_for", "generate.speed", "generate.convoys"}
	events := talk + spells + wandering + driving
	c.need(events <= maxGenerated, keys[slices.Index(counts, slices.Max(counts))],
		"this could draw about %.0f events, past the limit of %d"+advice, events, maxGenerated)
}
