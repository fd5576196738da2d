package table_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/table"
)

func TestNoTextBecomesAFormulaAndNumbersStayNumbers(t *testing.T) {
	var out strings.Builder
	w := table.NewWriter(&out)
	require.NoError(t, w.Row("=1+1", "+1", "-1+1", "-inf", "@a", "＝1", "-1.5", "", "a=b"))
	require.NoError(t, w.Close())
	require.Equal(t, "'=1+1,'+1,'-1+1,'-inf,'@a,'＝1,-1.5,,a=b\n", out.String())
}
