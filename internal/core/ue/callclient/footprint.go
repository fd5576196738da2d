package callclient

import "github.com/talkaround-lte/talkaround/internal/base/readahead"

// Footprint appends the memory that the client's next inputs are likely to read.
func (c *Client) Footprint(list readahead.List) readahead.List {
	return append(list,
		readahead.Of(c), readahead.Of(c.out), readahead.Fields(&c.session.network, &c.session.joined),
		readahead.Of(c.liveness), readahead.Of(c.bearers), readahead.Of(c.listener),
		readahead.Of(&c.talker.state), readahead.Of(c.queries), readahead.Of(c.nodes), readahead.Of(&c.sip.layer),
	)
}
