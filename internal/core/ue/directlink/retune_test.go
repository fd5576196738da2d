package directlink_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/lte"
)

const frameTime = 20 * ms

// wide is like the preconfigured channel: a block holds several frames, and there are eight relay sets.
func wide() directlink.Tuning {
	s := shape()
	for set := range s.Relay {
		s.Relay[set] = lte.Subframes(2*set+2, 2*set+22)
	}
	s.Signal = 0
	s.Signal = lte.AllSubframes &^ s.Subframes()
	return directlink.Tuning{Shape: s, Epoch: noon}
}

// narrow is like a lent channel: a message takes several blocks, and signalling slots are few.
func narrow(sets int) directlink.Tuning {
	s := lte.Shape{PRBs: lte.PRBRange{Start: 20, Count: 3}, MCS: 7, Talk: lte.Subframes(0, 13, 26)}
	for set := range sets {
		s.Relay[set] = s.Talk.Shift(lte.Subframe(set + 1))
	}
	s.Signal = lte.Subframes(9, 19, 24, 35)
	return directlink.Tuning{Shape: s, Epoch: noon.Add(7 * ms)}
}

// talkingRow returns a row of members on a channel, of whom the first has the floor.
func talkingRow(seed uint64, members lte.MemberID, on directlink.Tuning) *row {
	r := &row{now: noon}
	for id := range members {
		cfg := config(id + 1)
		cfg.Rand = rand.New(rand.NewPCG(seed, uint64(id)))
		r.add(cfg).Tune(noon, on)
	}
	r.takeFloor(r.members[0])
	return r
}

// speak has the first member send a frame every 20 ms.
func (r *row) speak(t *testing.T, d time.Duration) {
	t.Helper()
	for range d / frameTime {
		_, err := r.members[0].Send(r.now, make([]byte, 20), false)
		require.NoError(t, err)
		r.run(frameTime)
	}
}

// move has the members change channel one after another, in the order given, while the first speaks.
func (r *row) move(t *testing.T, to directlink.Tuning, order []int, apart time.Duration) {
	t.Helper()
	for i, index := range order {
		if i > 0 {
			r.speak(t, apart)
		}
		r.members[index].Tune(r.now, to)
		r.members[index].carrier++
	}
}

// lost returns how much of its speech so far the first member has sent, or dropped, that another has not heard.
func (r *row) lost(listener *member) time.Duration {
	r.run(400 * ms)
	counters := r.members[0].Counters()
	return time.Duration(int(counters.Sent+counters.Late)-len(listener.reported(directlink.Frame))) * frameTime
}

func TestABurstCarriesOnToAnotherChannelAndLosesOnlyWhatIsSaidWhileTheMembersAreApart(t *testing.T) {
	for name, way := range map[string][2]directlink.Tuning{
		"to fewer sets": {wide(), narrow(3)},
		"to more sets":  {narrow(3), wide()},
	} {
		for _, apart := range []time.Duration{0, 20 * ms, 100 * ms} {
			t.Run(fmt.Sprint(name, " ", apart), func(t *testing.T) {
				var worst time.Duration
				for seed := range uint64(20) {
					r := talkingRow(seed, 5, way[0])
					r.speak(t, time.Second)
					r.move(t, way[1], rand.New(rand.NewPCG(seed, 0)).Perm(5), apart)
					r.speak(t, 2*time.Second)
					for _, listener := range r.members[1:] {
						worst = max(worst, r.lost(listener))
						require.Len(t, listener.reported(directlink.Taken), 1, "seed %d", seed)
						require.Empty(t, listener.reported(directlink.Idle), "seed %d", seed)
					}
				}
				const inFlight = 140 * ms // over four hops of the narrow channel
				require.LessOrEqual(t, worst, 4*apart+min(8*apart, inFlight))
			})
		}
	}
}

func TestRelayingResumesAtOnceAfterAChannelWithNoRelaySets(t *testing.T) {
	everybody := []int{0, 1, 2, 3}
	for seed := range uint64(10) {
		r := talkingRow(seed, 4, wide())
		r.move(t, narrow(0), everybody, 0)
		r.speak(t, 3*time.Second)
		require.Zero(t, r.lost(r.members[1]))
		r.move(t, wide(), everybody, 0)
		r.speak(t, 2*time.Second)
		require.InDelta(t, 3*time.Second, r.lost(r.members[3]), float64(400*ms), "seed %d", seed)
	}
}

func TestAReleaseThatIsMissedInAMoveKeepsNobodyFromTalking(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	r.takeFloor(ann)
	other := shape()
	other.PRBs.Start++
	bob.Tune(r.now, directlink.Tuning{Shape: other, Epoch: noon})
	bob.carrier++
	ann.Release(r.now)
	r.run(500 * ms)
	bob.Press(r.now)
	r.run(1200 * ms)
	require.Len(t, bob.reported(directlink.Granted), 1)
}
