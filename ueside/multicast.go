package ueside

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// DefaultMulticast is the group and port of the link over IP.
const DefaultMulticast = "239.255.84.65:4772"

// A datagram stands for one subframe. It names its lane and not its slot, since cells count subframes differently.
//
//	| 'T' | version | first PRB | lane | sender (64) | start of the subframe in µs (64) | block |
const (
	multicastMagicAt    = 0
	multicastVersionAt  = 1
	multicastFirstPRBAt = 2
	multicastLaneAt     = 3
	multicastSenderAt   = 4
	multicastStartAt    = 12
	multicastHeader     = 20
)

const (
	multicastMagic   = 'T'
	multicastVersion = 1
	// multicastMargin is given to every block, since IP has no signal strength.
	multicastMargin lte.Decibels = 30
	// multicastRoom holds the largest UDP datagram.
	multicastRoom = 1 << 16
)

type multicastLink struct {
	conn  *ipv4.PacketConn
	group *net.UDPAddr
	// interfaces holds the index of each that the group was joined on.
	interfaces []int
	// self marks this link's datagrams, which loop back to it.
	self uint64
	// shape is nil while the link is not tuned, and watched while it keeps no watch.
	shape, watched atomic.Pointer[lte.Shape]
	// buf belongs to Receive.
	buf []byte
}

// ListenMulticast returns a link over UDP multicast, on which computers of one network are handsets. Each block goes
// out when its subframe begins, and no further than one hop. The address is DefaultMulticast when empty.
// With no interface named, it stays on loopback.
func ListenMulticast(address string, interfaces ...string) (Link, error) {
	group, err := netip.ParseAddrPort(cmp.Or(address, DefaultMulticast))
	if err != nil || !group.Addr().Is4() || !group.Addr().IsMulticast() {
		return nil, fmt.Errorf("%q is not an IPv4 multicast group and a port, such as %s", address, DefaultMulticast)
	}
	chosen, err := findInterfaces(interfaces)
	if err != nil {
		return nil, err
	}
	conn, err := bindGroup(group)
	if err != nil {
		return nil, fmt.Errorf("listen on %s: %w", group, err)
	}
	l := &multicastLink{
		conn:  ipv4.NewPacketConn(conn),
		group: net.UDPAddrFromAddrPort(group),
		self:  rand.Uint64(),
		buf:   make([]byte, multicastRoom),
	}
	err = errors.Join(
		l.conn.SetMulticastTTL(1),
		l.conn.SetMulticastLoopback(true),
		l.conn.SetControlMessage(ipv4.FlagInterface, true),
	)
	for _, i := range chosen {
		l.interfaces = append(l.interfaces, i.Index)
		if failure := l.conn.JoinGroup(&i, l.group); failure != nil {
			err = errors.Join(err, fmt.Errorf("join %s on %s: %w", group.Addr(), i.Name, failure))
		}
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return l, nil
}

func findInterfaces(names []string) ([]net.Interface, error) {
	all, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		return slices.DeleteFunc(all, func(i net.Interface) bool { return i.Flags&net.FlagLoopback == 0 }), nil
	}
	var chosen []net.Interface
	for _, name := range names {
		at := slices.IndexFunc(all, func(i net.Interface) bool { return i.Name == name })
		if at < 0 {
			return nil, fmt.Errorf("there is no interface %q", name)
		}
		chosen = append(chosen, all[at])
	}
	return chosen, nil
}

func (l *multicastLink) Tune(t *Tuning) error {
	if t == nil {
		l.shape.Store(nil)
	} else {
		l.shape.Store(&t.Channel.Shape)
	}
	return nil
}

// Watch listens to all of the other channel, since IP needs no spare subframes for that.
func (l *multicastLink) Watch(w *Watch) error {
	if w == nil {
		l.watched.Store(nil)
	} else {
		l.watched.Store(&w.Channel.Shape)
	}
	return nil
}

// Send loses a block on an interface that is down, as the air might.
func (l *multicastLink) Send(b Block) error {
	shape := l.shape.Load()
	if b.Watched {
		shape = l.watched.Load()
	}
	if shape == nil {
		return nil
	}
	lane, _ := direct.LaneOf(shape, b.Slot)
	datagram := make([]byte, multicastHeader, multicastHeader+len(b.Data))
	datagram[multicastMagicAt] = multicastMagic
	datagram[multicastVersionAt] = multicastVersion
	datagram[multicastFirstPRBAt] = byte(shape.PRBs.Start)
	datagram[multicastLaneAt] = byte(lane)
	binary.BigEndian.PutUint64(datagram[multicastSenderAt:], l.self)
	binary.BigEndian.PutUint64(datagram[multicastStartAt:], uint64(b.At.UnixMicro()))
	datagram = append(datagram, b.Data...)
	for _, index := range l.interfaces {
		_, _ = l.conn.WriteTo(datagram, &ipv4.ControlMessage{IfIndex: index}, l.group)
	}
	return nil
}

func (l *multicastLink) Receive() (Block, error) {
	for {
		n, from, _, err := l.conn.ReadFrom(l.buf)
		if err != nil {
			return Block{}, err
		}
		if from == nil || !slices.Contains(l.interfaces, from.IfIndex) {
			continue
		}
		if block, wanted := l.parse(l.buf[:n]); wanted {
			block.Source += uint64(from.IfIndex) // A sender that is heard on two interfaces is two streams.
			return block, nil
		}
	}
}

// parse reports whether a datagram is for the handset. One that is malformed comes as a block with no slot, for the
// handset to count.
func (l *multicastLink) parse(b []byte) (_ Block, wanted bool) {
	if !isMulticastBlock(b) {
		return Block{Slot: -1}, true
	}
	shape := l.shape.Load()
	watched := shape == nil || direct.BeaconIn(b[multicastHeader:]) != nil && l.watched.Load() != nil
	if watched {
		shape = l.watched.Load()
	}
	source := binary.BigEndian.Uint64(b[multicastSenderAt:])
	if shape == nil || source == l.self || lte.PRB(b[multicastFirstPRBAt]) != shape.PRBs.Start {
		return Block{}, false
	}
	slot, wanted := direct.Lane(b[multicastLaneAt]).In(shape).Next(0)
	return Block{
		At:      time.UnixMicro(int64(binary.BigEndian.Uint64(b[multicastStartAt:]))),
		Slot:    int(slot),
		Data:    slices.Clone(b[multicastHeader:]),
		Margin:  multicastMargin,
		Source:  source,
		Watched: watched,
	}, wanted
}

func isMulticastBlock(b []byte) bool {
	return len(b) > multicastHeader && b[multicastMagicAt] == multicastMagic &&
		b[multicastVersionAt] == multicastVersion && direct.Lane(b[multicastLaneAt]) < direct.Lanes
}

func (l *multicastLink) Close() error { return l.conn.Close() }
