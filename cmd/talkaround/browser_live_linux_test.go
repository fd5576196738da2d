package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"log/slog"
	"net"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/proto"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/app/console"
	"github.com/talkaround-lte/talkaround/internal/app/node"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

func TestABrowserIsNotMisledByTheViews(t *testing.T) {
	t.Parallel()
	browser := newBrowser(t)
	// The police talk from the demo's 22nd second, so it runs while the other subtests do.
	_, demo := startDemo(t)
	for name, test := range map[string]func(*testing.T, *rod.Browser){
		"stopped or suspended":    aSignShowsWhereverThePageIsScrolledTo,
		"behind a proxy":          thePageRecoversBehindAProxy,
		"swipe":                   aSwipeGoesOnThroughRedraws,
		"eight tabs":              eightTabsAreAllLive,
		"unread streams":          unreadStreamsBlockNothing,
		"calls in the timeline":   aServersTimelineShowsItsCalls,
		"five minutes":            aLongRunsPageMissesNothing,
		"switched off":            aListenerThatIsOffIsMarked,
		"what a chart leaves out": chartsSayWhatTheyLeaveOut,
	} {
		t.Run(name, func(t *testing.T) { test(t, newProfile(t, browser)) })
	}
	t.Run("usage of police", func(t *testing.T) { theDemosUsageHasItsFrames(t, newProfile(t, browser), demo) })
}

func startDemo(t *testing.T) (_ *testenv.Process, url string) {
	demo := testenv.Start(t, t.TempDir(), testenv.Binary(t), "demo", "--serve", "0")
	return demo, strings.Fields(demo.Await("The console is at "))[4]
}

// awaitText waits until an element of the page, which may yet have to appear, has some words on the screen.
func awaitText(page *rod.Page, selector, words string) {
	page.MustWait(`(selector, words) => [...document.querySelectorAll(selector)].some(
		(e) => e.checkVisibility() && e.innerText.replace(/\s+/g, " ").includes(words))`, selector, words)
}

// textOf is what an element shows, with one space between words.
func textOf(page *rod.Page, selector string) string {
	return strings.Join(strings.Fields(page.MustElement(selector).MustText()), " ")
}

func awaitCurrent(page *rod.Page) { page.MustElement("#stale[hidden]") }

// snap saves what is in the window, if screenshots are wanted.
func snap(page *rod.Page, name string) {
	if *screenshots != "" {
		page.MustScreenshot(filepath.Join(*screenshots, name+".png"))
	}
}

func theDemosUsageHasItsFrames(t *testing.T, profile *rod.Browser, url string) {
	requireFrames := func(page *rod.Page) {
		t.Helper()
		require.Regexp(t, `call police dispatch \S+ \S+ 148 frames said, 0 heard`, textOf(page, "main"))
		require.Regexp(t, `call police patrol-3 \S+ \S+ 0 frames said, 148 heard`, textOf(page, "main"))
	}
	page := newTab(t, profile)
	page.MustNavigate(url + "/usage?group=police").MustWaitLoad()
	reloadUntil := func(words string, times int) {
		testenv.Eventually(t, func() bool {
			time.Sleep(time.Second / 2)
			return strings.Count(textOf(reloaded(t, page), "main"), words) >= times
		}, "the page never says %q", words)
	}
	reloadUntil("Left out: 4 open records", 1)
	reloadUntil("148 heard", 3)
	page = renewed(t, page)
	requireFrames(page)
	look(t, page, "usage-police")

	downloaded := profile.MustWaitDownload()
	page.MustElementR("button", "Export CSV").MustClick()
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(string(downloaded()), "\ufeff"))).ReadAll()
	require.NoError(t, err)
	var stays []string
	for _, row := range rows {
		stays = append(stays, strings.Join([]string{row[1], row[4], row[9], row[10]}, " "))
	}
	require.Subset(t, stays, []string{
		"kind user frames frames_heard",
		"call dispatch 148 0", "call patrol-1 0 148", "call patrol-2 0 148", "call patrol-3 0 148",
	})

	path := filepath.Join(t.TempDir(), "demo.html")
	testenv.Run(t, "", testenv.Binary(t), "demo", "--html", path)
	requireFrames(page.MustNavigate("file://" + path).MustWaitLoad())
}

