package callclient

import (
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

// The values of Event.Via.
const (
	viaUnicast = "unicast"
	viaMBMS    = "mbms"
)

// An outbox collects the output of all the parts, in order. They only add to it.
type outbox struct{ waiting ue.CallOutput }

func (o *outbox) send(p packet.Packet) { o.waiting.Packets = append(o.waiting.Packets, p) }
func (o *outbox) emit(e ue.Event)      { o.waiting.Events = append(o.waiting.Events, e) }
func (o *outbox) answer(l ue.List)     { o.waiting.Lists = append(o.waiting.Lists, l) }
func (o *outbox) fail(words string)    { o.waiting.Fatal = words }
func (o *outbox) strand()              { o.waiting.Stranded = true }

func (o *outbox) passLetter(l post.Letter)   { o.waiting.Letters = append(o.waiting.Letters, l) }
func (o *outbox) passReceipt(r post.Receipt) { o.waiting.Receipts = append(o.waiting.Receipts, r) }

func (o *outbox) drain() ue.CallOutput {
	out := o.waiting
	o.waiting = ue.CallOutput{}
	return out
}
