package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

// countingModem counts the packets that come from the bearers.
type countingModem struct {
	network.Modem
	packets atomic.Int32
}

func (m *countingModem) Receive() (network.News, error) {
	news, err := m.Modem.Receive()
	if news.Kind == network.Packet {
		m.packets.Add(1)
	}
	return news, err
}

// standBy returns a client of the library that is in no call, once it has had two Maps and so has reported the first.
func (l *lab) standBy(name string) *network.Client {
	credentials, err := ueside.LoadCredentials(filepath.Join(l.dir, "handsets/crew", name+".yaml"))
	require.NoError(l.t, err)
	modem, err := network.DialModem("unix:"+filepath.Join(l.dir, "air.sock"), name)
	require.NoError(l.t, err)
	counting := &countingModem{Modem: modem}
	client, err := network.Dial(network.Config{
		Server:   fmt.Sprint("127.0.0.1:", l.sipPort),
		User:     name,
		Password: credentials.Password,
		Group:    "crew",
		Standby:  true,
		MBMS:     counting,
	})
	require.NoError(l.t, err)
	l.t.Cleanup(func() { _ = client.Close() })
	testenv.Eventually(l.t, func() bool { return counting.packets.Load() >= 2 }, "%s hears no Map", name)
	return client
}

func nextEvent(t *testing.T, client *network.Client, kind ueside.EventKind) ueside.Event {
	t.Helper()
	for timeout := time.After(testenv.Patience); ; {
		select {
		case e, open := <-client.Events():
			require.True(t, open, "closed before %s", kind)
			if e.Kind == kind {
				return e
			}
		case <-timeout:
			t.Fatalf("no %s", kind)
		}
	}
}

func (l *lab) tmgisOf(cell string) (list []lte.TMGI) {
	for _, b := range l.status(cell).Bearers {
		list = append(list, b.TMGI)
	}
	return list
}

func TestBearersThatAreKeptInTwoCellsCarryTheFirstWordOfACall(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, broadcast_from: auto, keep_bearers: [{area: 7, start: 2s}],
  cells: [{name: west, area: 7}, {name: east, at: [2000, 0], area: 7}], ues: [{name: ann}, {name: bob, at: [2000, 0]}],
  groups: [{name: crew, mode: network, members: [ann, bob]}]}`)
	l.start("agent west.yaml").Await("connected to the cell")
	l.start("agent east.yaml").Await("connected to the cell")
	server := l.start("server server.yaml --pcap server.pcap")
	server.Await("started")
	ann := l.standBy("ann")
	bob := l.standBy("bob")
	require.Len(t, l.tmgisOf("west"), 2)
	require.Equal(t, l.tmgisOf("west"), l.tmgisOf("east"))
	require.NotContains(t, server.Output(), "broadcast in cell", "there is no call yet")

	ann.Press()
	require.NoError(t, ann.Send([]byte("\x08first")))
	heard := nextEvent(t, bob, ueside.Voice)
	require.Equal(t, "\x08first", string(heard.Payload))
	require.Equal(t, "mbms", heard.Via)

	require.Zero(t, server.Stop())
	require.Contains(t, testenv.Tshark(t, filepath.Join(l.dir, "server.pcap"), "sip.Method"), []string{"REGISTER"})
}

func TestBroadcastWorksWithEachPartOfAnEarlierRelease(t *testing.T) {
	earlier := os.Getenv("TALKAROUND_EARLIER_BINARY")
	if earlier == "" {
		t.Skip("TALKAROUND_EARLIER_BINARY names no program of an earlier release")
	}
	for _, old := range []string{"nothing", "west", "east", "server", "bob"} {
		t.Run(old, func(t *testing.T) {
			// Bob changes cell while Ann talks.
			l := newLab(t, `{duration: 1h, broadcast_from: 1, cells: [{name: west}, {name: east, at: [1000, 0]}],
  ues: [{name: ann}, {name: bob, at: [400, 0]}, {name: cat, at: [1000, 0]}],
  groups: [{name: crew, mode: network, members: [ann, bob, cat]}],
  events: [{at: 6s, do: move, ue: bob, to: [600, 0]}]}`)
			began := time.Now()
			start := func(name string, args ...string) *testenv.Process {
				binary := l.binary
				if name == old {
					binary = earlier
				}
				return testenv.Start(t, l.dir, append([]string{binary}, args...)...)
			}
			handset := func(name string, args ...string) *testenv.Process {
				line := []string{"ue", "handsets/crew/" + name + ".yaml", "--emulator=./air.sock"}
				line = append(line, fmt.Sprint("--server=127.0.0.1:", l.sipPort))
				return start(name, append(line, args...)...)
			}
			speak(t, l.dir, "sent", 16)
			start("west", "agent", "west.yaml").Await("connected to the cell")
			start("east", "agent", "east.yaml").Await("connected to the cell")
			server := start("server", "server", "server.yaml")
			server.Await("started")
			bob := handset("bob", "--record", "heard.opus")
			server.Await("broadcast in cell") // So the west allocates the TMGIs.
			cat := handset("cat")
			time.Sleep(time.Until(began.Add(4 * time.Second)))
			require.Zero(t, handset("ann", "--send", "sent.opus").Wait())
			bob.Await("talking, mbms")
			cat.Await("talking, mbms")
			hearOut(bob)
			require.Zero(t, bob.Stop())
			shared := old != "east" && old != "server"
			require.Equal(t, shared, slices.Equal(l.tmgisOf("west"), l.tmgisOf("east")))
			require.Equal(
				t,
				shared && old != "bob",
				!strings.Contains(bob.Output(), "unicast"),
				"Bob stays on the bearers",
			)
			requireSameSpeech(t, l.dir, "sent.opus", "heard.opus")
		})
	}
}
