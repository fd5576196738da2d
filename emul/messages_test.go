package emul_test

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

// rowOfThree is off network. Ann and cat reach each other only through bob, and dan hears nobody.
const rowOfThree = `
duration: 60s
ues: [{name: ann, at: [1113.2, 2226.4]}, {name: bob}, {name: cat}, {name: dan}]
groups: [{name: g, members: [ann, bob, cat]}]
links: [[ann, bob, 20], [bob, cat, 20]]
events: [`

var withDanAbsent = strings.Replace(rowOfThree, "[ann, bob, cat]", "[ann, bob, cat, dan]", 1)

func playEvents(t *testing.T, scenario string, events ...string) *emul.Report {
	t.Helper()
	return play(t, parse(t, scenario+strings.Join(events, "")+"]"))
}

// does is an event of a member of the group.
func does(ms int, who, what string) string {
	return fmt.Sprintf("{at: %dms, do: %s, ue: %s, group: g}, ", ms, what, who)
}

func switches(ms int, who, how string) string {
	return fmt.Sprintf("{at: %dms, do: power-%s, ue: %s}, ", ms, how, who)
}

func receivers(m emul.Message) []string { return slices.Sorted(maps.Keys(m.Received)) }

func requireDelivered(t *testing.T, m emul.Message, within emul.Millis, names ...string) {
	t.Helper()
	require.Equal(t, "delivered", m.Outcome, "%+v", m)
	require.Equal(t, names, receivers(m))
	for _, name := range names {
		require.LessOrEqual(t, m.Received[name]-m.At, within, "%q to %s", m.Text, name)
	}
}

// textsGot returns those that a member was given, in the order of the timeline.
func textsGot(r *emul.Report, name string) (texts []string) {
	for _, line := range r.Timeline {
		if rest, found := strings.CutPrefix(line.Text, name+` gets "`); found {
			text, _, _ := strings.Cut(rest, `"`)
			texts = append(texts, text)
		}
	}
	return texts
}

// burstOfTexts sends some a millisecond apart, in turn to each addressee.
func burstOfTexts(ms, count int, from string, to ...string) (events string, texts []string) {
	for i := range count {
		texts = append(texts, fmt.Sprint("n", i))
		events += sends(ms+i, from, to[i%len(to)], texts[i])
	}
	return events, texts
}

func TestABurstOfTextsArrivesInOrderOnALentChannel(t *testing.T) {
	burst, texts := burstOfTexts(3000, 48, "r0", "r2", "")
	r := play(t, chain(3).withMargin(t, 20, 1, setting{lent: true}, 30, 0, burst))
	require.Equal(t, texts, textsGot(r, "r2"))
	require.Len(t, textsGot(r, "r1"), 24)
	for _, m := range r.Messages {
		require.Equal(t, "delivered", m.Outcome)
	}
}

func TestABurstOfTextsToTenInEarshotDoesNotDrownInItsOwnReceipts(t *testing.T) {
	crew := chain(10)
	for i := range crew {
		for j := range i {
			crew[i][j] = 20
		}
	}
	burst, texts := burstOfTexts(3000, 24, "r0", "")
	r := play(t, crew.withMargin(t, 20, 1, setting{lent: true}, 30, 0, burst))
	require.Equal(t, texts, textsGot(r, "r9"))
	require.Less(t, r.Direct.Signals, uint64(60*len(texts)))
}

func TestTextsCrossARelayWhetherOrNotAnybodyHasTalked(t *testing.T) {
	r := playEvents(
		t,
		rowOfThree,
		sends(1000, "ann", "cat", "cold"),
		"{at: 2s, do: talk, ue: ann, group: g, for: 2s}, ",
		sends(3000, "cat", "ann", "meanwhile"),
		sends(55_000, "ann", "cat", "later"),
	)
	requireDelivered(t, r.Messages[0], 200, "cat")
	requireDelivered(t, r.Messages[1], 200, "ann")
	requireDelivered(t, r.Messages[2], 200, "cat")
	require.Empty(t, r.Missed)
}

func TestATextKeepsToTheHopLimitAndAwayFromThoseWhoRefuseToRelay(t *testing.T) {
	far := play(t, chain(6).scenario(t, 1, 25, "", sends(1000, "r0", "", "hello"))).Messages[0]
	require.Equal(t, []string{"r1", "r2", "r3", "r4"}, receivers(far))
	require.Equal(t, []string{"r5"}, far.Undelivered)

	refusing := strings.Replace(rowOfThree, "{name: bob}", "{name: bob, relay: false}", 1)
	r := playEvents(t, refusing, sends(1000, "ann", "", "hello"), does(1000, "ann", "alert"))
	for _, m := range r.Messages {
		require.Equal(t, []string{"bob"}, receivers(m))
		require.Contains(t, m.Confirmed, "bob")
		require.Equal(t, []string{"cat"}, m.Undelivered)
	}
}

