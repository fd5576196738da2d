package doctor_test

import (
	"bufio"
	"net"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/app/doctor"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// examine returns the findings about the configuration of a cell that answers a hello with these lines.
func examine(t *testing.T, lines string) []doctor.Finding {
	socket := filepath.Join(testenv.ShortDir(t), "cell.sock")
	listener, err := net.Listen("unix", socket)
	require.NoError(t, err)
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			_, _ = bufio.NewReader(conn).ReadString('\n')
			_, _ = conn.Write([]byte(lines + "\n"))
		}
	}()
	findings := doctor.Lab{Agent: agent.Config{Cell: socket}}.Examine()
	return slices.DeleteFunc(findings, func(f doctor.Finding) bool { return f.Check != "support" && f.Check != "cell" })
}

func TestWhatIsNotSupportedIsNamedWithWhatToChange(t *testing.T) {
	welcome := func(fields string) string {
		return `{"type":"welcome","version":1,` + fields + "}\n" + `{"type":"report","subframe":100}`
	}
	require.Equal(t,
		[]doctor.Finding{{Check: "support", Verdict: doctor.Fail, Found: "no TDD", Change: "use FDD"}},
		examine(t, `{"type":"error","id":0,"cause":"no TDD","unsupported":[{"what":"no TDD","change":"use FDD"}]}`))
	require.Equal(t,
		[]doctor.Finding{
			{Check: "support", Verdict: doctor.Note, Found: "no NR", Change: "use LTE"},
			{Check: "cell", Verdict: doctor.Note, Found: "slow"},
		},
		examine(t, welcome(`"warnings":["slow","no NR"],"unsupported":[{"what":"no NR","change":"use LTE"}]`)))

	checked := examine(t, welcome(`"unsupported":[]`))
	require.Len(t, checked, 1)
	require.Equal(t, doctor.OK, checked[0].Verdict)
	require.Empty(t, examine(t, welcome(`"warnings":[]`)), "an older plugin checks nothing, so nothing is claimed")
	require.Empty(t, examine(t, `{"type":"error","id":0,"cause":"the cell is starting","unsupported":[]}`))
}
