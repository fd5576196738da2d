package emul

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/wire/air"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// These bound what other processes can make the emulator hold.
const (
	// maxGuests is the most groups that are not in the scenario.
	maxGuests = 1000
	// maxJoined is the most bearers that one remote listens to.
	maxJoined = 32
)

// remote stands for another process that uses a device over the air protocol. Its tuner has no device until the
// process has said hello.
type remote struct {
	tuner
	w      *world
	outbox *socket.Outbox
	closed bool
	// joined holds the bearers that its receiver decodes.
	joined   []lte.TMGI
	receiver *receiver
	// prefers says that this process has sent its device to a cell, which ends when it disconnects.
	prefers bool
}

func (s *server) serveRemote(conn net.Conn) {
	r := &remote{w: s.world, outbox: socket.NewOutbox(conn, clientQueue)}
	r.listener = r
	defer s.do(r.close)
	for messages := air.NewReader(conn); ; {
		message, err := messages.Read()
		if err == nil {
			s.do(func() { r.handle(message) })
		} else if !errors.Is(err, air.ErrMalformed) {
			return
		}
	}
}

func (r *remote) send(m air.Message) {
	if !r.closed {
		r.outbox.Send(air.Append(nil, m))
	}
}

func (r *remote) close() {
	r.closed = true
	if r.tuned {
		r.untune()
	}
	r.endWatch()
	if r.ue != nil {
		r.ue.programs = without(r.ue.programs, program(r))
		r.ue.receivers = without(r.ue.receivers, r.receiver)
	}
	if r.prefers {
		r.prefers = false
		r.ue.prefer(lte.ECGI{})
	}
	r.outbox.Close()
}

// without makes a copy, since the list may be in use by a loop.
func without[T comparable](list []T, gone T) []T {
	return slices.DeleteFunc(slices.Clone(list), func(item T) bool { return item == gone })
}

func (r *remote) refuse(format string, args ...any) {
	r.send(air.Message{Type: air.Refused, Reason: fmt.Sprintf(format, args...)})
	r.close()
}

func (r *remote) micros(at instant) air.Micros { return air.MicrosOf(r.w.timeAt(at)) }

// instantOf returns the nearest instant to a time of the air protocol.
func (r *remote) instantOf(at air.Micros) instant {
	return instantOf(time.Duration(at-r.micros(0))*time.Microsecond - time.Millisecond/2)
}

func (r *remote) handle(m air.Message) {
	switch {
	case r.closed:
	case r.ue == nil:
		r.greet(m)
	case m.Type == air.Tune:
		r.retune(m)
	case m.Type == air.Watch:
		r.rewatch(m)
	case m.Type == air.Join || m.Type == air.Leave:
		r.joined = slices.DeleteFunc(r.joined, func(t lte.TMGI) bool { return t == m.TMGI })
		if m.Type == air.Join && len(r.joined) < maxJoined {
			r.joined = append(r.joined, m.TMGI)
		}
	case !r.ue.on: // What follows needs the device to be on.
	case m.Type == air.Prefer:
		r.prefers = m.Cell != lte.ECGI{}
		r.ue.prefer(m.Cell)
	case m.Type == air.Uplink:
		r.ue.uplink(m.PDU)
	case m.Type == air.Transmit && len(m.Data) > 0:
		r.transmit(m)
	}
}

func (r *remote) transmit(m air.Message) {
	radio := &r.tuner
	if m.Watched {
		radio = r.watch
	}
	at := r.instantOf(m.At)
	if radio != nil && radio.tuned && at > r.w.now-second && at < r.w.now+second {
		r.w.air.transmit(radio, at, m.Data, max(m.BackOff, 0))
	}
}

