package emul

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/small"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

const (
	maxViolations = 100
	// spanKept is how long the watch keeps a span that has ended, to judge the blocks of other processes, which come
	// late.
	spanKept lte.Subframe = 200
)

// watch checks that nobody sends on blocks that are not theirs. It has every group's key, but knows only what is
// transmitted: the cells' pages, their grants to ordinary traffic, and the handsets' blocks.
type watch struct {
	w          *world
	seals      []sib.Seal
	cells      []watchedCell
	violations []string
	// reported holds the key of each violation.
	reported map[string]bool
}

// lastSent is the last subframe for which a UE has given a block, and by which tuner.
type lastSent struct {
	at instant
	by *tuner
}

// watchedCell is what one cell's pages have said.
type watchedCell struct {
	// groups holds those that the cell has had an entry for. next is where in it to look first.
	groups []*watchedGroup
	next   int
	byID   small.Map[lte.GroupID, *watchedGroup]
	// reserved is what the entries promise in each subframe of the period, from now until changeAt.
	reserved [lte.Period]lte.PRBSet
	changeAt lte.Subframe
}

// watchedGroup is a group's entry in one cell's pages.
type watchedGroup struct {
	*group
	spans  []sib.Span
	lapses lte.Subframe
}

func (m *watch) init(w *world) {
	m.w = w
	m.cells = make([]watchedCell, len(w.sites))
	m.violations = []string{}
	m.reported = map[string]bool{}
	for _, g := range w.groups {
		m.seals = append(m.seals, sib.NewSeal(g.signalling.Key))
	}
}

// violate reports each kind of fault once for each place.
func (m *watch) violate(key, format string, args ...any) {
	if !m.reported[key] && len(m.violations) < maxViolations {
		m.reported[key] = true
		m.violations = append(m.violations, fmt.Sprintf("At %d ms, ", m.w.now)+fmt.Sprintf(format, args...))
	}
}

// read opens the entries in a cell's pages. It tries the groups that the cell is known to have first, in the order in
// which they came before, because trying a key costs a decryption.
func (m *watch) read(s *site, pages ...page) {
	c := &m.cells[s.index]
	for _, p := range pages {
		if p.parsed == nil {
			continue
		}
		left := p.parsed.Entries()
		for tried := 0; tried < len(c.groups) && left > 0; tried++ {
			c.next = (c.next + 1) % len(c.groups)
			if m.open(p.parsed, c.groups[c.next]) {
				left--
			}
		}
		if left > 0 {
			m.findNewGroups(s, p.parsed, left)
		}
	}
	m.survey(s, s.subframeAt(m.w.now))
}

// findNewGroups looks for so many entries of groups that the cell has not had before.
func (m *watch) findNewGroups(s *site, p *sib.Page, left int) {
	c := &m.cells[s.index]
	for _, candidates := range [...][]*group{m.groupsNear(s), m.w.groups} {
		for _, g := range candidates {
			if left == 0 {
				return
			}
			if found := (watchedGroup{group: g}); c.find(g) == nil && m.open(p, &found) {
				c.groups = append(c.groups, new(found))
				*c.byID.Entry(g.id) = c.groups[len(c.groups)-1]
				left--
			}
		}
	}
}

// groupsNear returns those that have a member in a cell, or an entry in one of its neighbours.
func (m *watch) groupsNear(s *site) (near []*group) {
	for _, d := range s.camped {
		for _, member := range d.handset.members {
			near = append(near, member.group)
		}
	}
	if s.host != nil {
		for _, link := range s.host.links {
			for _, known := range m.cells[link.other(s.host).host.site.index].groups {
				near = append(near, known.group)
			}
		}
	}
	slices.SortFunc(near, func(a, b *group) int { return cmp.Compare(a.id, b.id) })
	return slices.Compact(near)
}

// open takes a group's entry from a page, and reports whether the page has one.
func (m *watch) open(p *sib.Page, g *watchedGroup) bool {
	entry, ok := p.Open(m.seals[g.id-1])
	if !ok {
		return false
	}
	past := g.spans[:0]
	for _, span := range g.spans {
		span.Until = min(span.Until, p.Stamp)
		if span.From < span.Until && span.Until > p.Stamp-spanKept {
			past = append(past, span)
		}
	}
	g.spans = append(past, entry.Spans...)
	g.lapses = p.Lapses
	return true
}

func (c *watchedCell) find(g *group) *watchedGroup {
	if known := c.byID.Find(g.id); known != nil && (*known).group == g {
		return *known
	}
	return nil
}

