package store_test

import (
	"database/sql"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// withSQL runs statements on a connection that stays open.
func withSQL(t *testing.T, path, statements string) *sql.DB {
	db, err := sql.Open("sqlite", path)
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	_, err = db.Exec(statements)
	require.NoError(t, err)
	return db
}

// inWAL gives a database a user that is in its log alone, as an earlier release does.
func inWAL(t *testing.T, path, user string) *sql.DB {
	return withSQL(t, path, "PRAGMA journal_mode = wal; INSERT INTO users VALUES ('"+user+"', '')")
}

func usersOf(t *testing.T, db *store.Store) string {
	d, err := db.Directory(t.Context())
	if err != nil {
		return err.Error()
	}
	var names []string
	for _, u := range d.Users {
		names = append(names, u.Name)
	}
	return strings.Join(names, " ")
}

// twoFiles returns a folder with the database a, which is in use and has ann, and b, which has bob.
func twoFiles(t *testing.T) (dir string, a *store.Store) {
	dir = t.TempDir()
	a = connect(t, dir+"/a")
	b := connect(t, dir+"/b")
	edit(t, a, func(d *model.Directory) { _ = d.AddUser("ann", "") })
	edit(t, b, func(d *model.Directory) { _ = d.AddUser("bob", "") })
	require.NoError(t, b.Close())
	return dir, a
}

func TestAReplacedFileIsTakenWholeOrRefusedWithTheCause(t *testing.T) {
	t.Parallel()
	// After each step the store must give these users, or an error with these words.
	type step struct{ script, want string }
	for name, steps := range map[string][]step{
		"mv with its log":    {{"mv c a; mv c-wal a-wal; mv c-shm a-shm", "bob cat"}},
		"cp with its log":    {{"cp c a; cp c-wal a-wal; cp c-shm a-shm", "bob cat"}},
		"mv without its log": {{"mv c a", "bob"}},
		"its log first":      {{"cp c-wal a-wal", "a-wal is another database's log"}, {"cp c a", "bob cat"}},
		"its log too late": {
			{"cp c a", "bob"}, {"cp c-wal a-wal", "a-wal is another database's log"}, {"cp c a", "bob cat"},
		},
		"a copy under way": {
			{": >a", "it is empty"}, {"test ! -s a; head -c 8192 b >a", "malformed"},
			{"cmp -n 8192 a b; tail -c +8193 b >>a", "bob"},
		},
		"deleted":         {{"rm a", "the file is gone"}, {"test ! -e a; mv b a", "bob"}},
		"a link":          {{"ln -sf b a", "bob"}},
		"a later release": {{"mv later a", "version 99, from a later release"}, {"mv b a", "bob"}},
		"version 1":       {{"cp $1/v1.db a", ".*隊 ann"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir, a := twoFiles(t)
			testdata := filepath.Join(testenv.Root(), "internal/app/store/testdata")
			testenv.Run(t, dir, "sh", "-ec", "cp b live; cp b later")
			inWAL(t, dir+"/live", "cat")
			require.NoError(t, withSQL(t, dir+"/later", "INSERT INTO talkaround_version VALUES (99)").Close())
			testenv.Run(t, dir, "sh", "-ec", "cp live c; cp live-wal c-wal; cp live-shm c-shm")
			for _, s := range steps {
				testenv.Run(t, dir, "sh", "-ec", s.script, "sh", testdata)
				require.Regexp(t, "^"+s.want+"$|: .*"+s.want, usersOf(t, a), s.script)
			}
			require.NoError(t, a.Put(t.Context(), []model.Record{{ID: "new"}}))
			require.NoFileExists(t, dir+"/a-wal")
			var verdict string
			require.NoError(t, withSQL(t, dir+"/a", "SELECT 1").QueryRow("PRAGMA integrity_check").Scan(&verdict))
			require.Equal(t, "ok", verdict)
		})
	}
}

func TestTheLogOfTheOldFileNeverReachesTheNew(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"delete", "wal"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			dir, a := twoFiles(t)
			require.NoError(t, withSQL(t, dir+"/b", "PRAGMA journal_mode = "+mode).Close())
			earlier := inWAL(t, dir+"/a", "old")
			require.Equal(t, "ann old", usersOf(t, a))
			testenv.Run(t, dir, "sh", "-ec", "cp b same; mv b a")
			require.Contains(t, usersOf(t, a), "a-wal is another database's log")
			require.ErrorContains(t, a.Put(t.Context(), []model.Record{{ID: "1"}}), "would corrupt this one")
			require.NoError(t, earlier.Close())
			testenv.Run(t, dir, "sh", "-ec", "cmp a same; rm a-wal")
			require.Equal(t, "bob", usersOf(t, a))
		})
	}
}

