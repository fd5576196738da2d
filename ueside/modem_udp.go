package ueside

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
)

type udpModem struct {
	conn      net.Conn
	announced bool
}

// DialUDP returns the modem of an unmodified phone or srsue. It sends the RRC messages in datagrams to port 4770 of a
// host that is reached over the LTE bearer, such as the gateway. The srsenb plugin takes them there and answers.
func DialUDP(host string) (Modem, error) {
	if _, _, err := net.SplitHostPort(host); err != nil {
		host = net.JoinHostPort(host, strconv.Itoa(control.UEPort))
	}
	conn, err := net.Dial("udp4", host)
	if err != nil {
		return nil, fmt.Errorf("is the UE attached? %w", err)
	}
	return &udpModem{conn: conn}, nil
}

// Send loses a datagram while the bearer is down, as the air might.
func (m *udpModem) Send(pdu []byte) error {
	_, _ = m.conn.Write(pdu)
	return nil
}

func (m *udpModem) Receive() (News, error) {
	if !m.announced {
		m.announced = true
		return News{Kind: Connected, Copies: true}, nil
	}
	buf := make([]byte, control.MaxPDU)
	for {
		n, err := m.conn.Read(buf)
		if err == nil {
			return News{Kind: Page, PDU: slices.Clip(buf[:n])}, nil
		}
		if errors.Is(err, net.ErrClosed) { // The others come from ICMP, in a cell that has no plugin.
			return News{}, err
		}
	}
}

func (m *udpModem) Close() error { return m.conn.Close() }
