package store_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/roster"
	"github.com/talkaround-lte/talkaround/internal/model"
)

func TestEndersAreImportedKeptAndGoWithTheirUsers(t *testing.T) {
	onBoth(t, func(t *testing.T, address string) {
		db := connect(t, address)
		rows, err := roster.Read("crew.csv", []byte("user,group,ender\nann,crew,yes\nbob,crew,yes\ncat,crew,no\n"), "")
		require.NoError(t, err)
		changes, d := edit(t, db, func(d *model.Directory) { require.NoError(t, rows(d)) })
		require.Contains(t, changes, `set enders of "crew" to ["ann","bob"]`)
		require.Equal(t, []string{"ann", "bob"}, d.Groups[0].Enders)

		_, d = edit(t, db, func(d *model.Directory) { require.NoError(t, d.RemoveUser("ann")) })
		require.Equal(t, []string{"bob"}, d.Groups[0].Enders)

		_, err = db.Edit(t.Context(), "test", func(d *model.Directory) error {
			d.Groups[0].Enders = []string{"dan"}
			return nil
		})
		require.ErrorContains(t, err, `group "crew": enders: "dan" is not a member`)
	})
}

func TestAGroupOfVersionTwoHasNoEndersUntilItNamesOne(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata")))
	_, d := edit(t, connect(t, dir+"/v2.db"), func(d *model.Directory) {
		require.Empty(t, d.Groups[0].Enders)
		require.NoError(t, d.AddUser("newcomer", ""))
		d.Groups[0].SetMember(model.NewMember("newcomer"))
		d.Groups[0].Enders = []string{"newcomer"}
	})
	require.Len(t, d.Groups[0].Enders, 1)
}
