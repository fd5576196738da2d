package benches

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestAGapInATraceMakesNoCellOfItsOwn(t *testing.T) {
	for row, cause := range map[string]string{
		"1,2,24,,":       "t.csv:3: cell: this row and line 2 must both name a cell",
		"1,2,24,north,-": `t.csv:3: extend_to: "-" may be a name or stand for none`,
		"1,2,24,NULL,":   `t.csv:3: cell: "NULL" may be a name`,
	} {
		path := filepath.Join(t.TempDir(), "t.csv")
		testenv.WriteFile(t, path, "at_s,duration_s,kbps,cell,extend_to\n0,2,24,north,south\n"+row)
		_, err := LoadTrace(path, 25, "")
		require.ErrorContains(t, err, cause)
	}
}
