package main

import (
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func earlierBinary(t *testing.T) string {
	earlier := os.Getenv("TALKAROUND_EARLIER_BINARY")
	if earlier == "" {
		t.Skip("TALKAROUND_EARLIER_BINARY names no program of an earlier release")
	}
	return earlier
}

func TestHandsetsOfAnEarlierReleaseCallWithAndWithoutAProxy(t *testing.T) {
	earlier := earlierBinary(t)
	l := newSIPLab(t)
	l.binary = earlier
	l.writeTone("sent.opus", 1000)
	annsHost, bobsHost := l.attach(l.core), l.attach(l.core)
	for i, server := range []string{"--server " + serverHost, "--server tcp:" + serverHost, "--server " + proxyHost} {
		group, private := fmt.Sprint("group", i, ".opus"), fmt.Sprint("private", i, ".opus")
		bob := l.handset(bobsHost, "bob", "secret", server+" --record "+group)
		bob.Await("in the network call")
		require.Zero(t, l.handset(annsHost, "ann", "secret", server+" --send sent.opus").Wait())
		hearOut(bob)
		require.Zero(t, bob.Stop())
		require.Greater(t, l.toneIn(group, 1000), toneLength*9/10)
		if i == 2 { // It knows no routes, so its ACK and BYE stop at the proxy.
			break
		}
		bob = l.handset(bobsHost, "bob", "secret", server+" --answer --record "+private)
		time.Sleep(time.Second)
		require.Zero(t, l.handset(annsHost, "ann", "secret", server+" --call bob --send sent.opus").Wait())
		bob.Await("ann has left")
		require.Zero(t, bob.Stop())
		require.Greater(t, l.toneIn(private, 1000), toneLength*9/10)
	}
	require.NotEmpty(t, l.sipSeen())
}

func TestAnAgentOfAnEarlierReleaseIsAGoodNeighbourAnywhereInARow(t *testing.T) {
	earlier := earlierBinary(t)
	cells := []string{"a", "b", "c"}
	for _, old := range cells {
		t.Run(old, func(t *testing.T) {
			l := newLab(t, `{duration: 1h,
  cells: [{name: a, neighbours: [b]}, {name: b, at: [200, 0], neighbours: [c], frame_offset: 11},
    {name: c, at: [400, 0], frame_offset: 27}],
  ues: [{name: ann, at: [90, 0]}, {name: bob, at: [200, 0]}, {name: cat, at: [310, 0]}],
  groups: [{name: crew, members: [ann, bob, cat]}]}`)
			agents := map[string]*testenv.Process{old: testenv.Start(t, l.dir, earlier, "agent", old+".yaml")}
			for _, name := range cells {
				if name != old {
					agents[name] = l.start("agent %s.yaml", name)
				}
			}
			agents["a"].Await("is up")
			agents["c"].Await("is up")
			bob := l.handset("bob", "--json")
			cat := l.handset("cat", "--json")
			ann := l.handset("ann", "--request")
			agents["b"].Await("extended from a")
			if old == "a" {
				agents["c"].Await("extended from b")
			}
			channel := l.status("a").Channels[0].Channel

			time.Sleep(11 * time.Second) // Longer than a lease, so that whatever is not renewed has gone.
			for _, name := range cells[:2] {
				held := l.status(name).Channels
				require.Len(t, held, 1, name)
				require.Equal(t, channel.ID, held[0].Channel.ID, name)
			}
			ann.Type("talk")
			require.Contains(t, bob.Await(`"event":"taken"`), `"member":"ann"`)
			require.Contains(t, cat.Await(`"event":"taken"`), `"member":"ann"`)
			for _, name := range cells {
				counters := l.status(name).Counters
				require.Zero(t, counters["x2_faults"]+counters["requests_malformed"], name)
			}
			bob.Type("end")
			agents["a"].Await("ended in b")
		})
	}
}
