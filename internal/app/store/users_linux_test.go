package store_test

import (
	"database/sql"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestSpellingsAreStoredAndEndWhenAnEarlierReleaseChangesThePassword(t *testing.T) {
	onBoth(t, func(t *testing.T, address string) {
		if store.IsPath(address) {
			address = t.TempDir() + "/plain.db"
		}
		db := connect(t, address)
		edit(t, db, func(d *model.Directory) { require.NoError(t, model.AddDomain("lab.example")(d)) })
		_, d := edit(t, db, func(d *model.Directory) { require.NoError(t, d.AddUser("ann", "password")) })
		want := testenv.Digests("password", "ann", "ann@talkaround.invalid", "ann@lab.example")
		require.Equal(t, want, d.Users[0].Digests())

		earlier, err := sql.Open(map[bool]string{true: "sqlite", false: "pgx"}[store.IsPath(address)], address)
		require.NoError(t, err)
		defer earlier.Close()
		changed := testenv.Digests("another", "ann")
		_, err = earlier.Exec("UPDATE users SET digest = $2 WHERE name = $1", "ann", changed[0])
		require.NoError(t, err)
		_, err = earlier.Exec("INSERT INTO users VALUES ($1, $2)", "bob", "")
		require.NoError(t, err)
		_, d = edit(t, db, func(*model.Directory) {})
		require.Equal(t, changed, d.Users[0].Digests())

		edit(t, db, func(d *model.Directory) { require.NoError(t, d.RemoveUser("ann")) })
		_, d = edit(t, db, func(d *model.Directory) { require.NoError(t, d.AddUser("ann", "")) })
		require.Equal(t, []model.User{{Name: "ann"}, {Name: "bob"}}, d.Users)
	})
}

func TestAPasswordOfAReleasedVersionGainsItsSpellingsWhenItIsSetAgain(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata")))
	want := testenv.Digests("secret-2", "ann", "ann@talkaround.invalid")
	_, d := edit(t, connect(t, dir+"/v1.db"), func(d *model.Directory) {
		require.Equal(t, testenv.Digests("secret", "ann"), d.Users[1].Digests())
		require.NoError(t, d.SetPassword("ann", "secret-2"))
	})
	require.Equal(t, want, d.Users[1].Digests())
	_, d = edit(t, connect(t, dir+"/v2.db"), func(d *model.Directory) {
		require.NoError(t, d.AddUser("ann", "secret-2")) // This file has only groups.
	})
	require.Equal(t, want, d.Users[0].Digests())
}
