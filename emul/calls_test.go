package emul_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

func TestBroadcastCall(t *testing.T) {
	r := play(t, example(t, "broadcast-call"))
	require.Len(t, r.Bearers, 2)
	require.Equal(t, []string{"floor", "media"}, []string{r.Bearers[0].Purpose, r.Bearers[1].Purpose})
	require.Less(t, r.Bearers[0].MCS, r.Bearers[1].MCS)
	outcomes := []string{r.Talk[0].Outcome, r.Talk[1].Outcome, r.Talk[2].Outcome}
	require.Equal(t, []string{"revoked", "granted", "denied"}, outcomes)
	require.Equal(t, "pre-empted", r.Talk[0].Reason)
	for _, talk := range r.Talk[:2] {
		for name, l := range talk.Listeners {
			require.Equal(t, "mbms", l.Via, name)
			require.InDelta(t, 148, l.Frames, 2, name)
		}
	}
}

// crowd is a 25-PRB cell with so many calls, whose members are spread evenly over a disc. All calls talk for 10 s of
// the 14.
func crowd(mbms string, calls, listeners int, radius float64) string {
	var ues, groups, events []string
	for call := range calls {
		var members []string
		for i := range listeners + 1 {
			n := i*calls + call
			distance := radius * math.Sqrt(float64(n)/float64(calls*(listeners+1)))
			angle := 2.4 * float64(n)
			east := distance * math.Cos(angle)
			north := distance * math.Sin(angle)
			ues = append(ues, fmt.Sprintf("{name: u%d, at: [%.0f, %.0f]}", n, east, north))
			members = append(members, fmt.Sprint("u", n))
		}
		groups = append(groups, fmt.Sprintf("{name: g%d, mode: network, members: [%s]}", call, list(members)))
		at := 3000 + 7*call
		events = append(events, fmt.Sprintf("{at: %dms, do: talk, ue: u%d, group: g%[2]d, for: 10s}", at, call))
	}
	return fmt.Sprintf("duration: 14s\ncells: [{name: c, prb: 25, mbms: %s}]\nues: [%s]\ngroups: [%s]\nevents: [%s]\n",
		mbms, list(ues), list(groups), list(events))
}

func TestTheFourIndicatorsHold(t *testing.T) {
	for _, mbms := range []string{"split", "single", "off"} {
		// Call g0 has a talker that has just been switched on, and g1 a listener.
		r := play(t, parse(t, strings.Replace(crowd(mbms, 4, 20, 1000), "events: [", `events: [
  {at: 1s, do: power-off, ue: u0}, {at: 3s, do: power-on, ue: u0},
  {at: 0s, do: power-off, ue: u5}, {at: 6s, do: power-on, ue: u5}, `, 1)))
		setUp := r.Talk[0].Access
		late := r.Talk[1].At + r.Talk[1].Listeners["u5"].First - 6000
		var access, mouthToEar emul.Millis
		for i, talk := range r.Talk {
			require.Equal(t, "granted", talk.Outcome)
			if i > 0 {
				access = max(access, talk.Access)
			}
			for _, l := range talk.Listeners {
				require.Greater(t, l.Frames, 300)
				mouthToEar = max(mouthToEar, l.MouthToEar)
			}
		}
		t.Logf("%s: access %d ms, with set-up %d ms, mouth to ear %d ms, late entry %d ms",
			mbms, access, setUp, mouthToEar, late)
		require.Less(t, access, emul.Millis(300))
		require.Less(t, setUp, emul.Millis(1000))
		require.Greater(t, setUp, access)
		require.Less(t, mouthToEar, emul.Millis(300))
		require.InDelta(t, 175, int(late), 174)
	}
}

// crew has three members in a cell, and so is broadcast.
func crew(t *testing.T, duration, cell, events string) *emul.Report {
	return play(t, parse(t, fmt.Sprintf(`{duration: %s, cells: [{name: town, %s}],
  ues: [{name: ann}, {name: bob, at: [50, 0]}, {name: cat}],
  groups: [{name: crew, mode: network, members: [ann, bob, cat]}], events: [%s]}`, duration, cell, events)))
}

func requireHeardWhole(t *testing.T, talk emul.Talk, via string, listeners ...string) {
	t.Helper()
	require.Equal(t, "granted", talk.Outcome, talk.Reason)
	require.NotZero(t, talk.Sent)
	for _, name := range listeners {
		require.Equal(t, talk.Sent, talk.Listeners[name].Frames, name)
		require.Equal(t, via, talk.Listeners[name].Via, name)
	}
}

func TestAPressAtTheStartIsGrantedAndEndsOnTheBearer(t *testing.T) {
	r := crew(t, "3s", "prb: 25", "{at: 0s, do: talk, ue: ann, group: crew, for: 2s}")
	requireHeardWhole(t, r.Talk[0], "mbms", "bob", "cat")
}

func TestAPressJustAfterLosingOrFindingTheCellIsGranted(t *testing.T) {
	r := crew(t, "9s", "prb: 25", `{at: 2s, do: move, ue: ann, to: [20000, 0]},
  {at: 2s, do: move, ue: bob, to: [20050, 0]},
  {at: 2100ms, do: talk, ue: ann, group: crew, for: 2s},
  {at: 6s, do: move, ue: ann, to: [0, 0]}, {at: 6s, do: talk, ue: ann, group: crew, for: 2s}`)
	requireHeardWhole(t, r.Talk[0], "direct", "bob")
	requireHeardWhole(t, r.Talk[1], "mbms", "cat")
}

