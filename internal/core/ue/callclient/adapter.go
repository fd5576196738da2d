package callclient

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
)

// ForHandset gives a client the types of package ue.
func ForHandset(c *Client) ue.CallClient { return adapter{c} }

type adapter struct{ *Client }

func (a adapter) Connected(now time.Time, own ue.Addresses, cell lte.ECGI) {
	a.Client.Connected(now, Addresses(own), cell)
}

func (a adapter) List(now time.Time, group string) ue.QueryID {
	return ue.QueryID(a.Client.List(now, group))
}

func (a adapter) Drain() ue.CallOutput {
	said := a.Client.Drain()
	out := ue.CallOutput{Packets: said.Packets, Fatal: said.Fatal}
	for _, l := range said.Lists {
		out.Lists = append(out.Lists, ue.List{Query: ue.QueryID(l.Query), Names: l.Names, Err: l.Err})
	}
	for _, e := range said.Events {
		out.Events = append(out.Events, ue.Event{
			Kind: ue.Kind(e.Kind), Cause: e.Cause, Reason: e.Reason, Member: e.Member,
			Sequence: e.Sequence, Payload: e.Payload, Via: e.Via,
		})
	}
	return out
}