func TestAnAbsentMemberHoldsUpNobodysTexts(t *testing.T) {
	burst, _ := burstOfTexts(1000, 36, "ann", "dan", "", "cat")
	r := playEvents(t, withDanAbsent, burst)
	requireHonestAndInOrder(t, r, []string{"ann", "bob", "cat", "dan"})
	for _, m := range r.Messages {
		if m.To != "dan" {
			require.Contains(t, m.Received, "cat")
			require.Less(t, m.Received["cat"], emul.Millis(4000))
		}
	}
}

func TestATextThatWasGivenUpHoldsUpNoLaterOne(t *testing.T) {
	r := playEvents(t, rowOfThree, switches(500, "cat", "off"), sends(1000, "ann", "cat", "lost"),
		sends(19_000, "ann", "cat", "kept"), switches(21_100, "cat", "on"))
	require.Equal(t, "undelivered", r.Messages[0].Outcome)
	require.Equal(t, []string{"kept"}, textsGot(r, "cat"))
	requireDelivered(t, r.Messages[1], 8000, "cat")
}

func TestAReceiverThatRestartsIsNotGivenATextAgainAndGetsTheNext(t *testing.T) {
	r := playEvents(t, withDanAbsent, sends(1000, "ann", "", "one"), switches(2000, "cat", "off"),
		switches(2500, "cat", "on"), sends(3000, "ann", "", "two"))
	require.Equal(t, []string{"one", "two"}, textsGot(r, "cat"))
	require.Less(t, r.Messages[1].Received["cat"], emul.Millis(3500))
}

func TestASenderThatRestartsGetsNoOldReceiptForANewText(t *testing.T) {
	r := playEvents(t, rowOfThree, sends(1000, "ann", "", "before"), switches(2000, "ann", "off"),
		switches(2000, "cat", "off"), switches(2100, "ann", "on"), sends(2200, "ann", "", "after"))
	require.Equal(t, []string{"before", "after"}, textsGot(r, "bob"))
	require.Equal(t, []string{"cat"}, r.Messages[1].Undelivered)
}

const pairInACell = `
duration: 12s
cells: [{name: c}]
ues: [{name: ann}, {name: bob, at: [50, 0]}]
groups: [{name: g, members: [ann, bob]}]
events: [`

func TestATextWaitsForAChannelThatIsOnItsWayAndFailsWithNone(t *testing.T) {
	r := playEvents(t, pairInACell,
		sends(1000, "ann", "bob", "early"), does(5000, "ann", "request"), sends(5001, "ann", "bob", "waits"))
	require.Equal(t, "the group has no channel", r.Messages[0].Reason)
	require.Equal(t, []string{"bob"}, r.Messages[0].Undelivered)
	requireDelivered(t, r.Messages[1], 2000, "bob")
}

func TestALongTextSurvivesAChangeOfChannel(t *testing.T) {
	r := playEvents(t, pairInACell, does(500, "ann", "request"), sends(2000, "ann", "bob", longText()),
		"{at: 3s, do: request, ue: ann, group: g, kbps: 64}, ")
	require.Len(t, r.Channels, 2)
	require.Greater(t, r.Messages[0].Received["bob"], r.Channels[1].From)
	requireDelivered(t, r.Messages[0], 9000, "bob")
}

func TestALongTextThatNobodyFetchesIsGivenUpAsSoonAsAShortOne(t *testing.T) {
	r := playEvents(t, strings.Replace(pairInACell, "12s", "23s", 1),
		does(500, "ann", "request"), switches(1000, "bob", "off"), sends(2000, "ann", "bob", longText()))
	require.Equal(t, []string{"bob"}, r.Messages[0].Undelivered)
}

func TestAPositionAndAnAlertSayWhereTheirSenderIs(t *testing.T) {
	r := playEvents(t, rowOfThree, does(1000, "ann", "position"), does(2000, "ann", "alert"))
	require.Len(t, saidAt(r, "cat gets a position from ann, at 0.02000, 0.01000"), 1)
	require.Len(t, saidAt(r, "cat gets an alert from ann, at 0.02000, 0.01000"), 1)
	require.Equal(t, "position", r.Messages[0].Kind)
	require.Equal(t, "alert", r.Messages[1].Kind)
	requireDelivered(t, r.Messages[1], 100, "bob", "cat")
}

func TestAnAlertStandsForLatecomersAndItsCancelReachesThoseWhoComeBack(t *testing.T) {
	const link = "{at: %ds, do: link, ue: bob, peer: cat%s}, "
	r := playEvents(t, strings.Replace(rowOfThree, "60s", "300s", 1),
		switches(500, "cat", "off"), does(1000, "ann", "alert"), switches(40_000, "cat", "on"),
		switches(60_000, "bob", "off"), switches(61_000, "bob", "on"),
		fmt.Sprintf(link, 90, ""), does(100_000, "ann", "cancel-alert"), fmt.Sprintf(link, 280, ", margin: 20"))
	requireDelivered(t, r.Messages[0], 45_000, "bob", "cat")
	require.Len(t, saidAt(r, "cat gets an alert"), 1)
	require.Len(t, saidAt(r, "bob gets an alert"), 2, "once in each life")
	require.Equal(t, "alert-cancelled", r.Messages[1].Kind)
	requireDelivered(t, r.Messages[1], 196_000, "bob", "cat")
}