func TestNothingIsCommittedToAFileThatIsReplacedDuringAnEdit(t *testing.T) {
	t.Parallel()
	for _, script := range []string{"cp b a", "cp b c; mv c a"} {
		dir, a := twoFiles(t)
		_, err := a.Edit(t.Context(), "test", func(d *model.Directory) error {
			testenv.Run(t, dir, "sh", "-ec", script+"; touch -d yesterday a")
			return d.AddUser("cat", "")
		})
		require.ErrorContains(t, err, dir+"/a: ")
		testenv.Run(t, dir, "cmp", "a", "b")
		require.Equal(t, "bob", usersOf(t, a))
	}
}

func openJournal(t *testing.T, path string, ids ...string) *store.Journal {
	journal, err := store.OpenJournal(t.Context(), path)
	require.NoError(t, err)
	t.Cleanup(func() { _ = journal.Close() })
	for _, id := range ids {
		write(t, journal, model.Record{ID: id})
	}
	return journal
}

func write(t *testing.T, journal *store.Journal, records ...model.Record) {
	_, err := journal.Write(t.Context(), records)
	require.NoError(t, err)
}

func idsIn(t *testing.T, db *store.Store) (ids []string) {
	require.NoError(t, db.Records(t.Context(), store.Query{}, func(r model.Record) error {
		ids = append(ids, r.ID)
		return nil
	}))
	return ids
}

func TestACopyOfAnEarlierMomentGetsTheRecordsOfWhatGoesOn(t *testing.T) {
	t.Parallel()
	dir, a := twoFiles(t)
	testenv.Run(t, dir, "cp", "a", "backup")
	journal := openJournal(t, dir+"/journal")
	ended := noon.Add(time.Second)
	write(t, journal, model.Record{ID: "call", Group: "crew"}, model.Record{ID: "burst", Group: "crew", Until: ended},
		model.Record{ID: "over", Group: "other"}, model.Record{ID: "over", Group: "other", Until: ended})
	for range 2 {
		require.NoError(t, journal.Forward(t.Context(), a))
		testenv.Run(t, dir, "cp", "backup", "a")
		require.NoError(t, journal.Forward(t.Context(), a))
		require.Equal(t, []string{"burst", "call"}, idsIn(t, a))
	}
	testenv.Run(t, dir, "cp", "backup", "a")
	write(t, journal, model.Record{ID: "call", Group: "crew", Until: ended})
	require.NoError(t, journal.Forward(t.Context(), a))
	require.Equal(t, []string{"burst", "call"}, idsIn(t, a))
}

