package main

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestAServerCarriesSpeechByUnicastAndTheDirectLinkWhenItIsGone(t *testing.T) {
	t.Parallel()
	dir, binary, ns := t.TempDir(), testenv.Binary(t), testenv.NewNetns(t)
	speak(t, dir, "sent", 16)
	testenv.Run(t, dir, binary, "group", "create", "crew", "ann", "bob")
	example := filepath.Join(testenv.Root(), "examples/server.yaml")
	server := testenv.Start(t, dir, ns.Command(binary, "server", example)...)
	server.Await("started")
	handset := func(name, password string, flags ...string) *testenv.Process {
		line := []string{
			"env", "TALKAROUND_PASSWORD=" + password,
			binary, "ue", "handsets/crew/" + name + ".yaml", "--server", "127.0.0.1",
		}
		return testenv.Start(t, dir, ns.Command(append(line, flags...)...)...)
	}
	stranger := handset("bob", "wrong")
	stranger.Await("wrong user or password")
	require.Equal(t, 1, stranger.Wait())

	bob := handset("bob", "change-me-2", "--record", "heard.opus")
	bob.Await("in the network call")
	require.Zero(t, handset("ann", "change-me-1", "--send", "sent.opus").Wait())
	bob.Await("talking, unicast")
	hearOut(bob)
	require.Zero(t, bob.Stop())
	requireSameSpeech(t, dir, "sent.opus", "heard.opus")

	ann, bob := handset("ann", "change-me-1"), handset("bob", "change-me-2")
	ann.Await("in the network call")
	bob.Await("in the network call")
	require.Zero(t, server.Stop())
	ann.Await("preconfigured channel")
	ann.Type("talk")
	bob.Await("ann is talking")
}

func TestWithACellButNoServerAClientAsksForAChannelUntilItGetsOne(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, cells: [{name: town}], ues: [{name: ann}],
  groups: [{name: crew, mode: network, members: [ann]}]}`)
	ann := l.handset("ann", fmt.Sprint("--server 127.0.0.1:", l.sipPort))
	ann.Await("refused")
	l.start("agent town.yaml")
	ann.Await("on PRBs")
}

func TestAServerCarriesSpeechByBroadcastThroughAnEmulatedCell(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, cells: [{name: town}], ues: [{name: ann}, {name: bob}, {name: cat}, {name: dan}],
  groups: [{name: crew, mode: network, members: [ann, bob, cat, dan]}]}`)
	speak(t, l.dir, "sent", 16)
	l.start("agent town.yaml").Await("connected to the cell")
	server, flag := l.start("server server.yaml --pcap server.pcap"), fmt.Sprint("--server 127.0.0.1:", l.sipPort)
	bob := l.handset("bob", flag+" --record heard.opus")
	l.handset("cat", flag)
	l.handset("dan", flag)
	server.Await("broadcast in cell")
	require.Zero(t, l.handset("ann", flag+" --send sent.opus").Wait())
	bob.Await("talking, mbms")
	hearOut(bob)
	require.Zero(t, bob.Stop())
	requireSameSpeech(t, l.dir, "sent.opus", "heard.opus")
	require.Zero(t, server.Stop())
	classes := testenv.Tshark(t, filepath.Join(l.dir, "server.pcap"), "diameter.QoS-Class-Identifier")
	require.Contains(t, classes, []string{"65"})
	l.start("status town.yaml --json").Await(`"mb2c_malformed": 0`)
}