func aSignShowsWhereverThePageIsScrolledTo(t *testing.T, profile *rod.Browser) {
	demo, url := startDemo(t)
	page := newTab(t, profile).MustSetViewport(360, 640, 1, true)
	page.MustNavigate(url).MustWaitLoad().MustElement(".map").MustScrollIntoView()
	require.Greater(t, page.MustEval(`() => scrollY`).Int(), 300)
	requireSign := func(cause string, bring func()) {
		began := time.Now()
		bring()
		awaitText(page, "#stale", "This is not current. The process doesn't answer.")
		t.Logf("%s: the sign came after %s", cause, time.Since(began))
		page.MustWait(`() => document.elementFromPoint(4, 4).id == "stale" && document.title.includes("Not current")`)
		snap(page, cause+"-narrow")
	}
	requireSign("suspended", func() { demo.Signal(syscall.SIGSTOP) })
	before := textOf(page, "#views")
	demo.Signal(syscall.SIGCONT)
	awaitCurrent(page)
	testenv.Eventually(t, func() bool { return textOf(page, "#views") != before }, "the views don't go on")
	requireSign("stopped", func() { require.Zero(t, demo.Stop()) })
	snap(page.MustSetViewport(1200, 800, 1, false), "stopped")
}

// A stage is a console whose snapshot the test sets. It begins with one from the middle of the demo.
type stage struct {
	url      string
	mu       sync.Mutex
	snapshot model.Snapshot
}

func newStage(t *testing.T) *stage {
	s := &stage{}
	scenario, err := emul.Parse("demo", demoScenario, emul.Setting{Path: "duration", Value: "17s"})
	require.NoError(t, err)
	_, err = emul.Run(t.Context(), scenario, emul.Options{Watch: func(latest emul.Snapshot) { s.snapshot = latest }})
	require.NoError(t, err)
	server := httptest.NewServer(console.Handler(console.Config{
		Open:   true,
		Log:    slog.New(slog.DiscardHandler),
		Health: func() node.Health { return node.Health{} },
		Snapshot: func(context.Context) model.Snapshot {
			s.mu.Lock()
			defer s.mu.Unlock()
			return s.snapshot
		},
	}))
	t.Cleanup(func() { server.CloseClientConnections(); server.Close() })
	s.url = server.URL
	return s
}

// announce adds a line to the timeline. It also raises or cancels an alert, whose card comes before all others.
func (s *stage) announce(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.snapshot.Notes = append(s.snapshot.Notes, model.Note{At: time.Now(), Text: text})
	next := *s.snapshot.Map
	next.Alerts = nil
	if s.snapshot.Map.Alerts == nil {
		next.Alerts = []model.AlertStatus{{Group: "search", User: "cellar"}}
	}
	s.snapshot.Map = &next
}

func aSwipeGoesOnThroughRedraws(t *testing.T, profile *rod.Browser) {
	s := newStage(t)
	page := newTab(t, profile).MustSetViewport(360, 640, 1, true)
	require.NoError(t, proto.EmulationSetTouchEmulationEnabled{Enabled: true}.Call(page))
	page.MustNavigate(s.url).MustWaitLoad()
	const box = `document.querySelector(".map").parentElement`
	page.MustEval(`() => { ` + box + `.focus(); ` + box + `.scrollIntoView({block: "center"}) }`)
	left := func() int { return page.MustEval(`() => ` + box + `.scrollLeft`).Int() }
	top := func() int { return page.MustEval(`() => ` + box + `.getBoundingClientRect().top`).Int() }
	redraw := func(text string) {
		s.announce(text)
		awaitText(page, ".timeline", text)
	}

	// The finger stays down, and the page is drawn again between each two of its moves.
	wasAt := top()
	finger := &proto.InputTouchPoint{X: 300, Y: float64(wasAt + 100)}
	page.Touch.MustStart(finger)
	for move := range 4 {
		before := left()
		for range 3 {
			finger.X -= 12
			page.Touch.MustMove(finger)
		}
		testenv.Eventually(t, func() bool { return left() > before }, "move %d scrolled nothing", move)
		redraw(fmt.Sprint("<b>redraw</b> &amp; ", move))
		require.InDelta(t, wasAt, top(), 2, "the map stays under the finger")
	}
	page.Touch.MustEnd()
	redraw("the finger is up")
	require.Greater(t, left(), 100)
	require.True(t, page.MustEval(`() => document.activeElement == `+box).Bool())
	snap(page, "swiped-narrow")

	// Changing the page in place has given what loading it would.
	const views = `() => document.getElementById("views").innerHTML`
	patched := page.MustEval(views).Str()
	require.Equal(t, reloaded(t, page).MustEval(views).Str(), patched)
}

