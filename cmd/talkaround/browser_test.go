package main

import (
	"flag"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/launcher"
	"github.com/go-rod/rod/lib/proto"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

var screenshots = flag.String("screenshots", "", "save a picture of each of the console's pages in this folder")

// newBrowser starts Chromium. Subtests share it in turn, since several at once would take both cores from the
// parallel tests that wait for speech.
func newBrowser(t *testing.T) *rod.Browser {
	chromium := launcher.New().Bin(testenv.Need(t, "chromium")).Leakless(false).NoSandbox(os.Geteuid() == 0).
		Set("disable-gpu").Set("disable-quic").Set("disable-component-update").Set("process-per-site").
		// These are the window's own pages, which take a quarter of the work though nobody sees them.
		Append("disable-features", "WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup",
			"PreloadTopChromeWebUI", "InitialWebUI", "WebUIReloadButton")
	browser := rod.New().ControlURL(chromium.MustLaunch()).WithPanic(failing(t)).MustConnect()
	t.Cleanup(func() { _ = browser.Close(); chromium.Cleanup() })
	browser.MustPage() // It keeps the window open between subtests.
	return browser
}

func failing(t *testing.T) func(any) {
	return func(failure any) { t.Fatalf("%v\n%s", failure, debug.Stack()) }
}

// newProfile is one user of the browser, who leaves no tab and no cookie to the next. An incognito one costs a window.
func newProfile(t *testing.T, browser *rod.Browser) *rod.Browser {
	t.Cleanup(func() { require.NoError(t, browser.SetCookies(nil)) })
	return browser.WithPanic(failing(t))
}

// newTab opens a tab in which a script's exception fails the test.
func newTab(t *testing.T, profile *rod.Browser) *rod.Page {
	page := profile.MustPage().Timeout(testenv.Patience)
	t.Cleanup(func() { _, _ = proto.TargetCloseTarget{TargetID: page.TargetID}.Call(profile) })
	go page.Context(t.Context()).EachEvent(func(e *proto.RuntimeExceptionThrown) {
		t.Errorf("the page threw %s", e.ExceptionDetails.Text)
	})()
	return page
}

// renewed gives a tab its whole patience again, so that a long visit passes on a busy machine.
func renewed(t *testing.T, page *rod.Page) *rod.Page {
	return page.Context(t.Context()).Timeout(testenv.Patience)
}

func newPage(t *testing.T) *rod.Page { return newTab(t, newBrowser(t)) }

// look requires that the page fits a phone.
func look(t *testing.T, page *rod.Page, name string) {
	for suffix, width := range map[string]int{"": 1200, "-narrow": 360} {
		page.MustSetViewport(width, 800, 1, false)
		require.LessOrEqual(t, page.MustEval(`() => document.documentElement.scrollWidth`).Int(), width, name)
		if *screenshots != "" {
			page.MustScreenshotFullPage(filepath.Join(*screenshots, name+suffix+".png"))
		}
	}
}

// arrive does something that leads to another page, and waits until that is there, loaded anew or as it was left.
func arrive(page *rod.Page, act func()) {
	page.MustEval(
		`() => { window.left = true; addEventListener("pageshow", (e) => { if (e.persisted) left = false }) }`,
	)
	act()
	const there = `() => !window.left && document.readyState == "complete"`
	for page.GetContext().Err() == nil { // A question fails while one page gives way to the next.
		if answer, err := page.Eval(there); err == nil && answer.Value.Bool() {
			return
		}
		time.Sleep(20 * time.Millisecond)
	}
	page.MustWait(there) // It fails, with the cause.
}

// submit presses Enter in a field, and waits for the next page.
func submit(field *rod.Element) { arrive(field.Page(), func() { field.MustType(input.Enter) }) }

func reloaded(t *testing.T, page *rod.Page) *rod.Page {
	arrive(page, func() { require.NoError(t, proto.PageReload{}.Call(page)) })
	return page
}

func TestABrowserWatchesTheDemoAndEditsItsOwnGroups(t *testing.T) {
	t.Parallel()
	page := newPage(t)
	demo := testenv.Start(t, t.TempDir(), testenv.Binary(t), "demo", "--serve", "0")
	after := func(text string) string {
		_, rest, _ := strings.Cut(demo.Await(text), text)
		return strings.Fields(rest)[0]
	}
	admin, chief, url := after("(admin): "), after("(owner): "), after("The console is at ")

	page.MustNavigate(url).MustElement(`[data-cell=north] .grid`)
	page.MustWait(`() => !document.querySelector("[data-cell=south] .channel")`)
	page.MustWait(`() => document.querySelector("[data-cell=south] .grid .channel title")?.textContent == "engine-1"`)
	// The map scrolls on a phone, so the keyboard can reach it. The view must go on, and leave the focus there.
	page.MustSetViewport(360, 800, 1, false).MustEval(`() => document.querySelector(".map").parentElement.focus()`)
	page = renewed(t, page)
	page.MustElementR(".chip", "through corridor")
	const mapHasFocus = `() => document.activeElement == document.querySelector(".map").parentElement`
	require.True(t, page.MustEval(mapHasFocus).Bool())
	page.MustElement("#hold").MustFocus().MustType(input.Space)
	look(t, page, "live")

	page = renewed(t, page)
	page.MustNavigate(url + "/login").MustWaitLoad()
	look(t, page, "login")
	submit(page.MustElement("[name=token]").MustInput(chief))
	submit(page.MustElementR("a", "New group").MustFocus())
	page.MustElement("[name=name]").MustInput("<i>ladder</i>")
	page.MustElement("[name=members]").MustInput("chief=9\nnobody")
	submit(page.MustElement("[name=name]"))
	require.Contains(t, page.MustElement(".alert").MustText(), `there is no user "nobody"`)
	page.MustElement("[name=members]").MustSelectAllText().MustInput("chief=9\nnozzle")
	submit(page.MustElement("[name=name]"))
	require.Regexp(t, `<i>ladder</i>\s+2\s+chief`, page.MustElement("table").MustText())

	submit(page.MustElementR("a", "drone-1").MustFocus())
	page.MustElementR("p", `"drone-1" belongs to drone`)
	look(t, page, "group")

	submit(page.MustNavigate(url + "/login").MustElement("[name=token]").MustInput(admin))
	page.MustElement("[name=file]").MustSetFiles("../../examples/directory.csv")
	submit(page.MustElement("[name=encoding]"))
	page.MustElementR(".notice", "The import made")
	look(t, page, "directory")
	page.MustNavigate(url+"/changes").MustElementR("span", `added group "<i>ladder</i>"`)
	look(t, page, "changes")
	testenv.Eventually(t, func() bool {
		time.Sleep(time.Second / 2)
		return len(page.MustNavigate(url+"/usage").MustWaitLoad().MustElements(".bars")) >= 3
	}, "the charts stay empty")
	look(t, page, "usage")
	require.Zero(t, demo.Stop())
}

func TestAFinishedRunIsOnePageThatAsksForNothingElse(t *testing.T) {
	t.Parallel()
	page, path := newPage(t), filepath.Join(t.TempDir(), "run.html")
	status, _, errs := talkaround(t, "emul", "run", "../../examples/scenarios/cell-border.yaml", "--html", path)
	require.Zero(t, status, errs)
	page.MustNavigate("file://" + path).MustElement(".moment:not([hidden]) [data-cell=south] .channel")
	look(t, page, "run")
	page.MustElement("#moment").MustType(input.Home)
	require.Empty(t, page.MustElements(".moment:not([hidden]) .channel"))
	require.Zero(t, page.MustEval(`() => performance.getEntriesByType("resource").length`).Int())
}
