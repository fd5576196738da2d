package channels

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// unicast is a copy of a group's entry that one UE is to get.
type unicast struct {
	group  *group
	rnti   lte.RNTI
	answer *sib.Answer
}

func (c *Controller) copyTo(g *group, wanted func(*member) bool) {
	for _, m := range g.members {
		if u := (unicast{g, m.rnti, nil}); m.rnti != 0 && wanted(m) && !slices.Contains(c.copies, u) {
			c.copies = append(c.copies, u)
		}
	}
}

// publish sends the plan, then the SIB, then the copies, so that no member knows of blocks before the cell does.
func (c *Controller) publish() {
	if !c.stale && len(c.copies) == 0 {
		return
	}
	now := c.subframe()
	// Members keep the page with the later stamp, so two changes in one subframe need different ones.
	c.cell.stamp = max(now, min(c.cell.stamp+1, max(c.cell.stamp, now+cellLead/3)))
	life := pageLife + lte.Subframe(c.cell.pages)*c.cell.Cell.SIPeriod
	header := sib.Header{Cell: c.cell.Cell.ECGI, Stamp: c.cell.stamp, Lapses: now + life, Challenge: c.cell.challenge}
	if c.stale {
		c.cell.lapses = header.Lapses
		c.out.ToCell = append(c.out.ToCell, c.plan(header.Lapses+planMargin), c.broadcast(header))
	}
	header.Lapses = c.cell.lapses
	for _, u := range c.copies {
		entry := c.entry(u.group)
		entry.Answer = u.answer
		pages := c.paginate(header, []sib.Sealed{{Entry: entry, Seal: u.group.seal}}, control.MaxPDU)
		if len(pages) > 0 && c.cell.ues[u.rnti] != nil {
			c.out.ToCell = append(c.out.ToCell, control.Downlink{ID: c.nextID(), RNTI: u.rnti, PDU: pages[0]})
		}
	}
	c.stale = false
	c.copies = nil
}

func (c *Controller) plan(lapses lte.Subframe) control.Plan {
	plan := control.Plan{ID: c.nextID(), Reservations: []control.Reservation{}, Lapses: lapses}
	for _, g := range c.groups {
		for _, s := range g.spans {
			if !s.Closed {
				s.Until = c.subframeAt(g.channel.Expires)
			}
			if s.From < s.Until {
				reservation := control.Reservation{Group: g.ID, Blocks: s.Use.Channel.Shape.Blocks(), From: s.From, Until: s.Until}
				plan.Reservations = append(plan.Reservations, reservation)
			}
		}
	}
	return plan
}

// broadcast puts channels before notices, which are the ones to go if the pages run out.
func (c *Controller) broadcast(header sib.Header) control.SIB {
	var entries, others []sib.Sealed
	for _, g := range c.groups {
		if !c.now.Before(g.quietAt) {
			g.answer = nil
		}
		sealed := sib.Sealed{Entry: c.entry(g), Seal: g.seal}
		if len(sealed.Entry.Spans) > 0 {
			entries = append(entries, sealed)
		} else if sealed.Entry.Notice != nil || c.now.Before(g.quietAt) {
			others = append(others, sealed)
		}
	}
	message := control.SIB{ID: c.nextID(), Lapses: header.Lapses}
	for _, page := range c.paginate(header, append(entries, others...), c.cell.Cell.SIBytes) {
		message.Pages = append(message.Pages, page)
	}
	c.cell.pages = len(message.Pages)
	return message
}

func (c *Controller) paginate(header sib.Header, entries []sib.Sealed, size int) [][]byte {
	header.Nonce = c.cfg.Rand.Uint64()
	pages, leftOut, err := sib.Paginate(header, entries, size)
	if err != nil {
		c.warn("sib_errors", "some of the SIB could not be encoded: %v", err)
	} else if leftOut > 0 {
		c.warn("sib_overflows", "%d groups don't fit in the SIB, and learn of their channels by unicast only", leftOut)
	}
	return pages
}

func (c *Controller) entry(g *group) sib.Entry {
	entry := sib.Entry{Group: g.ID, Answer: g.answer}
	for _, s := range g.spans {
		if s.Until > max(s.From, c.cell.stamp) && len(entry.Spans) < sib.MaxSpans {
			entry.Spans = append(entry.Spans, sib.Span{
				Channel: s.Use.Channel, Kind: s.Kind, Outcome: s.Use.Outcome, Cause: s.Use.Cause, From: s.From, Until: s.Until,
			})
		}
	}
	if o := c.bestOffer(g); o != nil && g.channel == nil && c.translate(o, o.Until) > c.subframe()+cellLead {
		entry.Notice = &sib.Notice{Channel: o.Channel, Revision: o.Revision, Origin: o.from.hello.Cell}
		if g.refusal.Name == o.Name {
			entry.Notice.Refused = g.refusal.cause
		}
	}
	return entry
}
