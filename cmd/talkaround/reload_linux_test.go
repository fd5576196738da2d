package main

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// hangUp returns the next line with a text.
func hangUp(p *testenv.Process, text string) string {
	p.Signal(syscall.SIGHUP)
	return p.Await(text)
}

func TestAnAgentReloadsAndKeepsItsChannels(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, cells: [{name: town}], ues: [{name: ann}, {name: bob}],
  groups: [{name: crew, members: [ann]}, {name: late, members: [bob]}]}`)
	late := func() *testenv.Process { return l.start("ue handsets/late/bob.yaml --emulator=./air.sock --request") }
	town := l.start("agent town.yaml")
	town.Await("connected to the cell")
	ann := l.handset("ann", "--request")
	ann.Await("on PRBs 20-22")
	channel := l.status("town").Channels[0].Channel

	l.edit("town.yaml", "max_share: 0.5", "max_share: 0.01\npool: 3", "udp", "sctp")
	require.Contains(t, hangUp(town, "need a restart"), `keys="pool x2.transport"`)
	require.Contains(t, town.Await("reloaded"), "changed=max_share")
	for _, bad := range []struct{ file, good, wrong, why string }{
		{"town.yaml", "max_share: 0.01", "max_share: 7", "town.yaml:6: max_share: 7 is outside 0 to 1"},
		{"town.yaml", "max_share: 0.01", "max_share: 0.5\nallowed_prbs: 90-99", "a cell of 25 PRBs can lend none"},
		{"town.yaml", `"edge"`, "command", "policy: "},
		{"groups/crew.yaml", "priority", "priorty", "crew.yaml:5: unknown key"},
	} {
		l.edit(bad.file, bad.good, bad.wrong)
		require.Contains(t, hangUp(town, "not reloaded"), bad.why)
		l.edit(bad.file, bad.wrong, bad.good)
	}
	bob := late()
	bob.Await("refused")
	bob.Stop()

	l.edit("town.yaml", "max_share: 0.01\npool: 3", "max_share: 0.5\nallowed_prbs: 10-14", "sctp", "udp")
	require.Contains(t, hangUp(town, "reloaded"), `changed="max_share allowed_prbs"`)
	require.Regexp(t, "on PRBs 1[0-2]-1[2-4]", late().Await("on PRBs"))
	require.Equal(t, channel, l.status("town").Channels[0].Channel)
	require.NotContains(t, ann.Output(), "ended")
	require.Equal(t, 1, strings.Count(town.Output(), "need a restart"))
	require.Zero(t, town.Stop())
}

func TestAServerReloadsAndKeepsItsCalls(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, cells: [{name: town}], ues: [{name: ann}, {name: bob}, {name: cat}],
  broadcast_from: 9, groups: [{name: crew, mode: network, members: [ann, bob, cat]}]}`)
	const cat = "      - {name: \"cat\", priority: 1}\n"
	flag := fmt.Sprint("--server 127.0.0.1:", l.sipPort)
	l.edit("server.yaml", cat, "#cat\n")
	l.start("agent town.yaml").Await("connected to the cell")
	server := l.start("server server.yaml --db lab.db")
	server.Await("started")
	o := office{l, "lab.db"}
	o.tone(28)
	bob := l.handset("bob", flag)
	bob.Await("in the network call")
	ann := l.handset("ann", flag+" --send tone.opus")
	bob.Await("ann is talking, unicast")

	whole := readPage(t, filepath.Join(l.dir, "server.yaml"))
	l.write("server.yaml", "")
	require.Contains(t, hangUp(server, "not reloaded"), "server.yaml: it is empty")
	l.write("server.yaml", whole)
	l.edit("server.yaml", "#cat\n", "      - nobody\n")
	require.Regexp(t, `server.yaml:\d+: .*there is no user`, hangUp(server, "not reloaded"))
	require.Equal(t, 1, l.handset("cat", flag).Wait())

	l.edit("server.yaml", "      - nobody\n", cat+"  - {name: new, members: [ann]}\n",
		"broadcast_from: 9", "broadcast_from: 2\ndomain: example.org")
	require.Contains(t, hangUp(server, "need a restart"), "keys=domain")
	require.Contains(t, server.Await("reloaded"), `changed="broadcast_from groups"`)
	l.handset("cat", flag).Await("ann is talking")
	testenv.Eventually(t, func() bool { return strings.Contains(server.Output(), "broadcast in cell") }, "no bearer")
	require.NotContains(t, bob.Output(), "floor free")
	require.NotContains(t, ann.Output()+bob.Output(), "dropped:")
	require.Zero(t, server.Stop())
	require.Len(t, o.records("--kind talk"), 1)
	var reserved int
	require.NoError(t, o.sql("lab.db").QueryRow("SELECT COUNT(*) FROM reserved_groups").Scan(&reserved))
	require.Equal(t, 2, reserved)
}

