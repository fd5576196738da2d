package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestThePeerRefusesFlagsThatCannotWork(t *testing.T) {
	for flags, cause := range map[string]string{
		"--load 101":                              "from 0 to 100",
		"--listen 127.0.0.1:port":                 "--listen",
		"--allow north":                           "--allow takes",
		"--allow 192.0.2.7":                       "an address that the other host can reach",
		"--allow 192.0.2.7 --dial 127.0.0.1":      "--allow needs --listen",
		"--listen 192.0.2.1":                      "name the peer's host with --allow",
		"--listen 127.0.0.1 --dial 192.0.2.7":     "can't be dialled from loopback",
		"--listen 127.0.0.1:9 --dial 127.0.0.1:9": "the same address",
		"--pcap no/such/folder/x.pcap":            "no/such/folder",
	} {
		status, _, errs := talkaround(t, append([]string{"x2", "peer"}, strings.Fields(flags)...)...)
		require.Equal(t, exitBadInput, status, flags)
		require.Contains(t, errs, cause)
	}
}

func TestAnAgentKeepsItsChannelBesideThePeerAndSeesItsLoad(t *testing.T) {
	t.Parallel()
	l := newLab(t, border)
	// The peer takes the place of south's agent.
	listen := fmt.Sprintf("x2 peer --listen 127.0.0.1:%d --transport udp --pcap peer.pcap", l.x2Port+1)
	peer := l.start("%s --load 64", listen)
	peer.Await("Listening on")
	north := l.start("agent north.yaml")
	north.Await("X2 with south is up")
	l.handset("ann", "--request").Await("on PRBs 20-22")
	peer.Await(`"offer"`)
	channel := l.status("north").Channels[0].Channel
	testenv.Eventually(t, func() bool { return l.status("north").Neighbours[0].Load != nil }, "the agent saw no load")
	require.InDelta(t, 0.64, float64(*l.status("north").Neighbours[0].Load), 0.001)
	require.Equal(t, channel, l.status("north").Channels[0].Channel)

	require.Equal(t, exitFailed, l.start("%s", listen).Wait(), "the address is in use")
	peer.Signal(syscall.SIGTERM)
	require.Zero(t, peer.Wait())
	require.NotContains(t, peer.Output(), "ErrorIndication")
	require.NotContains(t, peer.Output(), "Association 2")
	capture, err := os.ReadFile(filepath.Join(l.dir, "peer.pcap"))
	require.NoError(t, err)
	require.Equal(t, strings.Count(peer.Output(), `"captured"`), strings.Count(string(capture), "x2ap"))
}
