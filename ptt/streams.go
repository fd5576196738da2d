package ptt

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

const (
	maxStreams, streamQueue = 10_000, 256
	// A connection has firstMessage to say something, and then as long as a registration lasts.
	firstMessage, nextMessage = 10 * time.Second, 65 * time.Minute
	redial                    = 500 * time.Millisecond
)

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
	p := packet.Packet{Kind: packet.SIP, Transport: transport, From: peer.Address, To: socket.Address(conn.LocalAddr())}
	_ = conn.SetReadDeadline(time.Now().Add(firstMessage)) // If it is closed, Scan says so.
	for admitted && messages.Scan() {
		_ = conn.SetReadDeadline(time.Now().Add(nextMessage))
		p.Data = slices.Clone(messages.Bytes())
		s.with(func(now time.Time) { s.receive(now, p) })
	}
	s.with(func(time.Time) {
		delete(s.streams, peer)
		s.core.Hangup(peer)
		if errors.Is(messages.Err(), packet.ErrFraming) {
			s.core.CountMalformed()
		}
	})
	outbox.Close()
}

// keepManager dials from the server's own address, which is the only one whose MB2-U the manager then takes.
func (s *Server) keepManager(ctx context.Context, cell int, from netip.Addr, address string) {
	dialer := net.Dialer{
		LocalAddr: &net.TCPAddr{IP: from.AsSlice()}, Timeout: firstMessage,
		KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 2 * time.Second, Interval: time.Second, Count: 3},
	}
	for told := false; ctx.Err() == nil; time.Sleep(redial) {
		conn, err := dialer.DialContext(ctx, "tcp", address)
		if err == nil {
			var served bool
			served, err = s.readManager(ctx, cell, conn)
			told = told && !served
		}
		if !told && ctx.Err() == nil {
			s.log.Warn("no bearer manager, so its cell is served by unicast", "address", address, "error", err)
		}
		told = true
	}
}

// readManager returns when the connection ends. served says that the manager had answered.
func (s *Server) readManager(ctx context.Context, cell int, conn net.Conn) (served bool, _ error) {
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	outbox := socket.NewOutbox(conn, streamQueue)
	defer outbox.Close()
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