func TestAReloadRenewsTheCertificatesOfSIPAndTheConsole(t *testing.T) {
	t.Parallel()
	o := newOffice(t, nil, "lab.db")
	secure := fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	o.write("server.yaml", "tls: {certificate: cert.pem, key: key.pem, port: "+strings.Split(secure, ":")[1]+"}")
	testenv.Certificate(t, o.dir)
	server, _ := o.server("server.yaml --console 0 --tls-cert cert.pem --tls-key key.pem")
	requireServed := func(roots *x509.CertPool) {
		for _, address := range []string{secure, strings.TrimPrefix(consoleOf(t, server), "https://")} {
			conn, err := tls.Dial("tcp", address, &tls.Config{RootCAs: roots})
			require.NoError(t, err)
			require.NoError(t, conn.Close())
		}
	}
	renewed := testenv.Certificate(t, o.dir)
	hangUp(server, "msg=reloaded")
	requireServed(renewed)
	o.write("key.pem", "half a key")
	require.Contains(t, hangUp(server, "not reloaded"), "cert.pem and key.pem")
	requireServed(renewed)
}

func TestAHangUpEndsTheOtherCommandsInGoodOrderUnlessTheyIgnoreIt(t *testing.T) {
	t.Parallel()
	l := newLab(t, twoTowns)
	start := func(line string) *testenv.Process { // The test itself may be running under nohup.
		return testenv.Start(t, l.dir, strings.Fields("env --default-signal=HUP TMPDIR=tmp "+line)...)
	}
	require.NoError(t, os.Mkdir(filepath.Join(l.dir, "tmp"), 0o700))
	for line, ready := range map[string]string{
		"demo --serve 0": "The console is at",
		"emul serve scenario --dir tmp --listen tmp/air.sock":                           "The air is at",
		"ue handsets/crew/ann.yaml --emulator=./air.sock":                               "link: ",
		"x2 peer --transport udp --listen 127.0.0.1:" + fmt.Sprint(testenv.FreePort(t)): "Listening on",
	} {
		p := start(l.binary + " " + line)
		p.Await(ready)
		p.Signal(syscall.SIGHUP)
		require.Zero(t, p.Wait(), line)
	}
	for _, pattern := range []string{"tmp/*.sock", "tmp/talkaround*"} {
		left, err := filepath.Glob(filepath.Join(l.dir, pattern))
		require.NoError(t, err)
		require.Empty(t, left)
	}

	ann := start("nohup " + l.binary + " ue handsets/crew/ann.yaml --emulator=./air.sock")
	ann.Await("link: ")
	ann.Signal(syscall.SIGHUP)
	north := start("nohup " + l.binary + " agent north.yaml")
	north.Await("connected to the cell")
	hangUp(north, "reloaded")
	ann.Type("request")
	ann.Await("on PRBs")
}

func TestTheSystemdUnitsReload(t *testing.T) {
	for _, unit := range []string{"agent", "server"} {
		text := readPage(t, "../../examples/systemd/talkaround-"+unit+".service")
		require.Contains(t, text, "\nExecReload=/bin/kill -HUP $MAINPID\n")
	}
}