// survey works out what is reserved now, and looks for two channels that are, or are going to be, on one block.
func (m *watch) survey(s *site, now lte.Subframe) {
	type claim struct {
		name        string
		blocks      lte.Blocks
		from, until lte.Subframe
	}
	var claims []claim
	c := &m.cells[s.index]
	c.reserved = [lte.Period]lte.PRBSet{}
	c.changeAt = math.MaxInt64
	for _, g := range c.groups {
		for i := range g.spans {
			span := &g.spans[i]
			next := claim{g.Name, span.Channel.Shape.Blocks(), max(span.From, now), min(span.Until, g.lapses)}
			if next.from >= next.until {
				continue
			}
			for _, other := range claims {
				if other.blocks.Overlaps(next.blocks) && max(other.from, next.from) < min(other.until, next.until) {
					key := "overlap " + s.Name + other.name + g.Name
					m.violate(key, "%s gave the channels of %s and %s the same blocks.", s.Name, other.name, g.Name)
				}
			}
			claims = append(claims, next)
			if next.from > now {
				c.changeAt = min(c.changeAt, next.from)
				continue
			}
			c.changeAt = min(c.changeAt, next.until)
			prbs := next.blocks.Set()
			for phase := range next.blocks.Subframes.All() {
				c.reserved[phase] = c.reserved[phase].Union(prbs)
			}
		}
	}
}

// grant looks for ordinary traffic on a channel's blocks.
func (m *watch) grant(s *site, prbs lte.PRBSet) {
	c := &m.cells[s.index]
	now := s.subframeAt(m.w.now)
	if now >= c.changeAt {
		m.survey(s, now)
	}
	if clash := prbs.Intersect(c.reserved[now%lte.Period]); !clash.Empty() {
		const form = "%s granted ordinary traffic %d PRBs that its SIB reserves for a channel."
		m.violate("grant "+s.Name, form, s.Name, clash.Count())
	}
}

// lends reports whether a cell's pages give a group these PRBs at present.
func (m *watch) lends(s *site, g *group, prbs lte.PRBRange) bool {
	known := m.cells[s.index].find(g)
	now := s.subframeAt(m.w.now)
	return known != nil && now < known.lapses && slices.ContainsFunc(known.spans, func(span sib.Span) bool {
		return span.From <= now && now < span.Until && span.Channel.Shape.PRBs == prbs
	})
}

// oneTransmitter looks for a UE that sends for two groups, or on two carriers, in one subframe.
func (m *watch) oneTransmitter(t *tuner, at instant) {
	if last := t.ue.lastSent; last.at == at && last.by != nil && last.by != t {
		const form = "%s sent for %s and %s in one subframe."
		m.violate("twice "+t.ue.Name, form, t.ue.Name, last.by.group.Name, t.group.Name)
	}
	t.ue.lastSent = lastSent{at, t}
}

// checkBlock looks for a handset that sends a block of so many bytes outside its channel.
func (m *watch) checkBlock(t *tuner, at instant, size int) {
	if !m.allows(t, at, size) {
		m.violate("outside "+t.ue.Name+t.group.Name, "%s sent outside the channel of %s.", t.ue.Name, t.group.Name)
	}
}

// allows judges a block by what the sender's serving cell broadcasts.
func (m *watch) allows(t *tuner, at instant, size int) bool {
	inside := func(shape *lte.Shape, subframe lte.Subframe) bool {
		return shape.PRBs == t.channel.Shape.PRBs && shape.Subframes().Has(subframe.Phase()) &&
			lte.Bits(8*size) <= shape.TBS()
	}
	s := t.ue.site
	switch {
	case t.group.guest:
		return true
	case s == nil && t.carrier != 0: // Outside every cell, any lent channel will do.
		return true
	case at <= t.ue.campedAt && at > 0: // It was sent before the UE changed cell.
		return true
	case t.carrier == 0:
		shape := ue.NamedPreconfigured(t.group.id, t.group.Preconfigured).Shape
		return inside(&shape, lte.Subframe(m.w.timeAt(at).UnixMilli()))
	}
	g := m.cells[s.index].find(t.group)
	subframe := s.subframeAt(at)
	if g == nil || subframe >= g.lapses {
		return false
	}
	for i := range g.spans {
		span := &g.spans[i]
		if span.From <= subframe && subframe < span.Until && inside(&span.Channel.Shape, subframe) {
			return true
		}
	}
	return false
}
