package emul_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/lte"
)

// saidAt returns the times of the timeline's lines that hold some words.
func saidAt(r *emul.Report, words string) (times []emul.Millis) {
	for _, line := range r.Timeline {
		if strings.Contains(line.Text, words) {
			times = append(times, line.At)
		}
	}
	return times
}

func requireHeardVia(t *testing.T, talk emul.Talk, listener, via string) {
	t.Helper()
	require.Equal(t, "granted", talk.Outcome, talk.Reason)
	require.Greater(t, talk.Sent, 40)
	require.Equal(t, talk.Sent, talk.Listeners[listener].Frames)
	require.Equal(t, via, talk.Listeners[listener].Via)
}

func TestWithACellAndNoServerACrewAsksForAChannelAndTalksOnIt(t *testing.T) {
	r := play(t, parse(t, `
duration: 40s
cells: [{name: town}]
ues: [{name: ann}, {name: bob, at: [50, 0]}]
groups: [{name: crew, mode: network, members: [ann, bob]}]
events:
  - {at: 2s, do: cut-server, for: 18s}
  - {at: 3s, do: talk, ue: ann, group: crew, for: 8s}
  - {at: 16s, do: talk, ue: ann, group: crew, for: 2s}
  - {at: 36s, do: talk, ue: ann, group: crew, for: 2s}`))
	require.Less(t, r.Talk[0].Listeners["bob"].First, emul.Millis(2000))
	requireHeardVia(t, r.Talk[0], "bob", "direct")
	require.Len(t, r.Channels, 1)
	require.Equal(t, lte.Granted, r.Channels[0].Outcome)
	requireHeardVia(t, r.Talk[1], "bob", "direct")
	requireHeardVia(t, r.Talk[2], "bob", "unicast")
}

func TestComingBackIntoCoverageTakesNoBlocks(t *testing.T) {
	r := play(t, parse(t, `
duration: 10s
cells: [{name: town}]
ues: [{name: ann}, {name: bob}]
groups: [{name: crew, mode: network, members: [ann, bob]}]
events: [{at: 1s, do: move, ue: ann, to: [20000, 0]}, {at: 5s, do: move, ue: ann, to: [0, 0]}]`))
	require.Len(t, saidAt(r, "ann now talks by the network path"), 1)
	require.Empty(t, r.Channels)
}

// Both preconfigured channels have the same talk subframes, on different carriers.
const inTwoGroups = `
duration: 12s
ues: [{name: ann, cell: none}, {name: bob, cell: none}, {name: cat, cell: none}]
groups: [{name: red, members: [ann, bob]}, {name: blue, members: [ann, cat]}]
events:
  - {at: 1s, do: talk, ue: ann, group: red, for: 3s}
`

func TestAUECannotTalkForTwoGroupsInTheSameSubframesAndIsToldSo(t *testing.T) {
	r := play(t, parse(t, inTwoGroups+`
  - {at: 2s, do: talk, ue: ann, group: blue, for: 1s}
  - {at: 4s, do: talk, ue: ann, group: blue, for: 2s}`))
	requireHeardVia(t, r.Talk[0], "bob", "direct")
	require.Equal(t, "denied", r.Talk[1].Outcome)
	require.Equal(t, "the radio is talking for another group in the same subframes", r.Talk[1].Reason)
	requireHeardVia(t, r.Talk[2], "cat", "direct")
}

func TestAUEThatTalksInOneGroupStillSendsAMessageInAnother(t *testing.T) {
	text := inTwoGroups
	for i := range 20 {
		text += fmt.Sprintf("  - {at: %dms, do: send, ue: ann, group: blue, peer: cat, text: hello}\n", 1001+137*i)
	}
	r := play(t, parse(t, text))
	requireHeardVia(t, r.Talk[0], "bob", "direct")
	require.Len(t, saidAt(r, `cat gets "hello"`), 20)
}

const unmodifiedCrew = `
duration: 20s
cells: [{name: north, neighbours: [south]}, {name: south, at: [2000, 0], frame_offset: 7013}]
ues: [{name: ann, at: [900, 0], unmodified: true}, {name: bob, at: [920, 0], unmodified: true}]
groups: [{name: crew, members: [ann, bob]}]
events:
  - {at: 1s, do: request, ue: ann, group: crew}
  - {at: 2s, do: talk, ue: ann, group: crew, for: 2s}
`

