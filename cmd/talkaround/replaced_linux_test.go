package main

import (
	"database/sql"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func consoleOf(t *testing.T, p *testenv.Process) string {
	testenv.Eventually(t, func() bool { return strings.Contains(p.Output(), "the console is at") }, "no console")
	_, rest, _ := strings.Cut(p.Output(), "the console is at ")
	url, _, _ := strings.Cut(rest, `"`)
	return url
}

// awaitAnswer waits until a URL answers with a status and a text.
func awaitAnswer(t *testing.T, url string, status int, text string) {
	t.Helper()
	var last string
	testenv.Eventually(t, func() bool {
		response, err := http.Get(url)
		require.NoError(t, err)
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body)
		last = fmt.Sprint(response.StatusCode, " ", string(body))
		return response.StatusCode == status && strings.Contains(last, text)
	}, "%s never gave %d and %q, but %v", url, status, text, &last)
}

func (o office) shell(script string) {
	testenv.Run(o.t, o.dir, "sh", "-ec", strings.ReplaceAll(script, "talkaround ", o.binary+" "))
}

func (o office) sql(file string) *sql.DB {
	db, err := sql.Open("sqlite", "file:"+filepath.Join(o.dir, file)+"?_pragma=busy_timeout(60000)")
	require.NoError(o.t, err)
	o.t.Cleanup(func() { _ = db.Close() })
	return db
}

func TestAServerFollowsADatabaseThatIsReplacedOrDeletedDuringACall(t *testing.T) {
	t.Parallel()
	for name, replace := range map[string]func(t *testing.T, o office, url string){
		"mv": func(_ *testing.T, o office, _ string) { o.shell("mv other.db lab.db") },
		"cp": func(_ *testing.T, o office, _ string) { o.shell("cp other.db lab.db") },
		"rm": func(t *testing.T, o office, url string) {
			o.shell("rm -f lab.db*")
			awaitAnswer(t, url+"/healthz", http.StatusServiceUnavailable, "lab.db: the file is gone")
			awaitAnswer(t, url+"/api/v1/groups", http.StatusServiceUnavailable, "lab.db: the file is gone")
			require.NoFileExists(t, filepath.Join(o.dir, "lab.db"))
			o.shell("echo 'This is no database, though it is long enough to have the header of one.' >lab.db")
			awaitAnswer(t, url+"/healthz", http.StatusServiceUnavailable, "not a database")
			o.shell("cp other.db lab.db")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := newOffice(t, nil, "lab.db")
			// The two have the same revision, so that doesn't tell them apart.
			o.shell("cp lab.db other.db; talkaround group set crew --drop bob --db other.db")
			o.do("group set crew --talk-limit 2m --db lab.db")
			server, address := o.server("--console 0")
			url := consoleOf(t, server)
			ann, bob := o.caller("ann", "crew", "--server "+address), o.caller("bob", "crew", "--server "+address)
			ann.Await("in the network call")
			bob.Await("in the network call")
			ann.Type("talk")
			bob.Await("ann is talking")
			ann.Type("stop")
			awaitAnswer(t, url+"/api/v1/records?kind=talk", http.StatusOK, `"until"`)

			replace(t, o, url)
			bob.Await("removed from the group")
			require.Equal(t, 1, o.caller("bob", "crew", "--server "+address).Wait())
			awaitAnswer(t, url+"/healthz", http.StatusOK, "")
			awaitAnswer(t, url+"/api/v1/records?kind=call&user=ann", http.StatusOK, `"ann"`)
			require.NotContains(t, ann.Output(), "dropped:")
			require.Zero(t, server.Stop())

			var got []string
			for _, r := range o.records("") {
				got = append(got, fmt.Sprint(r.Kind, " ", r.User, " ", !r.Until.IsZero()))
			}
			require.ElementsMatch(t, []string{"call ann true", "call bob true", "talk ann true"}, got)
			var verdict string
			require.NoError(t, o.sql("lab.db").QueryRow("PRAGMA integrity_check").Scan(&verdict))
			require.Equal(t, "ok", verdict)
		})
	}
}