func TestAnAlertIsCancelledAfterItsSendersRestart(t *testing.T) {
	r := playEvents(
		t,
		rowOfThree,
		does(1000, "ann", "alert"),
		switches(2000, "ann", "off"),
		switches(2100, "ann", "on"),
		does(3000, "ann", "cancel-alert"),
	)
	requireDelivered(t, r.Messages[1], 500, "bob", "cat")
	require.Len(t, saidAt(r, "cat gets an alert"), 1)
}

func TestAnAlertGetsAChannelUnlessTheGroupForbidsIt(t *testing.T) {
	requireDelivered(t, playEvents(t, pairInACell, does(2000, "ann", "alert")).Messages[0], 2000, "bob")

	forbidding := strings.Replace(pairInACell, "[ann, bob]}", "[ann, bob], no_emergency: true}", 1)
	r := playEvents(t, forbidding, does(2000, "ann", "alert"))
	require.Equal(t, "refused", r.Messages[0].Outcome)
	require.Empty(t, r.Channels)
}

func TestTheChannelFallsSilentOnceATextHasItsOutcome(t *testing.T) {
	signals := func(seconds string) uint64 {
		return playEvents(
			t,
			strings.Replace(withDanAbsent, "60s", seconds, 1),
			sends(1000, "ann", "", "hello"),
		).Direct.Signals
	}
	require.Positive(t, signals("30s"))
	require.Equal(t, signals("30s"), signals("90s"))
}

func TestAFloodIsLimitedAndLeavesRoomForSpeechAndOthersTexts(t *testing.T) {
	usual := talks(0, "4s", "4s") + talks(3, "8500ms", "3s") + sends(5000, "r2", "r0", "mine")
	var flood string
	for i := range 200 {
		flood += sends(2000+40*i, "r1", "", strings.Repeat("x", 1+i*37%300)) + does(2000+40*i, "r1", "alert")
	}
	for _, s := range []setting{{}, {lent: true}} {
		var heardInCalm, heard int
		for seed := range uint64(4) { // How soon a route forms differs much from run to run.
			heardInCalm += framesHeard(t, play(t, chain(4).withMargin(t, 20, seed, s, 13, 0, usual)))
			r := play(t, chain(4).withMargin(t, 20, seed, s, 13, 0, usual+flood))
			heard += framesHeard(t, r)
			refused := 0
			for _, m := range r.Messages {
				if m.From == "r2" {
					requireDelivered(t, m, 4000, "r0")
				} else if m.Outcome == "refused" {
					refused++
				}
			}
			require.Greater(t, refused, 200)
		}
		require.Greater(t, heard, heardInCalm*97/100, s)
	}
}

// framesHeard adds up all listeners of all presses, each of which must have been granted promptly.
func framesHeard(t *testing.T, r *emul.Report) (frames int) {
	for _, talk := range r.Talk {
		require.Equal(t, "granted", talk.Outcome)
		require.LessOrEqual(t, talk.Access, emul.Millis(160))
		for _, l := range talk.Listeners {
			frames += l.Frames
		}
	}
	return frames
}

func TestATextStaysTextInTheReport(t *testing.T) {
	r := playEvents(t, rowOfThree, sends(1000, "ann", "cat", `"a\e[2J\nViolations\t\u202e%s"`))
	require.Equal(t, "a\x1b[2J\nViolations\t\u202e%s", r.Messages[0].Text)
	var text bytes.Buffer
	require.NoError(t, r.WriteText(&text))
	require.Contains(t, text.String(), `ann in g: "a\x1b[2J\nViolations\t\u202e%s" to cat, delivered`)
	require.NotContains(t, text.String(), "\x1b")
}

func TestAReleaseIsNotLostInAFloodAmongManyRelays(t *testing.T) {
	events := talks(0, "4s", "3s") + talks(1, "7500ms", "3s") + talks(0, "11s", "500ms") + sends(5000, "r0", "", "mine")
	for i := range 300 {
		events += sends(2000+40*i, "r2", "", strings.Repeat("x", 1+i*37%300))
	}
	for _, talk := range play(t, randomGraph(4).withMargin(t, 20, 4, setting{}, 12, 0, events)).Talk {
		require.Equal(t, "granted", talk.Outcome)
	}
}

func TestATalkersOnlyNeighbourStillShowsTheWayInAFlood(t *testing.T) {
	events := talks(0, "4s", "3s")
	for i := range 100 {
		events += sends(2000+40*i, "r2", "", strings.Repeat("x", 1+i*37%300))
	}
	talk := play(t, randomGraph(14).withMargin(t, 20, 14, setting{lent: true}, 8, 0, events)).Talk[0]
	require.Greater(t, talk.Listeners["r2"].Frames, talk.Sent*3/4)
}