func TestUnmodifiedUEsGetTheirChannelFromCopiesOfTheSIB(t *testing.T) {
	captured := func(text string) (*emul.Report, int) {
		var capture bytes.Buffer
		r, err := emul.Run(t.Context(), parse(t, text), emul.Options{Capture: &capture})
		require.NoError(t, err)
		require.Empty(t, r.Violations)
		return r, bytes.Count(capture.Bytes(), []byte("lte-rrc.bcch"))
	}
	r, withCopies := captured(unmodifiedCrew)
	requireHeardVia(t, r.Talk[0], "bob", "direct")
	_, without := captured(strings.ReplaceAll(unmodifiedCrew, "unmodified: true", "unmodified: false"))
	require.Greater(t, withCopies, without+20, "each UE gets a copy about once a second")
}

func TestAnUnmodifiedUEHasTheChannelExtendedAfterAHandoverThatItsModemNeverReports(t *testing.T) {
	r := play(t, parse(t, unmodifiedCrew+`
  - {at: 6s, do: move, ue: ann, to: [1100, 0]}
  - {at: 7s, do: talk, ue: ann, group: crew, for: 2s}`))
	require.True(t, slices.ContainsFunc(r.Channels, func(c emul.Channel) bool {
		return c.Cell == "south" && c.Role == "extension" && c.Outcome == lte.Granted && c.From < 7000
	}), r.Channels)
	requireHeardVia(t, r.Talk[1], "bob", "direct")
}

func TestAnUnmodifiedUEFollowsAChangeThatComesRightAfterTheAgentRestarts(t *testing.T) {
	r := play(t, parse(t, unmodifiedCrew+`
  - {at: 5s, do: talk, ue: ann, group: crew, for: 4s}
  - {at: 6s, do: restart, cell: north}
  - {at: 6400ms, do: request, ue: bob, group: crew, kind: video, kbps: 1500, mcs: 12}`))
	require.Len(t, saidAt(r, "changed for bob"), 1)
	require.InDelta(t, r.Talk[1].Sent, r.Talk[1].Listeners["bob"].Frames, 2)
}

func TestAnUnmodifiedUENoticesThatItsCopiesStopAndFindsItsChannelAgain(t *testing.T) {
	r := play(t, parse(t, unmodifiedCrew+`
  - {at: 5s, do: move, ue: ann, to: [-200000, 0]}
  - {at: 5s, do: move, ue: bob, to: [-200020, 0]}
  - {at: 12s, do: talk, ue: ann, group: crew, for: 1s}
  - {at: 14s, do: move, ue: ann, to: [900, 0]}
  - {at: 14s, do: move, ue: bob, to: [920, 0]}
  - {at: 18s, do: talk, ue: ann, group: crew, for: 1s}`))
	requireHeardVia(t, r.Talk[1], "bob", "direct")
	requireHeardVia(t, r.Talk[2], "bob", "direct")
}

func TestAnUnmodifiedUEHearsACallByUnicastWhereTheOthersHaveMBMS(t *testing.T) {
	r := play(t, parse(t, `
duration: 6s
cells: [{name: town}]
ues: [{name: ann}, {name: bob}, {name: cat}, {name: dan, unmodified: true}]
groups: [{name: crew, mode: network, members: [ann, bob, cat, dan]}]
events: [{at: 2s, do: talk, ue: ann, group: crew, for: 2s}]`))
	requireHeardVia(t, r.Talk[0], "bob", "mbms")
	requireHeardVia(t, r.Talk[0], "dan", "unicast")
}

func TestWhatCannotBeEmulatedIsRefused(t *testing.T) {
	_, err := emul.Serve(t.Context(), parse(t, unmodifiedCrew), emul.ServeOptions{Dir: t.TempDir(), Air: "127.0.0.1:0"})
	require.ErrorContains(t, err, `UE "ann" is unmodified`)
	_, err = emul.Parse("s.yaml", []byte(unmodifiedCrew+"  - {at: 1s, do: cut-server}"))
	require.ErrorContains(t, err, "s.yaml:9")
	require.ErrorContains(t, err, "needs a group whose mode is network")
}

func TestAUEThatWentBackToTheOriginIsFreedWhenTheChannelEnds(t *testing.T) {
	r := play(t, parse(t, `
duration: 10s
cells: [{name: north, neighbours: [south]}, {name: south, at: [3000, 0], prb: 50}]
ues: [{name: ann, at: [1400, 0]}, {name: bob, at: [1600, 0]}]
groups: [{name: crew, members: [ann, bob]}]
events: [{at: 1s, do: request, ue: ann, group: crew, for: 7s}]`))
	returned := saidAt(r, "bob arrives from south")
	require.Len(t, returned, 1)
	require.InDelta(t, 1600, int(returned[0]), 50)
	require.Equal(t, []emul.Millis{r.Channels[0].Until + 1000}, saidAt(r, "bob arrives from north"))
}
