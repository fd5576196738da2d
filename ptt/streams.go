package ptt

import (
	"context"
	"errors"
	"net"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/runtime/lifecycle"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

const (
	// maxStreams is how many clients may be connected by TCP or TLS at once.
	maxStreams = 10_000
	// streamQueue is how many messages may wait for a connection before it is closed.
	streamQueue = 256
	// firstMessageWithin is how long a new connection may stay silent.
	firstMessageWithin = 10 * time.Second
	// nextMessageWithin is how long it may after that, which is a little more than a registration lasts.
	nextMessageWithin = 65 * time.Minute

	dialWithin  = 10 * time.Second
	redialEvery = 500 * time.Millisecond
)

// managerKeepAlive notices within 5 s that a manager's host is gone, so that its listeners return to unicast.
var managerKeepAlive = net.KeepAliveConfig{Enable: true, Idle: 2 * time.Second, Interval: time.Second, Count: 3}

func (s *Server) acceptStreams(transport packet.Transport, listener net.Listener) {
	lifecycle.Serve(listener, func(conn net.Conn) { s.readStream(transport, conn) })
}

// readStream gives the core the SIP of one client's connection, until either end closes it.
func (s *Server) readStream(transport packet.Transport, conn net.Conn) {
	peer := siptx.Peer{Address: socket.Address(conn.RemoteAddr()), Transport: transport}
	outbox := socket.NewOutbox(conn, streamQueue)
	admitted := false
	s.with(func(time.Time) {
		admitted = s.streams != nil && len(s.streams) < maxStreams
		if admitted {
			s.streams[peer] = outbox
		}
	})
	messages := packet.NewScanner(conn)
	local := socket.Address(conn.LocalAddr())
	p := packet.Packet{Kind: packet.SIP, Transport: transport, From: peer.Address, To: local}
	_ = conn.SetReadDeadline(time.Now().Add(firstMessageWithin)) // If it is closed, Scan says so.
	for admitted && messages.Scan() {
		_ = conn.SetReadDeadline(time.Now().Add(nextMessageWithin))
		p.Data = slices.Clone(messages.Bytes())
		s.with(func(now time.Time) { s.receive(now, p) })
	}
	s.with(func(time.Time) {
		if s.streams[peer] == outbox { // The client may have connected again from the same port.
			delete(s.streams, peer)
		}
		s.core.Hangup(peer)
		if errors.Is(messages.Err(), packet.ErrFraming) {
			s.core.CountMalformed()
		}
	})
	<-outbox.Close()
}

// keepManager connects to a cell's bearer manager whenever it is not connected, and warns once of each outage.
func (s *Server) keepManager(ctx context.Context, cell int) {
	address := s.settings.managers[cell]
	dialer := net.Dialer{
		// The manager takes MB2-U only from the host that connected, so that must be the server's own.
		LocalAddr:       &net.TCPAddr{IP: s.settings.core.SIP.Addr().AsSlice()},
		Timeout:         dialWithin,
		KeepAliveConfig: managerKeepAlive,
	}
	warned := false
	for {
		conn, err := dialer.DialContext(ctx, "tcp", address)
		if err == nil {
			var served bool
			served, err = s.readManager(ctx, cell, conn)
			warned = warned && !served
		}
		if !warned && ctx.Err() == nil {
			warned = true
			s.log.Warn("no bearer manager, so its cell is served by unicast", "address", address, "error", err)
		}
		if !lifecycle.Sleep(ctx, redialEvery) {
			return
		}
	}
}

// readManager returns when the connection ends. served says that the manager had answered.
func (s *Server) readManager(ctx context.Context, cell int, conn net.Conn) (served bool, _ error) {
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	outbox := socket.NewOutbox(conn, streamQueue)
	defer func() { <-outbox.Close() }()
	s.with(func(now time.Time) {
		s.managers[cell] = outbox
		s.core.ManagerUp(now, cell)
	})
	defer s.with(func(now time.Time) {
		s.managers[cell] = nil
		s.core.ManagerDown(now, cell)
	})
	for {
		pdu, err := mb2.Read(conn)
		if _, unframed := errors.AsType[*mb2.Error](err); unframed {
			s.with(func(time.Time) { s.core.CountMalformed() })
		}
		if err != nil {
			return served, err
		}
		served = true
		s.with(func(now time.Time) {
			s.capture.PDU(now, capture.Diameter, pdu)
			s.core.FromManager(now, cell, pdu)
		})
	}
}
