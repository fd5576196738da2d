package x2

import (
	"bufio"
	"fmt"
	"io"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestASpoolSaysWhenItDropsLinesAndHowMany(t *testing.T) {
	t.Parallel()
	reader, writer := io.Pipe()
	var reports []string
	s := newSpool("lines", writer, func(format string, args ...any) {
		reports = append(reports, fmt.Sprintf(format, args...))
	})
	for i := range spoolLines + 3 {
		s.add(fmt.Appendln(nil, i))
	}
	lines := bufio.NewScanner(reader)
	for i := range spoolLines {
		if !lines.Scan() || lines.Text() != fmt.Sprint(i) {
			t.Fatalf("line %d is %q", i, lines.Text())
		}
	}
	s.add([]byte("more\n"))
	require.True(t, lines.Scan())
	require.Equal(t, "more", lines.Text())
	require.Len(t, reports, 2)
	require.Contains(t, reports[0], "are dropped")
	require.Equal(t, "3 lines were dropped.", reports[1])
	require.EqualError(t, s.close(), "3 lines could not be written")
}
