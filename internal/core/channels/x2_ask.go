package channels

import (
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// onAsk serves a request that a member has made in another cell.
func (h *x2Handler) onAsk(g *group, from *neighbour, ask xdmo.Ask) {
	asker := g.member(ask.Member)
	switch {
	case asker == nil:
		from.reply(ask, refused(lte.CauseUnknownGroup))
	case ask.QoS == nil:
		from.reply(ask, h.extension.prepareFor(g, asker, from))
	case g.role.isOriginOf(ask.Channel):
		from.reply(ask, h.change(g, asker, ask))
	default:
		h.passUp(g, from, asker, ask)
	}
}

// change carries out a change in the origin, once however often it is asked for.
func (h *x2Handler) change(g *group, asker *member, ask xdmo.Ask) verdict {
	v, repeated := asker.earlierVerdict(ask.Serial)
	if !repeated {
		v = h.origin.modify(g, asker, *ask.QoS)
		asker.rememberVerdict(ask.Serial, v)
	}
	h.publisher.flushToNeighbours() // The change must reach the member's cell before the answer does.
	return v
}

// passUp sends a change one cell nearer to the origin, and remembers the way back for the Reply.
func (h *x2Handler) passUp(g *group, from *neighbour, asker *member, ask xdmo.Ask) {
	switch next, name := g.upstream(); {
	case next == nil || next == from || name.Channel != ask.Channel:
		from.reply(ask, refused(lte.CauseNoChannel))
	case !next.peer.Ready():
		from.reply(ask, refused(lte.CauseNotNeighbour))
	default:
		asker.askedThrough = from
		next.ask(ask)
	}
}

// onReply passes an answer on, to the member if it asked here, and otherwise towards its cell.
func (h *x2Handler) onReply(g *group, reply xdmo.Reply) {
	switch asker := g.member(reply.Member); {
	case asker == nil:
	case asker.askedThrough != nil:
		h.publisher.flushToNeighbours()
		asker.askedThrough.send(xdmo.Message{Reply: &reply})
		asker.askedThrough = nil
	default:
		h.publisher.answer(g, asker, reply.Serial, verdict{reply.Outcome, reply.Cause})
	}
}
