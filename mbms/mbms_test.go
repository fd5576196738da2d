package mbms_test

import (
	"fmt"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/mbms"
)

func dial(t *testing.T, network, address string) net.Conn {
	conn, err := net.Dial(network, address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(testenv.Patience)))
	return conn
}

// open returns a manager and a server's connection to it.
func open(t *testing.T, servers ...netip.Addr) (*mbms.Manager, net.Conn) {
	cfg := mbms.Config{Listen: fmt.Sprint("127.0.0.1:", testenv.FreePort(t)), Servers: servers, Area: 1, RobustMCS: 2, MediaMCS: 9}
	m, err := mbms.Open(cfg)
	require.NoError(t, err)
	t.Cleanup(func() { _ = m.Close() })
	return m, dial(t, "tcp", cfg.Listen)
}

func ask(t *testing.T, conn net.Conn, m mb2.Message) mb2.Message {
	m.Request, m.Session, m.Origin = true, "s", mb2.Identity{Host: "s", Realm: "r"}
	pdu, err := m.Marshal()
	require.NoError(t, err)
	_, err = conn.Write(pdu)
	require.NoError(t, err)
	pdu, err = mb2.Read(conn)
	require.NoError(t, err)
	answer, err := mb2.Parse(pdu)
	require.NoError(t, err)
	return answer
}

func nextPlan(t *testing.T, m *mbms.Manager) control.MBMS {
	select {
	case line := <-m.ToCell():
		message, err := control.Decode(line)
		require.NoError(t, err)
		return message.(control.MBMS)
	case <-time.After(testenv.Patience):
		t.Fatal("no plan")
		return control.MBMS{}
	}
}

func TestABearerCarriesPacketsToTheCellUntilItsServerTalksNonsense(t *testing.T) {
	cell, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	defer cell.Close()
	require.NoError(t, cell.SetDeadline(time.Now().Add(testenv.Patience)))
	m, server := open(t)
	m.FromCell(control.Encode(control.Welcome{Cell: control.Cell{
		ECGI: lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x101}, Layout: lte.Layout{Bandwidth: 25},
		MBSFN: &control.MBSFN{AreaID: 1, Subframes: []int{1, 2}, SignallingMCS: 2, M1U: cell.LocalAddr().String()},
	}}))
	ask(t, server, mb2.Message{Command: mb2.CapabilitiesExchange, OffersMB2: true})
	start := mb2.BearerRequest{QoS: &mb2.QoS{QCI: 65, Guaranteed: 64_000}, Areas: []uint16{1}}
	bearer := ask(t, server, mb2.Message{Command: mb2.GCSAction, Requests: []mb2.BearerRequest{start}}).Responses[0]
	planned := nextPlan(t, m).PMCHs[0].Bearers[0]
	require.Equal(t, *bearer.TMGI, planned.TMGI)

	ip, err := userplane.Datagram{From: bearer.Address, To: bearer.Address, Payload: []byte("speech")}.Marshal()
	require.NoError(t, err)
	mb2u := dial(t, "udp", bearer.Address.String())
	for _, datagram := range [][]byte{[]byte("not IP"), ip} {
		_, err = mb2u.Write(datagram)
		require.NoError(t, err)
	}
	buf := make([]byte, 100)
	n, _, err := cell.ReadFrom(buf)
	require.NoError(t, err)
	require.Equal(t, userplane.MarshalGTP(planned.TEID, ip), buf[:n])

	_, err = server.Write([]byte("GET "))
	require.NoError(t, err)
	require.Empty(t, nextPlan(t, m).PMCHs)
	require.Equal(t, map[string]uint64{"mb2c_malformed": 1, "mb2u_dropped": 1}, m.Counters())
}

func TestAHostThatIsNotListedIsTurnedAway(t *testing.T) {
	_, stranger := open(t, netip.MustParseAddr("127.0.0.2"))
	_, err := mb2.Read(stranger)
	require.ErrorIs(t, err, io.EOF)
}

func TestCheckNamesTheKeyAtFault(t *testing.T) {
	for want, cfg := range map[string]mbms.Config{
		"listen":     {Listen: "0.0.0.0"},
		"media_mcs":  {Listen: "127.0.0.1", MediaMCS: 25},
		"robust_mcs": {Listen: "127.0.0.1", RobustMCS: 10, MediaMCS: 9},
	} {
		key, err := cfg.Check()
		require.Error(t, err)
		require.Equal(t, want, key)
	}
}