func TestAnAgentKeepsItsChannelAndItsRecordThroughAReplacedDatabase(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, cells: [{name: town}], ues: [{name: ann}, {name: bob}],
  groups: [{name: filed, members: [ann]}]}`)
	o := newOffice(t, l, "lab.db")
	o.shell("cp lab.db other.db; talkaround group set crew --drop bob --db other.db")
	agent := l.start("agent town.yaml --db lab.db --console 0")
	url := consoleOf(t, agent)
	agent.Await("connected to the cell")
	l.handset("ann", "--request").Await("on PRBs")
	awaitAnswer(t, url+"/api/v1/records", http.StatusOK, `"crew"`)
	channel := l.status("town").Channels[0].Channel

	o.shell("rm -f lab.db* town.journal*")
	awaitAnswer(t, url+"/healthz", http.StatusServiceUnavailable, "lab.db: the file is gone")
	agent.Await("the journal was deleted or replaced")
	o.shell("mv other.db lab.db")
	awaitAnswer(t, url+"/healthz", http.StatusOK, "")
	awaitAnswer(t, url+"/api/v1/records", http.StatusOK, `"crew"`)
	l.handset("bob", "--request").Await("refused")
	require.Equal(t, channel, l.status("town").Channels[0].Channel)
	require.Zero(t, agent.Stop())
	require.False(t, o.records("--group crew")[0].Until.IsZero())
	var reserved string
	require.NoError(t, o.sql("lab.db").QueryRow("SELECT name FROM reserved_groups").Scan(&reserved))
	require.Equal(t, "filed", reserved)
}

func TestAnUnreadableRowOfTheJournalIsSetAsideAndLaterRecordsGoOn(t *testing.T) {
	t.Parallel()
	o := newOffice(t, nil, "lab.db")
	server, _ := o.server("--journal j")
	require.Zero(t, server.Stop())
	journal := o.sql("j")
	_, err := journal.Exec(`INSERT INTO entries (body) VALUES ('{"id":"a"}'), ('{"id":"cut'), ('{"id":"b"}')`)
	require.NoError(t, err)
	require.NoError(t, journal.Close())

	server, address := o.server("--journal j --console 0")
	url := consoleOf(t, server)
	o.caller("ann", "crew", "--server "+address).Await("in the network call")
	awaitAnswer(t, url+"/api/v1/records", http.StatusOK, `"ann"`)
	require.Len(t, o.records(""), 3)
	require.Regexp(t, `were set aside" entries=1 file=j.unreadable first=2 error="unexpected end`, server.Output())
	require.Contains(t, readPage(t, filepath.Join(o.dir, "j.unreadable")), `"{\"id\":\"cut"`)
	awaitAnswer(t, url+"/healthz", http.StatusOK, "")
	awaitAnswer(t, url+"/metrics", http.StatusOK, "talkaround_journal_entries_set_aside 1")
	require.Zero(t, server.Stop())

	server, _ = o.server("--journal j --console 0")
	url = consoleOf(t, server)
	testenv.Eventually(t, func() bool { return strings.Contains(server.Output(), "set aside earlier") }, "no word")
	require.NoError(t, os.Remove(filepath.Join(o.dir, "j.unreadable")))
	awaitAnswer(t, url+"/metrics", http.StatusOK, "talkaround_journal_entries_set_aside 0")
}

func TestADatabaseIsSharedWithAnEarlierRelease(t *testing.T) {
	earlier := earlierBinary(t)
	o := newOffice(t, &lab{t: t, dir: testenv.ShortDir(t), binary: earlier}, "lab.db")
	old, address := o.server("")
	o.binary = testenv.Binary(t)
	server, _ := o.server("--console 0")
	bob := o.caller("bob", "crew", "--server "+address)
	bob.Await("in the network call")
	awaitAnswer(t, consoleOf(t, server)+"/api/v1/records", http.StatusOK, `"bob"`)
	o.do("group set crew --drop bob --db lab.db")
	bob.Await("removed from the group")
	require.Zero(t, old.Stop())
	testenv.Eventually(t, func() bool {
		return readPage(t, filepath.Join(o.dir, "lab.db"))[18] == 1
	}, "the file stays in WAL mode")
	require.NotContains(t, server.Output(), "WARN")
}
