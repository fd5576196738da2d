package emul_test

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

var callSeeds = flag.Int("call-seeds", 1, "how many seeds the tests of a bearer's edge and of a lossy call run")

// threeSeconds is in frames.
const threeSeconds = 150

// crewInACall has far beyond the reach of the direct link, and enough members in the cell for broadcast.
func crewInACall(group string, events ...string) string {
	return fmt.Sprintf(`
duration: 80s
cells: [{name: town}]
ues:
  - {name: ann, at: [1800, 0]}
  - {name: bob, at: [1850, 0]}
  - {name: old, at: [1800, 50], unmodified: true}
  - {name: far, at: [-1800, 0]}
groups: [{name: crew, mode: network, members: [ann, bob, old, far], %s}]
events:
  - %s`, group, strings.Join(events, "\n  - "))
}

// faults are the ways in which a server fails. Only one that is soon back can reach far in time.
var faults = map[string]struct{ soonBack, comesBack bool }{
	"kill-server":                 {},
	"restart-server, for: 500ms":  {true, true},
	"restart-server, for: 1700ms": {true, true},
	"restart-server, for: 6s":     {false, true},
	"pause-server, for: 1800ms":   {true, true},
	"pause-server, for: 6s":       {false, true},
	"cut-server, for: 6s":         {false, true},
}

// lostBy counts from the press, so that the wait for the grant is lost speech too.
func lostBy(talk emul.Talk, seconds int, listener string) int {
	return 50*seconds - talk.Listeners[listener].Frames
}

func TestAServerThatFailsCostsABurstAtMostThreeSeconds(t *testing.T) {
	for fault, kind := range faults {
		for _, faultAt := range []string{"53s", "49900ms"} { // At the second, the group sleeps and its radios are idle.
			t.Run(fault+" at "+faultAt, func(t *testing.T) {
				t.Parallel()
				r := play(t, parse(t, crewInACall("secure: true, hang: 5s",
					"{at: 50s, do: talk, ue: ann, group: crew, for: 15s}",
					fmt.Sprintf("{at: %s, do: %s}", faultAt, fault),
					"{at: 66s, do: talk, ue: bob, group: crew, for: 5s}")))
				burst, reply := r.Talk[0], r.Talk[1]
				require.Equal(t, "granted", burst.Outcome, burst.Reason)
				assert.LessOrEqual(t, lostBy(burst, 15, "bob"), threeSeconds)
				assert.LessOrEqual(t, lostBy(burst, 15, "old"), threeSeconds)
				assert.Equal(t, reply.Sent, reply.Listeners["ann"].Frames)
				assert.Less(t, reply.Access, emul.Millis(300))
				if kind.soonBack {
					assert.LessOrEqual(t, lostBy(burst, 15, "far"), threeSeconds)
				}
				if kind.comesBack {
					assert.LessOrEqual(t, lostBy(burst, 15, "far"), 6*50+threeSeconds/2, "the burst returns to it")
					requireHeardVia(t, reply, "old", "unicast")
					assert.Equal(t, reply.Sent, reply.Listeners["far"].Frames)
				}
			})
		}
	}
}

func TestATalkerIsToldWithinThreeSecondsThatTheServerHasGone(t *testing.T) {
	r := play(t, parse(t, crewInACall("",
		"{at: 2s, do: talk, ue: ann, group: crew, for: 10s}", "{at: 5s, do: kill-server}")))
	told := saidAt(r, "ann is out of the call: the server doesn't answer")
	require.Len(t, told, 1)
	require.Less(t, told[0], emul.Millis(7000))
}

func TestAListenerThatTheServerHasDroppedIsCalledBack(t *testing.T) {
	r := play(t, parse(t, crewInACall("hang: 2s, check: 3s, late_riser: 2s",
		"{at: 3s, do: cut-server, for: 20s}", "{at: 24s, do: talk, ue: ann, group: crew, for: 2s}")))
	require.NotEmpty(t, saidAt(r, "far is dropped: it doesn't answer"))
	require.Equal(t, r.Talk[0].Sent, r.Talk[0].Listeners["far"].Frames)
	require.Greater(t, r.Talk[0].Sent, 90)
}

func TestLosingAFifthOfAllPacketsMakesNobodyLeaveTheCall(t *testing.T) {
	for seed := range *callSeeds {
		r := play(t, parse(t, fmt.Sprintf("seed: %d\nfaults: {loss: 0.2, reorder: 0.2, duplicate: 0.1}", seed)+
			crewInACall("", "{at: 20s, do: talk, ue: ann, group: crew, for: 28s}",
				"{at: 50s, do: talk, ue: bob, group: crew, for: 28s}")))
		assert.Empty(t, saidAt(r, "is out of the call"), seed)
	}
}

func TestAListenerAtTheEdgeOfTheBearersGetsEveryBurstWhole(t *testing.T) {
	const scenario = `
seed: %d
duration: 64s
cells: [{name: town}]
ues: [{name: ann}, {name: bob}, {name: cat}, {name: dan}, {name: eve}, {name: far, at: [%d, 0]}]
groups:
  - {name: crew, mode: network, secure: %t, members: [ann, bob, cat, far]}
  - {name: other, mode: network, members: [dan, eve, cat]}
events:`
	for seed := range *callSeeds {
		for i, metres := range []int{1600, 2000, 2400, 2800, 2950} {
			text := fmt.Sprintf(scenario, seed+6, metres, (seed+i)%2 == 1)
			for n, length := range []string{"3s", "3s", "400ms", "3s", "1s", "3s"} {
				const talk = "\n  - {at: %ds, do: talk, ue: %s, group: %s, for: %s}"
				text += fmt.Sprintf(talk, 5+10*n, []string{"ann", "bob"}[n/4], "crew", length)
				text += fmt.Sprintf(talk, 4+10*n, "dan", "other", "3s")
			}
			r := play(t, parse(t, text)) // Speech of the other group's would be a violation.
			for _, talk := range r.Talk {
				if talk.Group == "crew" {
					assert.Positive(t, talk.Sent)
					heard := talk.Listeners["far"].Frames
					assert.Equal(t, talk.Sent, heard, "seed %d, %d m, at %d ms", seed+6, metres, talk.At)
				}
			}
		}
	}
}
