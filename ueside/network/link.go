package network

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// redial is the pause before the same node is dialled again, and moveOn that before the next.
	redial      = 400 * time.Millisecond
	moveOn      = 100 * time.Millisecond
	dialTimeout = 2 * time.Second
	// routeCheckEvery is how often the host's own address is looked at.
	routeCheckEvery = time.Second
)

// sipBacklog is how many messages may wait for a server that doesn't read, before the connection is given up.
const sipBacklog = 256

// readBuffer is what each UDP socket asks of the kernel, in bytes. What a talker kept before its grant comes at once.
const readBuffer = 1 << 20

const sipsPort = 5061

// A line keeps one of the core's calls connected to the server. A client has one for its group, and may have another
// for private calls. The driver's lock guards it.
type line struct {
	owner *Client
	// Inputs go to call; client is only asked how things stand.
	call   *ue.Call
	client *callclient.Client
	// link is nil while there are no sockets.
	link *link
}

// link is a line's sockets, all on the address that the route to the server has.
type link struct {
	own    ue.Addresses
	server siptx.Peer
	// left closes when the client has turned to another node.
	left chan struct{}
	sip  net.Conn
	// stream, over TCP or TLS, writes to sip in the background. A stalled server must not hold up direct mode.
	stream *socket.Sender
	udp    [packet.Media + 1]*net.UDPConn
}

func split(server string) (packet.Transport, string, uint16) {
	if rest, ok := strings.CutPrefix(server, "tls:"); ok {
		return packet.TLS, rest, sipsPort
	}
	if rest, ok := strings.CutPrefix(server, "tcp:"); ok {
		return packet.TCP, rest, sipmsg.DefaultPort
	}
	return packet.UDP, strings.TrimPrefix(server, "udp:"), sipmsg.DefaultPort
}

func resolve(servers string) (first siptx.Peer, others []netip.AddrPort, _ error) {
	transport, hosts, port := split(servers)
	for host := range strings.SplitSeq(hosts, ",") {
		address, err := socket.Host(strings.TrimSpace(host), port)
		if err != nil {
			return first, nil, err
		}
		others = append(others, address)
	}
	return siptx.Peer{Address: others[0], Transport: transport}, others, nil
}

func (l *link) send(p packet.Packet) {
	switch {
	case l == nil:
	case p.Kind == packet.SIP && l.stream != nil:
		_ = l.stream.Send(p.Data)
	case p.Kind == packet.SIP:
		_, _ = l.sip.Write(p.Data)
	default:
		_, _ = l.udp[p.Kind].WriteToUDPAddrPort(p.Data, p.To)
	}
}

// flush gives what is waiting a moment to go, and sends nothing more.
func (l *link) flush() {
	if l != nil && l.stream != nil {
		_ = l.stream.Close()
	}
}

func (n *line) dialSIP(ctx context.Context, server siptx.Peer) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: dialTimeout}
	switch server.Transport {
	case packet.UDP:
		return dialer.DialContext(ctx, "udp", server.Address.String())
	case packet.TCP:
		return dialer.DialContext(ctx, "tcp", server.Address.String())
	}
	// Every node's certificate is checked against the first name, as it was given.
	settings := cmp.Or(n.owner.cfg.TLS.Clone(), &tls.Config{})
	_, hosts, _ := split(n.owner.cfg.Server)
	name, _, _ := strings.Cut(hosts, ",")
	if host, _, err := net.SplitHostPort(name); err == nil {
		name = host
	}
	settings.ServerName = cmp.Or(settings.ServerName, strings.Trim(name, "[]"))
	return (&tls.Dialer{NetDialer: dialer, Config: settings}).DialContext(ctx, "tcp", server.Address.String())
}

// keepLink makes new sockets when a connection ends, the host's address changes, or the client turns to another node.
func (n *line) keepLink(ctx context.Context) {
	for last := (siptx.Peer{}); ctx.Err() == nil; {
		var server siptx.Peer
		n.owner.driver.Look(func() { server = n.client.Server() })
		if server == last {
			time.Sleep(redial)
		} else if last.Address.IsValid() {
			time.Sleep(moveOn)
		}
		last = server
		conn, err := n.dialSIP(ctx, server)
		if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
			n.owner.fail(cause.NoAnswer, err)
		} else if err != nil {
			n.owner.with(n.call.Unreachable)
		} else {
			n.useLink(ctx, server, conn)
		}
	}
}

func (n *line) useLink(ctx context.Context, server siptx.Peer, conn net.Conn) {
	defer conn.Close()
	l := &link{sip: conn, server: server, left: make(chan struct{})}
	if server.Transport != packet.UDP {
		l.stream = socket.NewSender(conn, sipBacklog)
		defer l.flush()
	}
	l.own.SIP = socket.Address(conn.LocalAddr())
	for kind, own := range map[packet.Kind]*netip.AddrPort{packet.Floor: &l.own.Floor, packet.Media: &l.own.Media} {
		udp, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(l.own.SIP.Addr(), 0)))
		if err != nil {
			return
		}
		defer udp.Close()
		_ = udp.SetReadBuffer(readBuffer) // The system may allow less.
		l.udp[kind] = udp
		*own = socket.Address(udp.LocalAddr())
		go n.readDatagrams(kind, udp)
	}
	n.owner.with(func(now time.Time) {
		n.link = l
		n.call.Bind(now, l.own)
	})
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		n.readSIP(server, conn)
	}()
	for alive := true; alive; {
		select {
		case <-ctx.Done():
			return
		case <-l.left:
			return
		case <-ended:
			n.owner.with(func(now time.Time) {
				if n.link == l {
					n.call.Unreachable(now)
				}
			})
			alive = false
		case <-time.After(routeCheckEvery):
			alive = routeIsFrom(l.own.SIP.Addr(), server.Address)
		}
	}
	n.owner.with(n.unlink)
}

// followNode gives up the sockets when the client has turned to another node.
func (n *line) followNode() {
	if n.link != nil && n.link.server != n.client.Server() {
		close(n.link.left)
		n.owner.driver.Also(n.unlink)
	}
}

func (n *line) unlink(now time.Time) {
	n.link = nil
	n.call.Bind(now, ue.Addresses{})
}

// routeIsFrom sends nothing: connecting a UDP socket only looks up the route.
func routeIsFrom(own netip.Addr, server netip.AddrPort) bool {
	probe, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(server))
	if err != nil {
		return false
	}
	defer probe.Close()
	return socket.Address(probe.LocalAddr()).Addr() == own
}

func (n *line) receive(p packet.Packet) { n.owner.with(func(now time.Time) { n.call.Receive(now, p) }) }

func (n *line) readSIP(server siptx.Peer, conn net.Conn) {
	if udp, ok := conn.(*net.UDPConn); ok {
		n.readDatagrams(packet.SIP, udp)
		return
	}
	for messages := packet.NewScanner(conn); messages.Scan(); {
		n.receive(packet.Packet{Kind: packet.SIP, From: server.Address, Data: slices.Clone(messages.Bytes())})
	}
}

func (n *line) readDatagrams(kind packet.Kind, udp *net.UDPConn) {
	buf := make([]byte, packet.MaxSIP)
	for {
		size, from, err := udp.ReadFromUDPAddrPort(buf)
		if err == nil {
			from = netip.AddrPortFrom(from.Addr().Unmap(), from.Port())
			n.receive(packet.Packet{Kind: kind, From: from, Data: slices.Clone(buf[:size])})
		} else if errors.Is(err, net.ErrClosed) { // The others come from ICMP, while the server is away.
			return
		}
	}
}
