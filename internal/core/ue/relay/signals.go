package relay

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// Signal is relay signalling that is to be sent.
type Signal struct {
	Type direct.Type
	To   lte.MemberID
}

// outbox holds the signalling since the last Drain, with no signal twice.
type outbox struct {
	signals []Signal
}

func (o *outbox) send(kind direct.Type, to lte.MemberID) {
	if s := (Signal{Type: kind, To: to}); !slices.Contains(o.signals, s) {
		o.signals = append(o.signals, s)
	}
}

func (o *outbox) drain() []Signal {
	signals := o.signals
	o.signals = nil
	return signals
}
