package network

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/ueside"
)

// GroupInfo is one of the user's groups, as the server has it.
type GroupInfo struct {
	Name string `json:"name"`
	// Secure says that its call needs Config.Keys. A server of release 09e418e never says so.
	Secure bool `json:"secure"`
}

// Groups returns the user's groups.
func (c *Client) Groups(ctx context.Context) ([]string, error) { return c.Participants(ctx, "") }

// GroupInfos is Groups with what it takes to dial each.
func (c *Client) GroupInfos(ctx context.Context) ([]GroupInfo, error) {
	list := c.list(ctx, "")
	var groups []GroupInfo
	for _, name := range list.Names {
		groups = append(groups, GroupInfo{Name: name, Secure: slices.Contains(list.Secure, name)})
	}
	return groups, list.Err
}

// Participants returns who is in the call of one of the user's groups.
func (c *Client) Participants(ctx context.Context, group string) ([]string, error) {
	list := c.list(ctx, group)
	return list.Names, list.Err
}

func (c *Client) list(ctx context.Context, group string) ue.List {
	answer := make(chan ue.List, 1)
	c.with(func(now time.Time) { c.queries[c.group.call.List(now, group)] = answer })
	select {
	case list := <-answer:
		return list
	case <-ctx.Done():
		return ue.List{Err: ctx.Err()}
	case <-c.stopped:
		return ue.List{Err: cmp.Or(c.failure, ueside.ErrClosed)}
	}
}
