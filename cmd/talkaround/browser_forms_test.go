package main

import (
	"database/sql"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-rod/rod/lib/proto"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestABrowserFillsInForms(t *testing.T) {
	t.Parallel()
	browser := newBrowser(t)
	for name, test := range map[string]func(*testing.T, clerk){
		"Back undoes no change of another's":     backUndoesNoChange,
		"Back undoes none without scripts":       backWithoutScripts,
		"two consoles on one host":               twoConsolesOnOneHost,
		"a form outlasts its login":              aFormOutlastsItsLogin,
		"a login returns to the page":            aLoginReturnsToThePage,
		"a form that can't be saved is locked":   aFormThatCantBeSavedIsLocked,
		"a save is confirmed and not repeated":   aSaveIsConfirmedAndNotRepeated,
		"a refused form keeps what was typed":    aRefusedFormKeepsWhatWasTyped,
		"an import lists changes and wrong rows": anImportListsChangesAndWrongRows,
		"Dora is refused beside dora":            alikeNamesAreRefused,
		"usage takes now and says why it's bare": usageTakesNowAndSaysWhyItIsEmpty,
	} {
		t.Run(name, func(t *testing.T) {
			test(t, clerk{newRegistry(t), newTab(t, newProfile(t, browser))})
		})
	}
}

func backUndoesNoChange(t *testing.T, c clerk) {
	c.visit("ann", "/group?name=crew")
	c.fill("members", "dora\nann=5\nbob=1")
	c.press("Save")
	c.back()
	c.fill("hang", "40s")
	c.press("Save")
	c.sees(".notice", `Saved "crew"`) // Her own save is no conflict.

	c.do("group", "set", "crew", "--drop", "bob")
	c.backLater()
	c.fill("hang", "50s")
	for range 2 { // Pressing again is not consent.
		c.press("Save")
		c.sees(".alert", "changed after this form was opened")
		c.sees(".alert", "change hang from 40s to 50s\nadd \"bob=1\" to members")
		require.Nil(t, c.group("crew").Member("bob"))
	}
	look(t, c.tab(), "group-conflict")
	c.press("Open the group as it is now")
	require.Equal(t, "ann=5\ndora=1", c.field("members"))

	c.backLater()
	require.Equal(t, "50s", c.field("hang"))
	c.fill("members", "ann\ndora")
	c.press("Save")
	c.press("Save all the same")
	c.sees(".notice", "one change: set timers")
	require.Equal(t, 50*time.Second, c.group("crew").Timers.Hang)
}

func backWithoutScripts(t *testing.T, c clerk) {
	require.NoError(t, proto.NetworkEnable{}.Call(c.tab()))
	require.NoError(t, proto.NetworkSetBlockedURLs{Urls: []string{"*.js"}}.Call(c.tab()))
	c.visit("ann", "/group?name=crew")
	c.fill("members", "ann=5\nbob=1")
	c.press("Save")
	c.do("group", "set", "crew", "--drop", "bob")
	c.backLater()
	c.fill("hang", "50s")
	c.press("Save")
	c.sees(".notice", "one change: set timers") // The form came back as the group is now.
	require.Nil(t, c.group("crew").Member("bob"))
}

func twoConsolesOnOneHost(t *testing.T, c clerk) {
	other := clerk{newRegistry(t), c.page}
	sameDatabase := c.serve(false)
	c.visit("admin", "/directory")
	other.visit("ann", "/directory")
	c.open(sameDatabase + "/directory")
	c.logIn("viewer")
	c.press("Log out")
	for address, who := range map[string]string{c.url: "admin (admin)", other.url: "ann (owner)"} {
		c.open(address + "/group?name=crew")
		c.sees("header", who)
		c.fill("kbps", "32")
		c.press("Save")
		c.sees(".notice", `set kbps of "crew" to 32`)
	}
}

func aFormOutlastsItsLogin(t *testing.T, c clerk) {
	const members = "ann=9\n\"<b>&隊"
	c.visit("ann", "/group?name=crew")
	c.fill("members", members)
	c.tab().MustElement("[name=queueing]").MustClick()
	c.runOut()
	c.press("Save")
	c.sees(".alert", "the login has run out")
	c.tab().MustElement("summary").MustClick()
	c.sees("details", members)
	look(t, c.tab(), "login-with-form")
	c.logIn("nobody")
	c.logIn("viewer")
	c.sees(".alert", "this needs the role owner")
	c.logIn("ann")
	c.sees(".notice", "Nothing is saved yet")
	require.Equal(t, members, c.field("members"))
	c.fill("members", "ann=9")
	require.False(t, c.group("crew").Queueing)
	c.press("Save")
	require.True(t, c.group("crew").Queueing)

	c.press("Log out")
	c.logIn("admin")
	c.fill("name", "eve")
	c.fill("password", "never in a page")
	c.runOut()
	c.press("Add")
	require.NotContains(t, c.tab().MustHTML(), "never")
	c.logIn("admin")
	require.Equal(t, "eve", c.field("name"))
	c.sees("main", "Type it again")

	c.choose("../../examples/directory.csv")
	c.fill("encoding", "utf-8")
	c.runOut()
	c.press("Import")
	c.logIn("admin")
	require.Equal(t, "utf-8", c.field("encoding"))
	c.sees("main", "Choose directory.csv again")
}

