package model_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/model"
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
