package callserver_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// asleep returns a sleeping group of three, in which Cat hears nothing.
func asleep(t *testing.T, g model.Group) *rig {
	g.Members = members(1, 1, 1)
	g.Timers.Hang = time.Second
	r := rigOf(g)
	r.run(time.Second)
	require.Equal(t, model.CallAsleep, r.crew().State)
	r.users[2].deaf = true
	return r
}

func TestSpeechWaitsForSleepersAndKeepsTheGroupBusyUntilItIsPlayed(t *testing.T) {
	r := asleep(t, model.Group{})
	r.press(r.ann, false)
	r.speak(t, r.ann, 20)
	r.release(r.ann)
	require.Empty(t, r.bob.got(ue.Voice))
	r.run(200 * time.Millisecond)
	require.Len(t, r.bob.got(ue.Voice), 6, "at its own pace, from the end of the wake-up timer")
	r.press(r.bob, false)
	require.Equal(t, "another has the floor", r.bob.reason(t, ue.Denied))
	r.run(300 * time.Millisecond)
	require.Len(t, r.bob.got(ue.Voice), 20)
	for i, e := range r.bob.got(ue.Voice) {
		require.Equal(t, []byte{byte(i)}, e.Payload)
	}
	require.Equal(t, model.CallIdle, r.crew().State)
}

func TestAQuorumEndsTheWaitAndTheGrantHasItsOwnDelay(t *testing.T) {
	r := asleep(t, model.Group{WakeQuorum: 1, Timers: model.CallTimers{GrantDelay: 200 * time.Millisecond}})
	r.press(r.ann, false)
	r.speak(t, r.ann, 9)
	require.Empty(t, r.ann.got(ue.Granted))
	r.speak(t, r.ann, 1)
	require.Len(t, r.ann.got(ue.Granted), 1)
	require.Len(t, r.bob.got(ue.Voice), 10, "the client has kept what was said before the grant")
}

func TestALateRiserStaysUntilItsTimerEnds(t *testing.T) {
	for silence, participants := range map[time.Duration]int{1500 * time.Millisecond: 3, 3500 * time.Millisecond: 2} {
		r := asleep(t, model.Group{Timers: model.CallTimers{LateRiser: 3 * time.Second}})
		r.press(r.ann, false)
		r.run(silence)
		r.users[2].deaf = false
		r.run(3500*time.Millisecond - silence)
		require.Len(t, r.crew().Participants, participants)
	}
}

func TestChecksAreStaggeredAndOneWhoMissesThemIsCalledBack(t *testing.T) {
	timers := model.CallTimers{Check: 8 * time.Second, LateRiser: 2 * time.Second}
	r := rigOf(model.Group{Members: members(1, 1, 1), Timers: timers})
	cat := r.users[2]
	checked := map[*user]time.Time{}
	cat.deaf = true
	r.run(7900 * time.Millisecond)
	for range 25 {
		for _, u := range r.users {
			if len(r.told(u.own, floor.AreYouThere)) == 0 {
				checked[u] = r.now
			}
		}
		r.run(100 * time.Millisecond)
	}
	require.Len(t, checked, 3, "nobody is checked early")
	require.NotEqual(t, checked[r.ann], checked[r.bob])
	require.Len(t, r.told(r.ann.own, floor.AreYouThere), 1)
	r.run(15 * time.Second) // The BYE is lost too.
	require.Len(t, r.crew().Participants, 2)
	cat.deaf = false
	r.run(500 * time.Millisecond)
	require.Equal(t, "the server has dropped this client", cat.reason(t, ue.Dropped))
	require.Len(t, r.crew().Participants, 3)
}

func TestARemovedMemberIsToldThreeTimesAndKeptOut(t *testing.T) {
	r := rigOf(model.Group{Members: members(1, 1, 1)})
	r.SetDirectory(r.now, directory())
	r.run(2 * time.Second)
	cat := r.users[2]
	require.Len(t, r.told(cat.own, floor.Standing), 3)
	require.Equal(t, "removed from the group", cat.reason(t, ue.Dropped))
	require.Contains(t, cat.fatal, "not a member")
}
