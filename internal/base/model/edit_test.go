package model_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/model"
)

func TestTheDirectoryWinsOverAFileButTakesNoPasswordAway(t *testing.T) {
	file := model.Directory{
		Users:  []model.User{{Name: "ann", Digest: "file"}, {Name: "bob", Digest: "file"}, {Name: "cat", Digest: "file"}},
		Groups: []model.Group{{Name: "crew", Kbps: 8}, {Name: "old"}},
	}
	listed := model.Directory{Users: []model.User{{Name: "ann"}, {Name: "bob", Digest: "listed"}}, Groups: []model.Group{{Name: "crew"}}}
	require.Equal(t, model.Directory{
		Users:  []model.User{{Name: "ann", Digest: "file"}, {Name: "bob", Digest: "listed"}, {Name: "cat", Digest: "file"}},
		Groups: []model.Group{{Name: "crew"}, {Name: "old"}},
	}, listed.Over(file))
	require.Empty(t, listed.Users[0].Digest)
}

func TestAMemberIsReadByWhoIsInTheDirectory(t *testing.T) {
	d := model.Directory{Users: []model.User{{Name: "ann"}, {Name: "ann=2"}, {Name: "a=b"}, {Name: "c=3"}}}
	g := model.Group{Members: []model.GroupMember{{User: "ann", Priority: 9}}}
	for text, want := range map[string]string{
		"ann": "ann=9", " ann = 0 ": "ann=0", "ann=2": "ann=2", "ann=2=4": "ann=2=4", "a=b": "a=b=1", "c=3": "c=3=1", "new": "new=1",
	} {
		m, err := d.ReadMember(&g, text)
		require.NoError(t, err, text)
		require.Equal(t, want, m.Text())
	}
	_, err := d.ReadMember(&g, "ann=256")
	require.ErrorContains(t, err, "0 to 255")
}
