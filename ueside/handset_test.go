package ueside_test

import (
	"fmt"
	"math"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/nettest"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

func freeGroup(t *testing.T) string { return fmt.Sprint("239.255.84.67:", testenv.FreePort(t)) }

func open(t *testing.T, group string, c ueside.Credentials) *ueside.Handset {
	link, err := ueside.ListenMulticast(group)
	require.NoError(t, err)
	h, err := ueside.Open(ueside.Config{Credentials: c, Link: link})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, h.Close()) })
	return h
}

func await(t *testing.T, h ueside.Talker, kind ueside.EventKind) ueside.Event {
	t.Helper()
	for patience := time.After(time.Minute); ; {
		select {
		case e := <-h.Events():
			if e.Kind == kind {
				return e
			}
		case <-patience:
			t.Fatalf("no %q came", kind)
		}
	}
}

func TestTheApplicationIsToldWhoTalksWhetherItIsHeardAndWhyItIsDenied(t *testing.T) {
	group := freeGroup(t)
	crew := team("ann", "bob", "cat")
	crew[2].FloorPriority = 9
	ann := open(t, group, crew[0])
	bob := open(t, group, crew[1])
	cat := open(t, group, crew[2])
	require.ErrorIs(t, ann.Send([]byte{1}), ueside.ErrNoFloor)
	ann.Press()
	await(t, ann, ueside.Heard)
	require.Equal(t, "ann", await(t, bob, ueside.Taken).Member)

	require.NoError(t, ann.SendDatagram([]byte("map")))
	datagram := await(t, bob, ueside.Datagram)
	require.Equal(t, "map", string(datagram.Payload))
	require.Equal(t, "ann", datagram.Member)
	require.Equal(t, "direct", datagram.Via)

	before := time.Now()
	bob.Press()
	denial := await(t, bob, ueside.Denied)
	require.WithinRange(t, denial.At, before, time.Now())
	want := ueside.Event{Kind: ueside.Denied, At: denial.At, Cause: ueside.CauseBusy, Member: "ann"}
	want.Group = crew[1].Group
	want.Reason = "another member has the floor"
	require.Equal(t, want, denial)
	require.NoError(t, bob.SendTo("ann", []byte("copy")))
	message := await(t, ann, ueside.Message)
	require.Equal(t, "copy from bob", fmt.Sprintf("%s from %s", message.Payload, message.Member))

	cat.Press()
	require.Equal(t, "cat", await(t, ann, ueside.Revoked).Member)
	require.NoError(t, ann.Close())
	require.ErrorIs(t, ann.Send([]byte{1}), ueside.ErrClosed)
}

func TestCloseSendsTheMessageThatIsWaiting(t *testing.T) {
	group := freeGroup(t)
	crew := team("ann", "bob")
	ann := open(t, group, crew[0])
	bob := open(t, group, crew[1])
	require.NoError(t, ann.SendTo("bob", []byte("out")))
	require.NoError(t, ann.Close())
	require.Equal(t, "out", string(await(t, bob, ueside.Message).Payload))
}

func TestDatagramsThatAreNoBlocksAreCounted(t *testing.T) {
	group := freeGroup(t)
	ann := open(t, group, team("ann")[0])
	loopback, err := nettest.LoopbackInterface()
	require.NoError(t, err)
	conn, err := net.ListenPacket("udp4", "127.0.0.1:0")
	require.NoError(t, err)
	defer conn.Close()
	require.NoError(t, ipv4.NewPacketConn(conn).SetMulticastInterface(loopback))
	address, err := net.ResolveUDPAddr("udp4", group)
	require.NoError(t, err)
	for _, datagram := range []string{
		"", "T\x01 cut short", "not one of ours, but long enough", "T\x01\x00\xff in a lane that no channel has",
	} {
		_, err := conn.WriteTo([]byte(datagram), address)
		require.NoError(t, err)
	}
	allCounted := func() bool { return ann.Counters() == ueside.Counters{Malformed: 4} }
	require.Eventually(t, allCounted, time.Minute, time.Millisecond)
}

func TestAWrongConfigNamesItsField(t *testing.T) {
	link, err := ueside.ListenMulticast(freeGroup(t))
	require.NoError(t, err)
	defer link.Close()
	for want, cfg := range map[string]ueside.Config{
		"Relay.HopLimit 8":    {Relay: ueside.Relay{HopLimit: 8}},
		"Relay.Threshold NaN": {Relay: ueside.Relay{Threshold: lte.Decibels(math.NaN())}},
		"TalkLimit -1s":       {TalkLimit: -time.Second},
	} {
		cfg.Credentials = team("ann")[0]
		cfg.Link = link
		_, err := ueside.Open(cfg)
		require.ErrorContains(t, err, want)
	}
}
