package ueside_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestAnotherModuleTalksAndPullsInNoServer(t *testing.T) {
	dir := testenv.BuildOutside(t, "testdata/outside")
	program := testenv.Start(t, dir, "./outside", fmt.Sprint("239.255.84.66:", testenv.FreePort(t)))
	require.Equal(t, "ann says hello, direct", program.Await("says"))
	const unwanted = `net/http|database/sql|sqlite|pgx|diameter|sipgo|prometheus|talkaround/(emul|agent|ptt|x2)`
	require.NotRegexp(t, unwanted, testenv.Run(t, dir, "go", "list", "-deps"))
}
