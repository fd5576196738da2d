package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
)

func TestANeighboursLoadIsShownOnlyWhileItIsKnown(t *testing.T) {
	r := newRig(t, true)
	require.NotNil(t, r.snapshot.Cells[0].Neighbours[0].Load, "the demo's agents report to each other")
	r.snapshot.Cells = r.snapshot.Cells[:1]
	cell := &r.snapshot.Cells[0]
	cell.Neighbours = cell.Neighbours[:1]
	cell.Neighbours[0].Load = new(lte.Share(0.37))
	require.Regexp(t, `talkaround_neighbour_load_ratio\{.*\} 0.37`, r.want(http.StatusOK, "", "GET /metrics", ""))
	require.Regexp(t, `"load": ?0.37`, r.want(http.StatusOK, "", "GET /api/v1/cells", ""))
	cell.Neighbours[0].Load = nil
	require.NotContains(t, r.want(http.StatusOK, "", "GET /metrics", ""), "neighbour_load_ratio")
}
