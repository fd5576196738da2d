package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-rod/rod"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// In fiveMinutes, the channel and both bursts fall between two multiples of 5 s.
const fiveMinutes = `
duration: 5m
cells:
  - {name: north, at: [0, 0], neighbours: [south]}
  - {name: south, at: [3000, 0]}
ues:
  - {name: chief, at: [1400, 0]}
  - {name: scout, at: [1600, 0]}
  - {name: medic, at: [1350, 90]}
  - {name: desk, at: [0, 100]}
  - {name: car, at: [-300, 0]}
  - {name: van, at: [200, -300]}
groups:
  - {name: rescue, members: [chief, scout, medic]}
  - {name: police, mode: network, members: [desk, car, van]}
events:
  - {at: 100500ms, do: request, ue: chief, group: rescue, kind: voice, kbps: 24, mcs: 7, for: 60s}
  - {at: 102s, do: talk, ue: chief, group: rescue, for: 2s}
  - {at: 101500ms, do: power-off, ue: medic}
  - {at: 104500ms, do: end, ue: chief, group: rescue}
  - {at: 200500ms, do: power-off, ue: van}
  - {at: 201s, do: talk, ue: desk, group: police, for: 3s}
`

const shownMoment = ".moment:not([hidden])"

// openRun runs a scenario with --html, and opens the page. It returns the text report too.
func openRun(t *testing.T, profile *rod.Browser, scenario string) (_ *rod.Page, text string) {
	dir := t.TempDir()
	testenv.WriteFile(t, filepath.Join(dir, "s.yaml"), scenario)
	text = testenv.Run(t, dir, testenv.Binary(t), "emul", "run", "s.yaml", "--html", "run.html")
	file, err := os.Stat(filepath.Join(dir, "run.html"))
	require.NoError(t, err)
	t.Logf("the page has %d bytes", file.Size())
	return newTab(t, profile).MustNavigate("file://" + filepath.Join(dir, "run.html")).MustWaitLoad(), text
}

// goToMoment clicks the time of a line or a press.
func goToMoment(page *rod.Page, list, words string) {
	page.MustElementByJS(`(list, words) => [...document.querySelectorAll(list + " li")].find(
		(e) => e.innerText.includes(words))?.querySelector("a") ?? null`, list, words).MustClick()
}

func aLongRunsPageMissesNothing(t *testing.T, profile *rod.Browser) {
	page, text := openRun(t, profile, fiveMinutes)
	timeline, _, _ := strings.Cut(strings.TrimPrefix(text, "Timeline\n"), "\n\n")
	lines := strings.Split(timeline, "\n")
	shown := page.MustEval(`() => Array.from(timeline.querySelectorAll("li > :last-child"), (e) => e.innerText)`).Arr()
	require.Len(t, shown, len(lines))
	for i, line := range lines {
		require.True(t, strings.HasSuffix(line, "  "+shown[i].Str()), line)
	}
	require.Regexp(t, `00:01:42.0 chief in rescue 93 frames .*scout heard 93 \(direct\) `+
		`00:03:21.0 desk in police 146 frames .*car heard 146 \(mbms\)`, textOf(page, "#presses"))

	goToMoment(page, "#timeline", "extended from north")
	awaitText(page, shownMoment+" [data-cell=south]", "extended from north")
	require.Zero(t, page.MustEval(`() => Math.trunc(moment.getBoundingClientRect().top / innerHeight)`).Int())
	goToMoment(page, "#presses", "desk")
	awaitText(page, shownMoment, "desk in police, network call desk mbms car mbms")
	goToMoment(page, "#presses", "chief")
	awaitText(page, shownMoment, "chief in rescue, direct mode scout")
	look(t, page, "five-minutes")
}

func aListenerThatIsOffIsMarked(t *testing.T, profile *rod.Browser) {
	page, _ := openRun(t, profile, fiveMinutes+"  - {at: 103s, do: power-off, ue: scout}\n")
	marked := func(within string) (texts []string) {
		for _, chip := range page.MustElements(within + " .chip.bad") {
			texts = append(texts, chip.MustText())
		}
		return texts
	}
	require.Equal(t, []string{
		"medic heard nothing: switched off",
		"scout heard only 41 (direct): switched off",
		"van heard nothing: switched off",
	}, marked("#presses"))

	goToMoment(page, "#presses", "chief")
	require.Equal(t, []string{"medic doesn’t hear: switched off"}, marked(shownMoment))
	require.Contains(t, textOf(page, shownMoment+" [data-cell=north]"), "medic switched off")
	require.Equal(
		t,
		"medic (switched off)",
		page.MustElement(shownMoment+" circle.dead").MustProperty("textContent").Str(),
	)
	goToMoment(page, "#timeline", "scout is switched off")
	require.Equal(t, "Who is talking chief in rescue, direct mode scout doesn’t hear: switched off "+
		"medic doesn’t hear: switched off",
		strings.Split(textOf(page, shownMoment+" [data-key=talkers]"), " police")[0])
	require.Empty(t, page.MustElements(shownMoment+" .route"))
	goToMoment(page, "#presses", "desk")
	require.Equal(t, []string{"van doesn’t hear: switched off"}, marked(shownMoment))
	require.Regexp(t, `call police van \S+ \S+ 0 frames said, 146 heard switched off`, textOf(page, "main"))
	require.Equal(t, 1, strings.Count(textOf(page, "main"), "switched off for some of it"))
	look(t, page, "switched-off")
}

func chartsSayWhatTheyLeaveOut(t *testing.T, profile *rod.Browser) {
	page, _ := openRun(t, profile, `{duration: 3s, generate: {rings: 1, prb: 50, groups: 15, members: 3}}`)
	chart := page.MustElementR(".card", "^Blocks lent")
	require.Len(t, chart.MustElements("tr"), 12)
	require.Regexp(t, `Left out: 3 more, with [1-9][\d.]+ PRB-seconds in all`, chart.MustText())
	awaitText(page, ".hint", "Talk on a direct channel passes through no server, so it is in no chart")
	awaitText(page, shownMoment+" [data-key=map]", "Left out for want of room: the names of 45 UEs.")
	awaitText(page, shownMoment+" [data-key=timeline]", "the last 6 lines")
	look(t, page, "left-out")
}
