package directlink

import "github.com/talkaround-lte/talkaround/internal/base/readahead"

// Footprint appends the memory that the link's next inputs are likely to read.
func (l *Link) Footprint(list readahead.List) readahead.List {
	list = append(list,
		readahead.Fields(&l.clock, &l.meter.air),
		readahead.Fields(&l.signals, &l.sender.mayBeMidMessage),
		readahead.Fields(&l.posts, &l.gateways.copiesLeft),
		readahead.Fields(&l.listener, &l.floor.state),
		readahead.Fields(&l.events, &l.counters),
		readahead.Of(l.sender.sealer),
	)
	if b := l.listener.current; b != nil {
		list = append(list,
			readahead.Fields(&l.meter.pace, &l.meter.claimant),
			readahead.Of(&l.receiver),
			readahead.Slice(l.receiver.streams),
			readahead.Slice(l.listener.bursts.all),
			readahead.Of(b),
			b.route.Footprint(),
		)
	}
	return list
}
