package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

const twoTowns = `{duration: 1h, cells: [{name: north}, {name: south, at: [30000, 0]}],
  ues: [{name: ann}], groups: [{name: crew, members: [ann]}]}`

func (l *lab) write(name, text string) {
	require.NoError(l.t, os.WriteFile(filepath.Join(l.dir, name), []byte(text), 0o600))
}

// called is how a process is named to others, up to its host.
func called(kind, name string, p *testenv.Process) string {
	return fmt.Sprintf("%s %q (process %d on ", kind, name, p.PID())
}

// unquoted takes out the backslashes that the log puts before quotes.
func unquoted(line string) string { return strings.ReplaceAll(line, `\"`, `"`) }

func TestASecondAgentIsRefusedUnlessTheFirstHangs(t *testing.T) {
	t.Parallel()
	l := newLab(t, twoTowns)
	l.write("spare.yaml", "{name: spare, cell: north.sock}")
	north := l.start("agent north.yaml")
	north.Await("connected to the cell")
	l.handset("ann", "--request").Await("on PRBs")
	channel := l.status("north").Channels[0].Channel

	spare := l.start("agent spare.yaml")
	require.Equal(t, 1, spare.Wait())
	require.Contains(t, spare.Output(), "the cell is held by "+called("agent", "north", north))
	told := unquoted(north.Await("refused a second agent"))
	require.Contains(t, told, called("agent", "spare", spare))
	require.Contains(t, told, "held by "+called("agent", "north", north))
	require.Equal(t, channel, l.status("north").Channels[0].Channel)
	require.Equal(t, 1, strings.Count(north.Output(), "connected to the cell"))

	north.Signal(syscall.SIGSTOP)
	spare = l.start("agent spare.yaml")
	spare.Await("connected to the cell")
	north.Signal(syscall.SIGCONT)
	require.Equal(t, 1, north.Wait())
	require.Contains(t, north.Output(), "held by "+called("agent", "spare", spare))

	spare.Kill()
	l.start("agent north.yaml").Await("connected to the cell")
}

func TestTwoAgentsDontShareAStateFile(t *testing.T) {
	t.Parallel()
	l := newLab(t, twoTowns)
	require.NoError(t, os.Symlink(".", filepath.Join(l.dir, "here")))
	require.NoError(t, os.Symlink("here/kept.json", filepath.Join(l.dir, "link.json")))
	l.edit("north.yaml", "version: 1", "state: link.json")
	north := l.start("agent north.yaml")
	north.Await("connected to the cell")
	l.handset("ann", "--request").Await("on PRBs")

	for _, path := range []string{"kept.json", "link.json", "here/kept.json", l.dir + "/here/link.json"} {
		l.write("south.yaml", fmt.Sprintf("{name: south, cell: south.sock, state: %q}", path))
		south := l.start("agent south.yaml")
		require.Equal(t, 1, south.Wait())
		require.Contains(t, south.Output(), path+" is in use by "+called("agent", "north", north))
	}

	north.Kill()
	south := l.start("agent south.yaml")
	require.Equal(t, 1, south.Wait())
	require.Contains(t, south.Output(), `the state file holds channels of agent "north"`)
	l.write("spare.yaml", "{name: spare, cell: north.sock, state: kept.json}")
	spare := l.start("agent spare.yaml")
	spare.Await("kept: ")
	require.Zero(t, spare.Stop())
	require.NoFileExists(t, filepath.Join(l.dir, "kept.json.lock"))
}

func TestTwoServersShareNeitherAStateFileNorAJournal(t *testing.T) {
	t.Parallel()
	o := newOffice(t, nil, "talkaround.db")
	o.write("server.yaml", "state: calls.json")
	first, address := o.server("server.yaml --journal one.journal --pcap one.pcap")
	require.NoError(t, os.Symlink("one.journal", filepath.Join(o.dir, "link")))
	for flags, want := range map[string]string{
		"server.yaml":     "the state file calls.json is in use by " + called("server", address, first),
		"--pcap one.pcap": "the capture one.pcap is in use by " + called("server", address, first),
		"--journal link":  "the journal link is in use by " + called("node", serverName(address), first),
	} {
		second := o.start("server --listen 127.0.0.1:%d %s", testenv.FreePort(t), flags)
		require.Equal(t, 1, second.Wait())
		require.Contains(t, second.Output(), want)
	}
	first.Kill()
	o.server("server.yaml --journal link")
}

func TestOneAgentStaysWhereOneEndIsOfAnEarlierRelease(t *testing.T) {
	earlier := earlierBinary(t)
	t.Run("the agent", func(t *testing.T) {
		l := newLab(t, twoTowns)
		l.write("spare.yaml", "{name: spare, cell: north.sock}")
		old := testenv.Start(t, l.dir, earlier, "agent", "north.yaml")
		old.Await("connected to the cell")
		l.handset("ann", "--request").Await("on PRBs")
		spare := l.start("agent spare.yaml")
		require.Equal(t, 1, spare.Wait())
		require.Contains(t, unquoted(old.Await("refused agent")), called("agent", "spare", spare))

		old.Kill()
		north := l.start("agent north.yaml")
		north.Await("kept: ")
		old = testenv.Start(t, l.dir, earlier, "agent", "spare.yaml")
		require.Contains(t, unquoted(old.Await("is held by")), called("agent", "north", north))
		require.Zero(t, north.Stop())
		old.Await("connected to the cell")
	})
	t.Run("the cell", func(t *testing.T) {
		l := &lab{t: t, dir: testenv.ShortDir(t), binary: earlier, x2Port: testenv.FreePort(t), sipPort: 5060}
		l.write("scenario", twoTowns)
		l.serve()
		l.binary = testenv.Binary(t)
		l.write("spare.yaml", "{name: spare, cell: north.sock}")
		north := l.start("agent north.yaml")
		north.Await("connected to the cell")
		l.handset("ann", "--request").Await("on PRBs")
		north.Kill()
		l.start("agent north.yaml").Await("kept: ")
		require.Len(t, l.status("north").Channels, 1)
	})
}