func aLoginReturnsToThePage(t *testing.T, c clerk) {
	const asked = "/usage?from=7d&user=a%26b"
	c.visit("nobody", asked)
	c.logIn("viewer")
	require.Equal(t, c.url+asked, c.address())
	c.runOut()
	c.press("Export CSV")
	c.logIn("viewer")
	require.Equal(t, "a&b", c.field("user"))
	c.visit("admin", "/changes") // The viewer's token is not enough.
	c.sees("h1", "Changes")

	elsewhere := c.serve(true)
	c.open(elsewhere + "/group?name=night")
	c.press("Log in")
	c.logIn("admin")
	require.Equal(t, elsewhere+"/group?name=night", c.address())

	host := strings.TrimPrefix(elsewhere, "http://")
	for _, next := range []string{elsewhere + "/usage", "//" + host + "/usage", `/\` + host, "/\t/" + host} {
		c.visit("viewer", "/login?next="+url.QueryEscape(next))
		require.Equal(t, c.url+"/directory", c.address(), next)
	}
}

func aFormThatCantBeSavedIsLocked(t *testing.T, c clerk) {
	const usable = "main :is(input, textarea, button):enabled"
	locked := func(why string) {
		c.sees("main", "This is for reading only: "+why)
		require.Empty(t, c.tab().MustElements(usable))
		require.Equal(t, "bob=1", c.field("members"))
	}
	c.open(c.serve(true) + "/group?name=night")
	locked("editing needs an owner")
	c.visit("viewer", "/directory")
	require.Empty(t, c.tab().MustElements(usable))
	c.press("night")
	locked("editing needs an owner")
	c.press("Log in with another token")
	c.logIn("ann")
	locked(`"night" belongs to bob`)
	look(t, c.tab(), "group-locked")
	c.do("group", "set", "night", "--owner", "ann")
	c.reload()
	require.NotEmpty(t, c.tab().MustElements(usable))
}

func aSaveIsConfirmedAndNotRepeated(t *testing.T, c clerk) {
	// once undoes the change behind the page's back, so that a repeat would show in the log.
	once := func(confirmation string, undo ...string) {
		c.sees(".notice", confirmation)
		c.do(undo...)
		log := c.do("changes")
		c.reload()
		c.sees("h1", "Directory")
		require.Empty(t, c.text(".notice, .alert"))
		require.Equal(t, log, c.do("changes"))
	}
	c.visit("admin", "/group")
	c.fill("name", "day")
	c.press("Save")
	once(`added group "day"`, "group", "remove", "day")
	c.press("crew")
	c.fill("preconfigured_channel", map[bool]string{true: "2", false: "1"}[c.field("preconfigured_channel") == "1"])
	c.fill("kbps", "32")
	c.press("Save")
	look(t, c.tab(), "directory-saved")
	once("need their files again", "group", "set", "crew", "--kbps", "24")
	c.fill("name", "eve")
	c.press("Add")
	once(`Done: added user "eve"`, "user", "remove", "eve")
	c.choose("../../examples/directory.csv")
	c.press("Import")
	once("The import made", "group", "remove", "command")
	c.press("night")
	wait, answer := c.tab().MustHandleDialog()
	go func() {
		wait()
		answer(true, "")
	}()
	c.press("Remove")
	once(`Done: removed group "night"`, "group", "add", "night")
}

func aRefusedFormKeepsWhatWasTyped(t *testing.T, c clerk) {
	c.visit("ann", "/group?name=crew")
	c.fill("members", "ann=7")
	c.fill("priority", "9")
	c.press("Save")
	c.sees(".alert", "only an administrator may raise")
	require.Equal(t, "9", c.field("priority"))
	c.do("group", "set", "crew", "--owner", "bob")
	c.press("Save")
	c.sees(".alert", `"crew" belongs to bob`)
	c.logIn("admin")
	c.do("group", "remove", "crew")
	c.press("Save")
	c.sees(".alert", "saving this form makes it anew")
	c.press("Save")
	require.EqualValues(t, 7, c.group("crew").Member("ann").Priority)

	c.fill("name", "eve")
	c.fill("password", "short")
	c.press("Add")
	c.sees(".alert", "at least 8")
	require.Equal(t, "eve", c.field("name"))
	look(t, c.tab(), "directory-refused")

	large := filepath.Join(t.TempDir(), "large.csv")
	testenv.WriteFile(t, large, strings.Repeat("x", 5<<20))
	c.choose(large)
	c.tab().MustWait(`() => document.querySelector("[name=file]").validationMessage.includes("4 MiB")`)
	c.choose("../../examples/directory.csv")
	c.fill("encoding", "ansi")
	c.press("Import")
	c.sees(".alert", `there is no encoding "ansi"`)
	require.Equal(t, "ansi", c.field("encoding"))

	c.press("Usage")
	c.fill("from", "soon")
	for _, button := range []string{"Show", "Export CSV"} {
		c.press(button)
		c.sees(".alert", `from: "soon" is not like`)
		require.Equal(t, "soon", c.field("from"))
	}

	c.press("Directory")
	c.press("crew")
	c.fill("hang", "45s")
	require.NoError(t, c.db.Close())
	c.press("Save")
	c.sees(".alert", "the database can't be reached")
	require.Equal(t, "45s", c.field("hang"))
	require.False(t, c.tab().MustElementR("button", "Save").MustDisabled())
}

func anImportListsChangesAndWrongRows(t *testing.T, c clerk) {
	upload := func(text string) {
		path := filepath.Join(t.TempDir(), "list.csv")
		testenv.WriteFile(t, path, "user,group,priority\n"+text)
		c.choose(path)
		c.press("Import")
	}
	c.visit("admin", "/directory")
	upload("eve,crew,300\n<b>fay,crew,2\ngus,crew\nDora,crew,1\n")
	require.Regexp(t, "^list.csv has 3 wrong rows.*\nlist.csv:2: priority.*\nlist.csv:4: .*\nlist.csv:5: user.*$",
		c.text(".alert"))
	look(t, c.tab(), "import-refused")
	const right = "<b>fay,crew,2\nann,crew,9\n"
	upload(right)
	require.Equal(t, `The import made 3 changes:
added user "<b>fay"
put "ann" in "crew" with priority 9
put "<b>fay" in "crew" with priority 2`, c.text(".notice"))
	upload(right)
	c.sees(".notice", "made no change")
}

func alikeNamesAreRefused(t *testing.T, c clerk) {
	c.visit("admin", "/directory")
	c.fill("name", "Dora")
	c.press("Add")
	c.sees(".alert", `"Dora" and "dora" differ only in letter case`)
	c.press("New group")
	c.fill("name", "Crew")
	c.press("Save")
	c.sees(".alert", `"Crew" and "crew" differ only in letter case`)
	const byAPI = `async () => (await fetch("/api/v1/users", {method: "POST", body: '{"name": "Dora"}'})).text()`
	require.Contains(t, c.tab().MustEval(byAPI).Str(), "differ only in letter case")

	db, err := sql.Open("sqlite", c.path) // Earlier releases stored such pairs.
	require.NoError(t, err)
	_, err = db.Exec("INSERT INTO users VALUES ('Dora', '')")
	require.NoError(t, err)
	require.NoError(t, db.Close())
	c.fill("name", "both")
	c.fill("members", "Dora\ndora")
	c.press("Save")
	require.Len(t, c.group("both").Members, 2)
}

func usageTakesNowAndSaysWhyItIsEmpty(t *testing.T, c clerk) {
	c.visit("viewer", "/usage")
	c.sees("main", "No records: the database has none yet")
	began := time.Date(2020, 12, 24, 12, 0, 0, 0, time.UTC)
	require.NoError(t, c.db.Put(t.Context(), []model.Record{
		{ID: "1", Kind: model.TalkRecord, Group: "crew", User: "dora", From: began, Until: began.Add(time.Second)},
	}))
	c.fill("until", "now")
	c.press("Export CSV")
	c.sees("main", "No records: none began in that period; one began at 2020-12-24 12:00:00 UTC")
	c.fill("from", "")
	c.fill("user", "Dora")
	c.press("Show")
	c.sees("main", `No records: none has the user "Dora"; did you mean "dora"?`)
	look(t, c.tab(), "usage-empty")
	c.fill("user", "dora")
	c.press("Show")
	c.sees("main", "the last 1 of 1")
	c.sees("main", "These records have no stay in a network call.")

	folder := t.TempDir()
	download := c.tab().Browser().WaitDownload(folder)
	c.tab().MustElementR("button", "Export CSV").MustClick()
	saved, err := os.ReadFile(filepath.Join(folder, download().GUID))
	require.NoError(t, err)
	require.Contains(t, string(saved), "crew,dora,,2020-12-24T12:00:00.000Z")
}
