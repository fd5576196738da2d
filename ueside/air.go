package ueside

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/runtime/airclient"
	"github.com/talkaround-lte/talkaround/internal/wire/air"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
)

// DialModem returns the modem of a UE in `talkaround emul serve`, or of an srsue that has our plugin.
// The address is HOST:PORT or the path of a Unix socket; empty means the emulator's default.
func DialModem(address, ue string) (Modem, error) {
	conn, err := airclient.Dial(address, ue, air.CanRRC)
	if err != nil {
		return nil, err
	}
	return &airModem{Conn: conn, address: address}, nil
}

// RadioSocket returns the socket of the radio head in the srsue that DialModem has reached, if its plugin offers one.
func RadioSocket(modem Modem) (path string, offered bool) {
	m, ours := modem.(*airModem)
	if !ours || !m.Can(air.CanRadio) {
		return "", false
	}
	_, path = air.Network(m.address)
	return path + head.SocketSuffix, true
}

type airModem struct {
	*airclient.Conn
	address string
	// page waits behind the clock that came with it.
	page []byte
}

func (m *airModem) Send(pdu []byte) error {
	return m.Conn.Send(air.Message{Type: air.Uplink, PDU: pdu})
}

// Prefer implements CellChooser. The emulator's modem can choose its cell, and srsue's can't.
func (m *airModem) Prefer(cell lte.ECGI) error {
	if !m.Can(air.CanPrefer) {
		return nil
	}
	return m.Conn.Send(air.Message{Type: air.Prefer, Cell: cell})
}

func (m *airModem) Receive() (News, error) {
	if page := m.page; page != nil {
		m.page = nil
		return News{Kind: Page, PDU: page}, nil
	}
	for {
		message, err := m.Read()
		if err != nil {
			return News{}, err
		}
		switch message.Type {
		case air.Connected:
			return News{Kind: Connected, Cell: message.Cell, Uplink: message.Uplink}, nil
		case air.Disconnected:
			return News{Kind: Disconnected}, nil
		case air.PathLoss:
			return News{Kind: PathLoss, Loss: message.Loss}, nil
		case air.Unicast:
			return News{Kind: Page, PDU: message.PDU}, nil
		case air.Broadcast, air.Clock:
			m.page = message.PDU
			return News{Kind: Clock, At: message.At.Near(time.Now()), TTI: message.TTI}, nil
		}
	}
}

// DialLink returns the direct link of a UE in `talkaround emul serve`. The address is as for DialModem.
func DialLink(address, ue string) (Link, error) {
	conn, err := airclient.Dial(address, ue, air.CanDirect)
	if err != nil {
		return nil, err
	}
	if conn.Can(air.CanWatch) {
		return watchingAirLink{airLink{conn}}, nil
	}
	return airLink{conn}, nil
}

type airLink struct{ *airclient.Conn }

func (l airLink) Tune(t *Tuning) error {
	if t == nil {
		return l.Conn.Send(air.Message{Type: air.Tune})
	}
	return l.Conn.Send(t.message(air.Tune))
}

func (t *Tuning) message(kind air.Type) air.Message {
	epoch := air.MicrosOf(t.Epoch)
	return air.Message{Type: kind, Group: t.Channel.Group, Channel: &t.Channel, At: epoch, Uplink: t.Uplink}
}

func (l airLink) Send(b Block) error {
	return l.Conn.Send(air.Message{
		Type: air.Transmit, At: air.MicrosOf(b.At), Slot: b.Slot, Data: b.Data, Watched: b.Watched, BackOff: b.BackOff,
	})
}

func (l airLink) Receive() (Block, error) {
	for {
		m, err := l.Read()
		if err != nil || m.Type == air.Receive || m.Type == air.Collision {
			at := time.UnixMicro(int64(m.At))
			return Block{At: at, Slot: m.Slot, Data: m.Data, Margin: lte.Decibels(m.Margin), Watched: m.Watched}, err
		}
	}
}

type watchingAirLink struct{ airLink }

func (l watchingAirLink) Watch(w *Watch) error {
	if w == nil {
		return l.Conn.Send(air.Message{Type: air.Watch})
	}
	message := w.message(air.Watch)
	message.Subframes = w.Subframes
	return l.Conn.Send(message)
}