func TestEntriesThatCantBeReadOrStoredAreSetAside(t *testing.T) {
	t.Parallel()
	onBoth(t, func(t *testing.T, address string) {
		db := connect(t, address)
		path := t.TempDir() + "/journal"
		journal := openJournal(t, path, "a")
		withSQL(t, path, `INSERT INTO entries (body) VALUES (''), ('null'), (7), (x'00ff0a'),
			('{"id":"x","from":"now"}'), ('{"id":"y","from":"9999-12-31T23:59:59-10:00"}')`)
		write(t, journal, model.Record{ID: "b"}, model.Record{ID: "zero", User: "\x00"}, model.Record{ID: "c"})
		require.NoError(t, journal.Forward(t.Context(), db))
		stored, aside := []string{"a", "b", "c", "zero"}, 6
		if db.Shared() {
			stored, aside = stored[:3], 7
		}
		require.Equal(t, stored, idsIn(t, db))
		require.EqualValues(t, aside, journal.SetAside())
		text, err := os.ReadFile(journal.AsidePath())
		require.NoError(t, err)
		require.Contains(t, string(text), "\t"+`"\x00\xff\n"`+"\n")
		waiting, err := journal.Waiting(t.Context())
		require.NoError(t, err)
		require.Zero(t, waiting)
	})
}

func TestADeletedJournalIsMadeAnewWithItsEntries(t *testing.T) {
	t.Parallel()
	for _, script := range []string{"rm journal", "rm journal*", "rm journal-wal"} {
		dir, a := twoFiles(t)
		journal := openJournal(t, dir+"/journal", "a", "b")
		testenv.Run(t, dir, "sh", "-ec", script)
		write(t, journal, model.Record{ID: "c"})
		require.NoError(t, journal.Close())
		require.NoError(t, openJournal(t, dir+"/journal").Forward(t.Context(), a))
		require.Equal(t, []string{"a", "b", "c"}, idsIn(t, a), script)
	}
}

func TestADamagedPageOfTheJournalCostsOnlyItsOwnEntries(t *testing.T) {
	t.Parallel()
	const entries, pageSize = 400, 4096
	dir, a := twoFiles(t)
	journal := openJournal(t, dir+"/journal")
	var records []model.Record
	for i := range entries {
		records = append(records, model.Record{ID: fmt.Sprintf("r%03d", i)})
	}
	write(t, journal, records...)
	require.NoError(t, journal.Close())
	data, err := os.ReadFile(dir + "/journal")
	require.NoError(t, err)
	page := data[strings.LastIndex(string(data), `"r200"`)/pageSize*pageSize:][:pageSize]
	onPage := strings.Count(string(page), `{"id"`)
	clear(page[:100])
	require.NoError(t, os.WriteFile(dir+"/journal", data, 0o600))

	journal = openJournal(t, dir+"/journal")
	require.ErrorContains(t, journal.Forward(t.Context(), a), "journal.damaged-")
	write(t, journal, model.Record{ID: "s"})
	require.NoError(t, journal.Forward(t.Context(), a))
	require.Len(t, idsIn(t, a), entries-onPage+1)
	require.NoError(t, journal.Close())
	testenv.Run(t, dir, "sh", "-ec", "grep -q r200 journal.damaged-*[0-9]")
}

func TestAJournalWhoseFirstPageIsDamagedIsSetAsideAtTheStart(t *testing.T) {
	t.Parallel()
	dir, a := twoFiles(t)
	require.NoError(t, openJournal(t, dir+"/journal", "kept").Close())
	data, err := os.ReadFile(dir + "/journal")
	require.NoError(t, err)
	clear(data[100:300])
	require.NoError(t, os.WriteFile(dir+"/journal", data, 0o600))

	journal := openJournal(t, dir+"/journal")
	var log strings.Builder
	journal.Log = slog.New(slog.NewTextHandler(&log, nil))
	write(t, journal, model.Record{ID: "later"})
	require.NoError(t, journal.Forward(t.Context(), a))
	require.Equal(t, []string{"later"}, idsIn(t, a))
	require.Equal(t, 1, strings.Count(log.String(), "journal.damaged-"))
	testenv.Run(t, dir, "sh", "-ec", "grep -q kept journal.damaged-*[0-9]")
}

func BenchmarkTokenLookUp(b *testing.B) {
	db, err := store.Connect(b.Context(), b.TempDir()+"/db")
	require.NoError(b, err)
	defer db.Close()
	for b.Loop() {
		_, _ = db.Tokens(b.Context(), "none")
	}
}
