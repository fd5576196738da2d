package ptt

import (
	"context"
	"errors"
	"net"
	"os"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/runtime/lifecycle"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// leaseTime is how long a node's groups stay its own after it dies. Five renewals fit in it.
	leaseTime  = 2 * time.Second
	renewEvery = 400 * time.Millisecond

	claimWithin = 3 * time.Second
	leaveWithin = time.Second

	// A node is dead if it answers none of aliveTries requests, which together outlast callserver.Pause.
	aliveTries  = 3
	aliveWithin = callserver.Pause / 2
	// answerRoom is enough of an answer to read, since any will do.
	answerRoom = 1500
)

// Node is a server's addresses as HOST:PORT: SIP for UDP and TCP, and TLS if it serves that.
type Node = model.Node

// Leases gives each group to one of several nodes.
type Leases interface {
	// Renew holds the node's groups for a time, and returns the living nodes.
	// kept is false if it had no lease, or has lost it.
	Renew(ctx context.Context, self Node, hold time.Duration) (nodes []Node, kept bool, err error)
	// Claim takes a group that is free, or whose holder's lease has run out and who is not alive.
	// It returns the holder.
	Claim(ctx context.Context, group string, alive func(Node) bool) (Node, error)
	// Leave gives all the node's groups up.
	Leave(ctx context.Context) error
}

// keepLease renews the lease until the context ends. It warns once of each run of failures.
// err is the outcome of the first renewal.
func (s *Server) keepLease(ctx context.Context, err error) {
	warned := false
	for ctx.Err() == nil {
		if err != nil && !warned {
			s.log.Warn("can't renew this node's lease", "error", err)
		}
		warned = err != nil
		if lifecycle.Sleep(ctx, renewEvery) {
			err = s.renew(ctx)
		}
	}
}

func (s *Server) giveUpLease() {
	ctx, cancel := context.WithTimeout(context.Background(), leaveWithin)
	defer cancel()
	_ = s.opts.Leases.Leave(ctx) // Otherwise the lease runs out.
}

func (s *Server) renew(ctx context.Context) error {
	until := time.Now().Add(leaseTime)
	ctx, cancel := context.WithDeadline(ctx, until)
	defer cancel()
	nodes, kept, err := s.opts.Leases.Renew(ctx, s.node, leaseTime)
	if err != nil {
		return err
	}
	s.with(func(now time.Time) {
		if !kept {
			s.core.Forfeit(now)
		}
		s.core.Renewed(now, until, nodes)
	})
	return nil
}

// claim tells the core which node holds a group, or the zero Node if that can't be found out.
func (s *Server) claim(running context.Context, group string) {
	ctx, cancel := context.WithTimeout(running, claimWithin)
	defer cancel()
	holder, err := s.opts.Leases.Claim(ctx, group, alive)
	if running.Err() != nil {
		return
	}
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
	for range aliveTries {
		_ = conn.SetDeadline(time.Now().Add(aliveWithin))
		if _, err = conn.Write(question.Marshal()); err == nil {
			_, err = conn.Read(make([]byte, answerRoom))
		}
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			break
		}
	}
	return err == nil
}
