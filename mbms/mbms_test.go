package mbms_test

import (
	"fmt"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/goroutines"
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
	cfg := mbms.DefaultConfig()
	cfg.Listen = fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	cfg.Servers = servers
	m, err := mbms.Open(cfg)
	require.NoError(t, err)
	t.Cleanup(func() { _ = m.Close() })
	return m, dial(t, "tcp", cfg.Listen)
}

func ask(t *testing.T, conn net.Conn, m mb2.Message) mb2.Message {
	m.Request = true
	m.Session = "s"
	m.Origin = mb2.Identity{Host: "s", Realm: "r"}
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

func welcome(m1u string) []byte {
	return control.Encode(control.Welcome{Cell: control.Cell{
		ECGI:   lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x101},
		Layout: lte.Layout{Bandwidth: 25},
		MBSFN:  &control.MBSFN{AreaID: 1, Subframes: []int{1, 2}, SignallingMCS: 2, M1U: m1u},
	}})
}

func startBearer(t *testing.T, server net.Conn) mb2.BearerResponse {
	ask(t, server, mb2.Message{Command: mb2.CapabilitiesExchange, OffersMB2: true})
	start := mb2.BearerRequest{QoS: &mb2.QoS{QCI: 65, Guaranteed: 64_000}, Areas: []uint16{1}}
	return ask(t, server, mb2.Message{Command: mb2.GCSAction, Requests: []mb2.BearerRequest{start}}).Responses[0]
}

func speech(t *testing.T, bearer mb2.BearerResponse) []byte {
	ip, err := userplane.Datagram{From: bearer.Address, To: bearer.Address, Payload: []byte("speech")}.Marshal()
	require.NoError(t, err)
	return ip
}

func TestABearerCarriesPacketsToTheCellUntilItsServerTalksNonsense(t *testing.T) {
	cell, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	defer cell.Close()
	require.NoError(t, cell.SetDeadline(time.Now().Add(testenv.Patience)))
	m, server := open(t)
	m.FromCell(welcome(cell.LocalAddr().String()))
	bearer := startBearer(t, server)
	planned := nextPlan(t, m).PMCHs[0].Bearers[0]
	require.Equal(t, *bearer.TMGI, planned.TMGI)

	ip := speech(t, bearer)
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

func TestAHostThatIsNotListedIsTurnedAwayAndCounted(t *testing.T) {
	m, stranger := open(t, netip.MustParseAddr("127.0.0.2"))
	_, err := mb2.Read(stranger)
	require.ErrorIs(t, err, io.EOF)
	require.EqualValues(t, 1, m.Counters()["mb2c_refused"])
}

func TestWhatCannotComeFromTheCellOrGoToItIsCounted(t *testing.T) {
	m, server := open(t)
	m.FromCell([]byte("not JSON"))
	require.EqualValues(t, 1, m.Counters()["control_malformed"])
	m.FromCell(welcome(""))
	bearer := startBearer(t, server)
	_, err := dial(t, "udp", bearer.Address.String()).Write(speech(t, bearer))
	require.NoError(t, err)
	testenv.Eventually(t, func() bool { return m.Counters()["m1u_unsent"] == 1 }, "the packet is never counted")
}

func TestCloseFreesThePortsAndLeavesNoGoroutine(t *testing.T) {
	goroutines.RequireNoneLeft(t, func() {
		m, server := open(t)
		m.FromCell(welcome(""))
		bearer := startBearer(t, server)
		require.NoError(t, m.Close())
		require.NoError(t, m.Close())

		_, err := mb2.Read(server)
		require.ErrorIs(t, err, io.EOF)
		mb2c, err := net.Listen("tcp", server.RemoteAddr().String())
		require.NoError(t, err)
		require.NoError(t, mb2c.Close())
		mb2u, err := net.ListenPacket("udp", bearer.Address.String())
		require.NoError(t, err)
		require.NoError(t, mb2u.Close())
	})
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
		_, err = mbms.Open(cfg)
		require.ErrorContains(t, err, want+": ")
	}
}
