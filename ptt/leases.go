package ptt

import (
	"context"
	"errors"
	"net"
	"os"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	leaseTime, renewEvery = 2 * time.Second, 400 * time.Millisecond
	claimWithin           = 3 * time.Second
)

// Node is a server's addresses.
type Node = model.Node

// Leases gives each group to one of several nodes.
type Leases interface {
	// Renew holds the node's groups for a time, and returns the living nodes. kept is false if it had none, or has lost them.
	Renew(ctx context.Context, self Node, hold time.Duration) (nodes []Node, kept bool, err error)
	// Claim takes a group that is free, or whose holder's lease has run out and who is not alive. It returns the holder.
	Claim(ctx context.Context, group string, alive func(Node) bool) (Node, error)
	// Leave gives all the node's groups up.
	Leave(ctx context.Context) error
}

func (s *Server) keepLease(ctx context.Context) {
	for ctx.Err() == nil {
		time.Sleep(renewEvery)
		s.renew(ctx)
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = s.opts.Leases.Leave(ctx) // Otherwise the lease runs out.
}

func (s *Server) renew(ctx context.Context) {
	until := time.Now().Add(leaseTime)
	ctx, cancel := context.WithDeadline(ctx, until)
	defer cancel()
	if nodes, kept, err := s.opts.Leases.Renew(ctx, s.node, leaseTime); err == nil {
		s.with(func(now time.Time) {
			if !kept {
				s.core.Forfeit(now)
			}
			s.core.Renewed(now, until, nodes)
		})
	}
}

func (s *Server) claim(group string) {
	ctx, cancel := context.WithTimeout(context.Background(), claimWithin)
	defer cancel()
	holder, err := s.opts.Leases.Claim(ctx, group, alive)
	if err != nil {
		holder = Node{}
		s.log.Warn("can't find out which node holds a group", "group", group, "error", err)
	}
	s.with(func(now time.Time) { s.core.Placed(now, group, holder) })
}

// alive asks a node whose lease has run out, since it may only have lost the database.
func alive(node Node) bool {
	conn, err := net.Dial("udp", node.SIP)
	if err != nil {
		return false
	}
	defer conn.Close()
	service := sipmsg.URI(sipmsg.Service, node.SIP)
	question := &sipmsg.Message{
		Method: sipmsg.Options, URI: service, CallID: "alive", CSeq: 1,
		Via:  []string{"SIP/2.0/UDP " + conn.LocalAddr().String() + ";branch=z9hG4bKalive"},
		From: sipmsg.Party{URI: service, Tag: "alive"}, To: sipmsg.Party{URI: service},
	}
	for range 3 {
		_ = conn.SetDeadline(time.Now().Add(callserver.Pause / 2))
		if _, err = conn.Write(question.Marshal()); err == nil {
			_, err = conn.Read(make([]byte, 1500))
		}
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			break
		}
	}
	return err == nil
}
