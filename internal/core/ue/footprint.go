package ue

import "github.com/talkaround-lte/talkaround/internal/base/readahead"

// Footprint appends the memory that the handset's next inputs are likely to read, besides its call clients'. It is for
// a driver of many handsets, and changes when a burst begins or ends.
func (h *Handset) Footprint(list readahead.List) readahead.List {
	list = append(list, readahead.Fields(&h.now, &h.steering.releaseAt), readahead.Slice(h.groups))
	for _, g := range h.groups {
		switch c := g.call; {
		case c != nil && c.path == Network:
			list = append(list, readahead.Fields(&g.handset, &g.linkAt), readahead.Of(&g.grant.Mute),
				readahead.Slice(h.calls), readahead.Fields(&c.handset, &c.joinedAt), readahead.Of(&c.mailbox.office))
		case g.link.Busy():
			list = append(g.link.Footprint(list), readahead.Fields(&g.handset, &g.tuning),
				readahead.Fields(&g.crowding.counted, &g.crowding.activeAt), readahead.Of(&g.margins.signals))
		default:
			list = append(g.link.Footprint(list), readahead.Of(g), readahead.Of(g.member), readahead.Of(g.meeting))
		}
	}
	return list
}