func eightTabsAreAllLive(t *testing.T, profile *rod.Browser) {
	s := newStage(t)
	var tabs []*rod.Page
	for range 8 {
		tabs = append(tabs, newTab(t, profile).MustNavigate(s.url).MustWaitLoad())
	}
	s.announce("news for every tab")
	for _, tab := range tabs {
		tab = renewed(t, tab)
		awaitText(tab.MustActivate(), ".timeline", "news for every tab")
		awaitCurrent(tab)
	}
}

// A station is a server with a console, which can be started again at the same addresses.
type station struct {
	*lab
	process      *testenv.Process
	sip, console string
}

func newStation(t *testing.T, flags string) *station {
	s := &station{lab: &lab{t: t, dir: t.TempDir(), binary: testenv.Binary(t)}}
	s.sip = fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	s.console = fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	testenv.WriteFile(t, filepath.Join(s.dir, "server.yaml"), `{
  users: [{name: ann, password: secret}, {name: bob, password: secret}], groups: [{name: crew, members: [ann, bob]}]}`)
	s.boot(flags)
	return s
}

func (s *station) boot(flags string) {
	s.process = s.start("server server.yaml --listen %s --console %s %s", s.sip, s.console, flags)
	s.process.Await("started")
}

func (s *station) join(user string) *network.Client {
	client, err := network.Dial(network.Config{Server: s.sip, User: user, Password: "secret", Group: "crew"})
	require.NoError(s.t, err)
	s.t.Cleanup(func() { _ = client.Close() })
	s.process.Await(user + " joins")
	return client
}

func aServersTimelineShowsItsCalls(t *testing.T, profile *rod.Browser) {
	s := newStation(t, "")
	page := newTab(t, profile).MustNavigate("http://" + s.console)
	ann := s.join("ann")
	bob := s.join("bob")
	ann.Press()
	s.process.Await("ann talks")
	ann.Release()
	awaitText(page, ".timeline", "ann stops")
	require.NoError(t, ann.Close())
	require.NoError(t, bob.Close())
	awaitText(page, ".timeline", "the call ends")
	require.Regexp(t, "the call ends.*bob .*ann .*crew ann stops after .* s: .*ann talks.*"+
		"bob joins.*ann joins.*the call begins", textOf(page, ".timeline"))
	look(t, page, "server")
}

func unreadStreamsBlockNothing(t *testing.T, profile *rod.Browser) {
	s := newStation(t, "")
	answers := map[string]int{}
	for range 260 {
		conn, err := net.Dial("tcp", s.console)
		require.NoError(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		require.NoError(t, conn.SetDeadline(time.Now().Add(testenv.Patience)))
		var version, status string
		fmt.Fprint(conn, "GET /api/v1/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
		_, err = fmt.Fscan(conn, &version, &status)
		require.NoError(t, err)
		answers[status]++
	}
	require.Equal(t, map[string]int{"200": 256, "429": 4}, answers)
	page := newTab(t, profile)
	url := "http://" + s.console
	awaitText(page.MustNavigate(url+"/healthz"), "body", `"ok":true`)
	awaitText(page.MustNavigate(url+"/metrics"), "body", "talkaround_alerts 0")
	awaitText(page.MustNavigate(url+"/api/v1/events"), "body", "256 event streams are open, which is the limit")
	page.MustNavigate(url).MustWaitLoad()
	s.join("ann")
	awaitText(page, ".timeline", "ann joins")
}
