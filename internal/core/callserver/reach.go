package callserver

import (
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// A reach is the way to one client.
type reach struct {
	// peer is the next hop, and target the URI to which the server sends its requests.
	peer   siptx.Peer
	target string
}

// A request is one whose user is known.
type request struct {
	*sipmsg.Message
	from siptx.Peer
	user string
}

// isFrom reports whether the request comes from that client, and not from another of the same user.
func (r request) isFrom(client *reach) bool { return r.from == client.peer }
