package table

import (
	"encoding/csv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestNoCellBecomesAFormulaWhateverTheSpreadsheetSplitsAt(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", "@ann": "'@ann", "-ann": "'-ann", "＝1": "'＝1", "\tann": "'\tann", "\t=1": "\t'=1",
		"a;=1;+2": "a;'=1;'+2", `a;"=1`: `a;'"=1`,
		"engine-1": "engine-1", "a=b; c": "a=b; c", "-0.5": "-0.5",
	} {
		var out strings.Builder
		w := NewWriter(&out)
		require.NoError(t, w.Row(cell))
		require.NoError(t, w.Close())
		row, err := csv.NewReader(strings.NewReader(out.String())).Read()
		require.NoError(t, err)
		require.Equal(t, []string{want}, row)
	}
}
