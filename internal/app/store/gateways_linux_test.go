package store_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/roster"
	"github.com/talkaround-lte/talkaround/internal/model"
)

func TestTheLastGatewayToLeaveDoesNotOpenTheRoleToAll(t *testing.T) {
	onBoth(t, func(t *testing.T, address string) {
		db := connect(t, address)
		rows, err := roster.Read(
			"crew.csv",
			[]byte("user,group,gateway\ncat,crew,no\nann,crew,yes\nbob,crew,yes\n"),
			"",
		)
		require.NoError(t, err)
		changes, d := edit(t, db, func(d *model.Directory) { require.NoError(t, rows(d)) })
		require.Contains(t, changes, `set gateways of "crew" to ["ann","bob"]`)
		require.True(t, d.Groups[0].MayBridge("bob"))
		require.False(t, d.Groups[0].MayBridge("cat"))

		_, d = edit(t, db, func(d *model.Directory) { require.NoError(t, d.RemoveUser("ann")) })
		require.Equal(t, []string{"bob"}, d.Groups[0].Gateways)

		changes, d = edit(t, db, func(d *model.Directory) { d.Groups[0].RemoveMember("bob") })
		require.Contains(t, changes, `set gateways of "crew" to nobody`)
		require.False(t, d.Groups[0].MayBridge("cat"))

		changes, d = edit(t, db, func(d *model.Directory) { d.Groups[0].NoGateway = false })
		require.Equal(t, []string{`set gateways of "crew" to any member that may talk`}, changes)
		require.True(t, d.Groups[0].MayBridge("cat"))

		_, err = db.Edit(t.Context(), "test", func(d *model.Directory) error {
			d.Groups[0].Gateways = []string{"bob"}
			return nil
		})
		require.ErrorContains(t, err, `group "crew": gateways: "bob" is not a member`)
	})
}

func TestAGroupOfAnEarlierVersionLetsAnyTalkerBeAGateway(t *testing.T) {
	for _, file := range []string{"v1.db", "v2.db"} {
		dir := t.TempDir()
		require.NoError(t, os.CopyFS(dir, os.DirFS("testdata")))
		_, d := edit(t, connect(t, dir+"/"+file), func(d *model.Directory) {
			require.NoError(t, d.AddUser("newcomer", ""))
			d.Groups[0].SetMember(model.NewMember("newcomer"))
		})
		require.True(t, d.Groups[0].MayBridge("newcomer"), file)
	}
}
