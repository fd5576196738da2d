package network

import (
	"errors"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/runtime/airclient"
	"github.com/talkaround-lte/talkaround/internal/wire/air"
	"github.com/talkaround-lte/talkaround/lte"
)

// DialModem returns the MBMS modem of a UE in `talkaround emul serve`, or of an srsue that has our plugin.
// The address is as for [ueside.DialModem].
func DialModem(address, ue string) (Modem, error) {
	conn, err := airclient.Dial(address, ue, air.CanMBMS)
	if err != nil {
		return nil, err
	}
	return &airModem{conn: conn}, nil
}

type airModem struct {
	conn   *airclient.Conn
	joined []lte.TMGI
}

func (m *airModem) Listen(bearers []lte.TMGI) error {
	var errs []error
	for _, tmgi := range m.joined {
		if !slices.Contains(bearers, tmgi) {
			errs = append(errs, m.conn.Send(air.Message{Type: air.Leave, TMGI: tmgi}))
		}
	}
	for _, tmgi := range bearers {
		errs = append(errs, m.conn.Send(air.Message{Type: air.Join, TMGI: tmgi}))
	}
	m.joined = bearers
	return errors.Join(errs...)
}

func (m *airModem) Receive() (News, error) {
	for {
		message, err := m.conn.Read()
		if err != nil {
			return News{}, err
		}
		switch message.Type {
		case air.Connected:
			return News{Kind: Connected, Cell: message.Cell}, nil
		case air.Disconnected:
			return News{Kind: Disconnected}, nil
		case air.MCCH:
			return News{Kind: MCCH, Data: message.PDU}, nil
		case air.Packet:
			return News{Kind: Packet, TMGI: message.TMGI, Data: message.Data}, nil
		}
	}
}

func (m *airModem) Close() error { return m.conn.Close() }