func TestANarrowCellGetsABearerThatIsJustWideEnough(t *testing.T) {
	for mbms, bearers := range map[string]int{"single": 1, "split": 2} {
		r := crew(t, "5s", "prb: 6, mbms: "+mbms, "{at: 2s, do: talk, ue: ann, group: crew, for: 2s}")
		requireHeardWhole(t, r.Talk[0], "mbms", "bob", "cat")
		require.Len(t, r.Bearers, bearers)
	}
}

func TestABearerIsReportedOnceItIsOnTheAir(t *testing.T) {
	require.Empty(t, crew(t, "300ms", "prb: 25", "").Bearers)
	bearers := crew(t, "330ms", "prb: 25", "").Bearers
	require.Equal(t, "floor 2", fmt.Sprint(bearers[0].Purpose, " ", bearers[0].MCS))
	require.Equal(t, "media 9", fmt.Sprint(bearers[1].Purpose, " ", bearers[1].MCS))
}

func TestMoreCallsThanTheBearersHoldLoseNoFrameAndStayWithinTheDelay(t *testing.T) {
	r := play(t, parse(t, strings.NewReplacer("14s", "6s", "for: 10s", "for: 2s").Replace(crowd("split", 60, 2, 500))))
	routes := map[string]int{}
	for _, talk := range r.Talk {
		for name, l := range talk.Listeners {
			routes[l.Via]++
			require.Equal(t, talk.Sent, l.Frames, name)
			require.Less(t, l.MouthToEar, emul.Millis(300), name)
		}
	}
	require.Greater(t, routes["mbms"], 2*30)
	require.NotZero(t, routes["unicast"])
	require.Len(t, slices.DeleteFunc(r.Bearers, func(b emul.Bearer) bool { return b.Purpose != "floor" }), 1)
}

func cost(t *testing.T, mbms string, calls, listeners int) emul.Network {
	r := play(t, parse(t, crowd(mbms, calls, listeners, 1500)))
	heard := 0
	sent := 0
	broadcast := 0
	for _, talk := range r.Talk {
		for _, l := range talk.Listeners {
			heard += l.Frames
			sent += talk.Sent
			if l.Via == "mbms" {
				broadcast++
			}
		}
	}
	n := r.Network
	t.Logf("| %d | %d | %s | %d | %.0f | %d of %d | %.0f | %d%% | %.2f%% |",
		calls, listeners, mbms, n.MBSFNSubframes, n.UnicastSubframes, n.FloorLost, n.FloorMessages, n.IdleSubframes,
		100*broadcast/calls/listeners, 100*float64(heard)/float64(sent))
	require.Greater(t, heard, sent*98/100)
	return n
}

// With -v this prints the table of docs/measurements.md.
func TestSplitSingleAndUnicastCompared(t *testing.T) {
	for _, listeners := range []int{3, 10, 50, 500} {
		split := cost(t, "split", 1, listeners)
		cost(t, "single", 1, listeners)
		off := cost(t, "off", 1, listeners)
		require.Zero(t, off.MBSFNSubframes)
		require.Equal(t, listeners >= 50, float64(split.MBSFNSubframes)+split.UnicastSubframes < off.UnicastSubframes)
	}
	for calls := 2; calls <= 10; calls++ {
		split := cost(t, "split", calls, 10)
		single := cost(t, "single", calls, 10)
		if calls == 10 {
			require.Less(t, split.MBSFNSubframes, single.MBSFNSubframes)
			require.LessOrEqual(t, split.FloorLost, single.FloorLost)
			require.LessOrEqual(t, split.IdleSubframes, single.IdleSubframes)
		}
	}
}

func TestASecureCallIsSealedOnTheBearersAndHeardByALateJoiner(t *testing.T) {
	for _, secure := range []bool{false, true} {
		var capture bytes.Buffer
		text := strings.NewReplacer(
			"mode: network", fmt.Sprint("mode: network, secure: ", secure),
			"events: [", "events: [{at: 0s, do: power-off, ue: u1}, {at: 6s, do: power-on, ue: u1}, ",
		).Replace(crowd("split", 1, 5, 500))
		r, err := emul.Run(t.Context(), parse(t, text), emul.Options{Capture: &capture})
		require.NoError(t, err)
		speech := append([]byte{8}, make([]byte, 19)...) // every frame of the emulator's
		require.Equal(t, !secure, bytes.Contains(capture.Bytes(), speech))
		require.Equal(t, r.Talk[0].Sent, r.Talk[0].Listeners["u2"].Frames)
		require.Equal(t, "mbms", r.Talk[0].Listeners["u1"].Via)
		require.InDelta(t, 347, r.Talk[0].Listeners["u1"].Frames, 3)
	}
}

func TestAPressAtTheInstantThatAnotherEndsIsGranted(t *testing.T) {
	r := crew(t, "7s", "prb: 25", `{at: 2s, do: talk, ue: ann, group: crew, for: 2s},
  {at: 4s, do: talk, ue: bob, group: crew, for: 2s}`)
	requireHeardWhole(t, r.Talk[0], "mbms", "bob", "cat")
	requireHeardWhole(t, r.Talk[1], "mbms", "ann", "cat")
}
