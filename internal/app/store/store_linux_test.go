package store_test

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

const awkward = `=x'); DROP TABLE users;--"<b>隊`

func connect(t *testing.T, address string) *store.Store {
	db, err := store.Connect(t.Context(), address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func onBoth(t *testing.T, test func(t *testing.T, address string)) {
	t.Run("SQLite", func(t *testing.T) { test(t, filepath.Join(t.TempDir(), "a b?#%.db")) })
	t.Run("PostgreSQL", func(t *testing.T) { test(t, testenv.NewPostgres(t).URL) })
}

func edit(t *testing.T, db *store.Store, change func(*model.Directory)) ([]string, model.Directory) {
	t.Helper()
	changes, err := db.Edit(t.Context(), "test", func(d *model.Directory) error { change(d); return nil })
	require.NoError(t, err)
	d, err := db.Directory(t.Context())
	require.NoError(t, err)
	return changes, d
}

func crew(d *model.Directory) {
	g := model.NewGroup("crew")
	g.Secure, g.Owners, g.Timers.Hang = true, []string{awkward}, 90*time.Second
	g.Members = []model.GroupMember{{User: "ann", Priority: 9}, {User: awkward}}
	d.Users = []model.User{{Name: "ann", Digest: model.Digest("ann", "secret")}, {Name: awkward}}
	d.Groups = []model.Group{g}
}

func TestTheDirectoryKeepsKeysThroughEditsAndRefusesWhole(t *testing.T) {
	onBoth(t, func(t *testing.T, address string) {
		db := connect(t, address)
		logged, first := edit(t, db, crew)
		require.Contains(t, logged, `set secure of "crew" to true`)
		g := first.Groups[0]
		require.Equal(t, []any{awkward, 90 * time.Second, true}, []any{g.Members[1].User, g.Timers.Hang, g.Secure})
		require.NotContains(t, []keys.Key{{}, g.Members[0].Credential, g.SignallingKey}, g.Members[1].Credential)

		for want, change := range map[string]func(*model.Directory){
			`group "crew": members: there is no user "bob"`: func(d *model.Directory) {
				d.Groups[0].SetMember(model.GroupMember{User: "bob"})
			},
			"priority: 0 is not from 1 to 15": func(d *model.Directory) { d.Groups[0].Priority = 0 },
			"talk_limit: 0s is not from 1s":   func(d *model.Directory) { d.Groups[0].Timers.TalkLimit = 0 },
			"clear or secure for life":        func(d *model.Directory) { d.Groups[0].Secure = false },
		} {
			_, err := db.Edit(t.Context(), "test", func(d *model.Directory) error {
				change(d)
				return d.AddUser("cat", "")
			})
			require.ErrorContains(t, err, want)
		}
		changes, same := edit(t, connect(t, address), func(*model.Directory) {})
		require.Empty(t, changes)
		require.Equal(t, first, same)

		changes, d := edit(t, db, func(d *model.Directory) {
			_ = d.RemoveUser(awkward)
			d.Groups[0].Members[0].Priority = 2
		})
		require.Equal(t, []string{
			fmt.Sprintf("removed user %q", awkward), `set owners of "crew" to []`,
			`put "ann" in "crew" with priority 2`, fmt.Sprintf(`took %q out of "crew"`, awkward),
		}, changes)
		require.Equal(t, g.SignallingKey, d.Groups[0].SignallingKey)
		require.Equal(t, g.Members[0].Credential, d.Groups[0].Members[0].Credential)
		_, d = edit(t, db, func(d *model.Directory) {
			_ = d.AddUser("bob", "")
			d.Groups[0].SetMember(model.GroupMember{User: "bob"})
		})
		require.EqualValues(t, 3, d.Groups[0].Members[1].ID, "an identity is never given twice")
		log, err := db.Changes(t.Context(), 1)
		require.NoError(t, err)
		require.Equal(t, `put "bob" in "crew" with priority 0`, log[0].Text)
	})
}

func TestEditsFromSeveralProcessesAllCountAndAreSeen(t *testing.T) {
	onBoth(t, func(t *testing.T, address string) {
		var editors sync.WaitGroup
		seen := make(chan int, 100)
		ctx, stop := context.WithCancel(t.Context())
		watched := connect(t, address)
		editors.Go(func() {
			count := func(d model.Directory) error { seen <- len(d.Users); return nil }
			watched.Watch(ctx, count, func(err error) { assert.NoError(t, err) })
		})
		for i := range 8 {
			db := connect(t, address)
			editors.Go(func() {
				_, err := db.Edit(t.Context(), "test", func(d *model.Directory) error {
					return d.AddUser(fmt.Sprint("user ", len(d.Users)), "")
				})
				assert.NoError(t, err, i)
			})
		}
		testenv.Eventually(t, func() bool { return len(seen) > 0 && <-seen == 8 }, "the watcher misses a change")
		stop()
		editors.Wait()
	})
}

func TestATokenIsStoredOnlyAsItsHashAndGoesWithItsUser(t *testing.T) {
	onBoth(t, func(t *testing.T, address string) {
		db, token := connect(t, address), store.Token{Name: "own", Role: store.Owner, User: "ann"}
		_, err := db.AddToken(t.Context(), "test", token)
		require.ErrorIs(t, err, model.ErrMissing)
		edit(t, db, crew)
		secret, err := db.AddToken(t.Context(), "test", token)
		require.NoError(t, err)
		found := func(key string) []store.Token {
			tokens, err := db.Tokens(t.Context(), key)
			require.NoError(t, err)
			return tokens
		}
		require.Empty(t, found(secret))
		require.Equal(t, []store.Token{token}, found(store.Hash(secret)))
		edit(t, db, func(d *model.Directory) { _ = d.RemoveUser("ann") })
		require.Empty(t, found(""))
	})
}

var noon = time.Date(2026, 12, 24, 12, 0, 0, 0, time.UTC)

func TestRecordsAreStoredOnceAndFoundAndExported(t *testing.T) {
	onBoth(t, func(t *testing.T, address string) {
		db := connect(t, address)
		open := model.Record{ID: "1", Kind: model.TalkRecord, Group: "crew", User: awkward, From: noon}
		ended := open
		other := model.Record{ID: "2", Kind: model.CallRecord, Group: "other", User: "ann",
			From: noon.Add(24 * time.Hour)}
		ended.Until, ended.Frames = noon.Add(1500*time.Millisecond), 75
		require.NoError(t, db.Put(t.Context(), []model.Record{open, ended, other, ended, open}))
		for q, want := range map[store.Query][]model.Record{
			{}:                                   {ended, other},
			{User: awkward}:                      {ended},
			{Group: "other"}:                     {other},
			{Kind: "Talk", Group: "other"}:       {},
			{From: "2026-12-25"}:                 {other},
			{Until: "2026-12-24T13:00:01+01:00"}: {ended},
			{Until: "2026-12-24 12:00"}:          {},
			{From: "2026-12-24T13:00+01:00", Until: "2026-12-25"}: {ended},
			{From: "60000d"}:  {ended, other},
			{Until: "60000d"}: {},
		} {
			var out bytes.Buffer
			var got []model.Record
			require.NoError(t, db.ExportJSON(t.Context(), q, &out))
			require.NoError(t, json.Unmarshal(out.Bytes(), &got))
			require.Equal(t, want, got, q)
		}
		var out bytes.Buffer
		require.ErrorContains(t, db.ExportCSV(t.Context(), store.Query{From: "01/02/2026"}, &out),
			"is not like 2026-12-24")
		noTime := store.Query{From: "2026-12-24", Until: "2026-12-24"}
		require.ErrorContains(t, db.ExportCSV(t.Context(), noTime, &out), "not after from")
		require.Empty(t, out)
		require.NoError(t, db.ExportCSV(t.Context(), store.Query{}, &out))
		require.Contains(t, out.String(),
			`1,talk,,crew,"'=x'); DROP TABLE users;'--""<b>隊",,`+
				`2026-12-24T12:00:00.000Z,2026-12-24T12:00:01.500Z,1.500,75,`)
	})
}

func TestSlowReadersOfRecordsHoldNoConnectionAndMissNone(t *testing.T) {
	onBoth(t, func(t *testing.T, address string) {
		db := connect(t, address)
		var want []model.Record
		for i := range 2100 { // Pages end among records of one moment.
			from := noon.Add(time.Duration(i/7) * time.Second)
			want = append(want, model.Record{ID: fmt.Sprintf("%04d", i), From: from})
		}
		require.NoError(t, db.Put(t.Context(), want))
		ctx, cancel := context.WithTimeout(t.Context(), testenv.Patience)
		defer cancel()
		// Each reader stops at its first record until all those after it are done.
		var read func(readers int) []model.Record
		read = func(readers int) (got []model.Record) {
			require.NoError(t, db.Records(ctx, store.Query{}, func(r model.Record) error {
				if got == nil && readers > 1 {
					read(readers - 1)
				}
				got = append(got, r)
				return nil
			}))
			return got
		}
		require.Equal(t, want, read(10))
	})
}

func TestAWrongAddressIsTheUsersToCorrectAndShowsNoPassword(t *testing.T) {
	dir := t.TempDir()
	testenv.WriteFile(t, dir+"/list.csv", strings.Repeat("user,group\n", 100))
	for address, cause := range map[string]string{
		dir + "/list.csv":                       "list.csv: it is not an SQLite database",
		dir + "/no/db":                          "no such file",
		dir:                                     "the path of an SQLite file",
		"mysql://a:secret@localhost":            "begins with postgres://",
		dir + "/password=secret dbname=a":       "begins with postgres://",
		"postgres://a:secret@localhost:port/db": "invalid port",
	} {
		_, err := store.Connect(t.Context(), address)
		require.ErrorContains(t, err, cause)
		require.ErrorAs(t, err, new(interface{ BadInput() bool }), address)
		require.NotContains(t, err.Error(), "secret")
	}
}

func TestADatabaseThatNeverAnswersIsGivenUp(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer silent.Close()
	ctx, cancel := context.WithTimeout(t.Context(), testenv.Patience)
	defer cancel()
	_, err = store.Connect(ctx, "postgres://test@"+silent.Addr().String()+"/db?sslmode=disable")
	require.ErrorContains(t, err, "failed to connect")
	require.NoError(t, ctx.Err())
}

// testdata holds a database and a journal of each released version. Never write those again.
func TestTheFilesOfVersionOneOpenWholeAndLaterOnesAreRefused(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata")))
	db := connect(t, dir+"/v1.db")
	journal, err := store.OpenJournal(t.Context(), dir+"/v1.journal")
	require.NoError(t, err)
	defer journal.Close()
	require.NoError(t, journal.Forward(t.Context(), db))
	d, errDirectory := db.Directory(t.Context())
	tokens, errTokens := db.Tokens(t.Context(), "")
	changes, errChanges := db.Changes(t.Context(), 100)
	require.Equal(t, []error{nil, nil, nil}, []error{errDirectory, errTokens, errChanges})
	all := bytes.NewBufferString(fmt.Sprintf("%+v\n%+v\n%+v\n", d, tokens, changes))
	require.NoError(t, db.ExportJSON(t.Context(), store.Query{}, all))
	testenv.Golden(t, "testdata/v1.txt", all.Bytes())
	require.NoError(t, db.Reserve(t.Context(), []string{"b", "a", "b"}), "version 2 has added this")
	reserved, err := db.Reserved(t.Context())
	require.NoError(t, err)
	require.ElementsMatch(t, []string{"a", "b"}, reserved)

	raw, err := sql.Open("sqlite", dir+"/v1.db")
	require.NoError(t, err)
	defer raw.Close()
	_, err = raw.Exec("INSERT INTO talkaround_version VALUES (99)")
	require.NoError(t, err)
	_, err = store.Connect(t.Context(), dir+"/v1.db")
	require.ErrorContains(t, err, "version 99, from a later release")
}
