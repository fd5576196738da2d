package main

import (
	"database/sql"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestCommandsRefuseANewNameThatIsLikeAnotherButEditAStoredPair(t *testing.T) {
	d := newDesk(t)
	for _, line := range []string{"user add dora", "user add x", "group add crew", "group add x"} {
		d.want(0, line)
	}
	require.Contains(t, d.want(2, "user add Dora"), `user: "Dora" and "dora" differ only in letter case`)
	require.Contains(t, d.want(2, "group add ｃｒｅｗ."), `group: "ｃｒｅｗ." and "crew" differ only`)
	d.want(0, "group add Dora") // A group is not taken for a user.

	// Earlier releases stored such pairs.
	db, err := sql.Open("sqlite", defaultDB)
	require.NoError(t, err)
	_, err = db.Exec(`UPDATE users SET name = 'Dora' WHERE name = 'x';
		UPDATE talk_groups SET name = 'Crew', settings = replace(settings, '"x"', '"Crew"') WHERE name = 'x'`)
	require.NoError(t, err)
	require.NoError(t, db.Close())
	testenv.WriteFile(t, "both.csv", "user,group\ndora,crew\nDora,crew\n")
	require.Equal(t, "put \"dora\" in \"crew\" with priority 1\nput \"Dora\" in \"crew\" with priority 1\n",
		d.want(0, "import both.csv"))
	for _, line := range []string{"user set Dora <long enough", "group set Crew dora --hang 1m", "user add eve"} {
		d.want(0, line)
	}
	d.want(2, "user add DORA")
	d.want(0, "user remove Dora")
	d.want(2, "user add Dora")
}

func TestTheImportCommandListsEveryWrongRow(t *testing.T) {
	d := newDesk(t)
	testenv.WriteFile(t, "list.csv", "user,group,priority\nann,crew,300\nbob,crew,1\ncat,crew\nBob,crew,1\n")
	require.Regexp(t, "has 3 wrong rows.*\nlist.csv:2: priority.*\nlist.csv:4: it has only.*\nlist.csv:5: user.*\n$",
		d.want(2, "import list.csv"))
	require.Empty(t, d.directory().Users)
}

func TestRecordsTakesNowAndSaysBesideItsOutputWhyThereAreNone(t *testing.T) {
	newDesk(t).want(0, "user add ann")
	status, out, errs := talkaround(t, "records", "--from", "1h", "--until", "now", "--json")
	require.Zero(t, status, errs)
	require.JSONEq(t, "[]", out)
	require.Contains(t, errs, "No records: the database has none yet")
}
