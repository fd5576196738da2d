package store_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

func channelsOf(d model.Directory) (channels []lte.PreconfiguredChannel) {
	for _, g := range d.Groups {
		channels = append(channels, g.Preconfigured)
	}
	return channels
}

func addGroups(count int) func(*model.Directory) {
	return func(d *model.Directory) {
		for range count {
			d.Groups = append(d.Groups, model.NewGroup(fmt.Sprint("new ", len(d.Groups))))
		}
	}
}

var everyChannel = []lte.PreconfiguredChannel{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}

func TestTheGroupsOfVersionTwoKeepTheirChannelsAndNewOnesAvoidThem(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata")))
	db := connect(t, dir+"/v2.db")
	changes, d := edit(t, db, func(*model.Directory) {})
	require.Empty(t, changes)
	require.Equal(t, []lte.PreconfiguredChannel{2, 8, 6}, channelsOf(d), "of 9955461, 8651467 and 2929785")
	_, d = edit(t, db, addGroups(7))
	require.ElementsMatch(t, everyChannel, channelsOf(d))
}

func TestNewGroupsTakeTheLeastUsedChannelByTheirIdentityAndAChangeAsksForNewFiles(t *testing.T) {
	onBoth(t, func(t *testing.T, address string) {
		db := connect(t, address)
		changes, d := edit(t, db, func(d *model.Directory) {
			addGroups(10)(d)
			d.Groups[9].Preconfigured = 4
		})
		require.Contains(t, changes, `set preconfigured_channel of "new 9" to 4`)
		require.ElementsMatch(t, everyChannel, channelsOf(d))
		for _, g := range d.Groups {
			require.EqualValues(t, g.ID%10+1, g.Preconfigured, "an older handset knows only the identity")
		}

		changes, moved := edit(t, db, func(d *model.Directory) { d.Groups[9].Preconfigured = 5 })
		require.Len(t, changes, 1)
		require.Contains(t, changes[0], `of "new 9" to 5; its handsets need their files again`)
		require.EqualValues(t, 5, moved.Groups[9].Preconfigured)
		require.Equal(t, d.Groups[9].ID, moved.Groups[9].ID)

		_, d = edit(t, db, addGroups(1))
		added, err := d.Group("new 10")
		require.NoError(t, err)
		require.EqualValues(t, 4, added.Preconfigured, "the one that has become free")

		_, err = db.Edit(t.Context(), "test", func(d *model.Directory) error {
			d.Groups[0].Preconfigured = 11
			return nil
		})
		require.ErrorContains(t, err, `group "new 0": preconfigured_channel: 11 is not from 1 to 10`)
	})
}