// greet takes the first message, which names the device.
func (r *remote) greet(hello air.Message) {
	r.ue = r.w.byName.ues[hello.UE]
	if r.ue == nil || hello.Type != air.Hello {
		r.refuse("the scenario has no UE %q", hello.UE)
		return
	}
	r.receiver = &receiver{
		wanted: func() []lte.TMGI { return r.joined },
		mcch:   func(pdu []byte) { r.send(air.Message{Type: air.MCCH, PDU: pdu}) },
		packets: func(tmgi lte.TMGI, packets []*callclient.Packet) {
			for _, p := range packets {
				r.send(air.Message{Type: air.Packet, TMGI: tmgi, Data: p.IP()})
			}
		},
	}
	r.ue.programs = append(r.ue.programs, r)
	r.ue.receivers = append(r.ue.receivers, r.receiver)
	capabilities := []string{air.CanRRC, air.CanDirect, air.CanMBMS, air.CanPrefer, air.CanWatch}
	r.send(air.Message{Type: air.Welcome, Version: air.Version, Capabilities: capabilities, At: r.micros(r.w.now)})
	if r.ue.site == nil {
		r.disconnected()
	} else {
		r.connected()
		r.ue.measureLoss()
	}
}

func (r *remote) retune(m air.Message) {
	if r.tuned {
		r.untune()
	}
	if r.joinGroup(m) {
		r.tune(*m.Channel, r.instantOf(m.At), m.Uplink)
	}
}

// rewatch ignores a watch for another group than the one that the radio is tuned for.
func (r *remote) rewatch(m air.Message) {
	r.endWatch()
	if (!r.tuned || m.Group == r.group.id) && r.joinGroup(m) {
		r.keepWatch(*m.Channel, r.instantOf(m.At), m.Subframes)
	}
}

// joinGroup makes the radio one of a message's group. It is false if the message has no channel that can be used.
func (r *remote) joinGroup(m air.Message) bool {
	if m.Channel == nil || m.Channel.Shape.Validate() != nil {
		return false
	}
	r.group = r.w.groupOrGuest(m.Group)
	if r.group == nil {
		r.refuse("the air already has %d groups that are not in the scenario", maxGuests)
	}
	return r.group != nil
}

// groupOrGuest also gives the air to a group that was made outside the scenario, as in the directory.
func (w *world) groupOrGuest(id lte.GroupID) *group {
	if id >= 1 && int(id) <= len(w.groups) {
		return w.groups[id-1]
	}
	if at := slices.IndexFunc(w.guests, func(g *group) bool { return g.id == id }); at >= 0 {
		return w.guests[at]
	}
	if len(w.guests) == maxGuests {
		return nil
	}
	w.guests = append(w.guests, &group{id: id, guest: true})
	return w.guests[len(w.guests)-1]
}

func (r *remote) connected() {
	s := r.ue.site
	r.send(air.Message{Type: air.Connected, Cell: s.ecgi, RNTI: r.ue.rnti, Uplink: s.Uplink})
	r.send(air.Message{Type: air.Clock, At: r.micros(r.w.now), TTI: s.subframeAt(r.w.now).TTI()})
}

func (r *remote) disconnected() { r.send(air.Message{Type: air.Disconnected}) }

func (r *remote) pathLoss(loss lte.Decibels) { r.send(air.Message{Type: air.PathLoss, Loss: loss}) }

func (r *remote) broadcast(p page) {
	tti := r.ue.site.subframeAt(r.w.now).TTI()
	r.send(air.Message{Type: air.Broadcast, At: r.micros(r.w.now), TTI: tti, PDU: p.pdu})
}

func (r *remote) unicast(p page) { r.send(air.Message{Type: air.Unicast, PDU: p.pdu}) }

func (r *remote) receive(by *tuner, at instant, block direct.Block) {
	if !r.ue.on {
		return
	}
	m := air.Message{Type: air.Collision, At: r.micros(at), Slot: by.slotAt(at), Margin: float64(block.Margin)}
	m.Watched = by.isWatch()
	if block.Data != nil {
		m.Type = air.Receive
		m.Data = block.Data
	}
	r.send(m)
}
