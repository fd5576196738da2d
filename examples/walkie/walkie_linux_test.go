package main

import (
	"fmt"
	"go/build"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestItImportsNothingInternal(t *testing.T) {
	program, err := build.ImportDir(".", 0)
	require.NoError(t, err)
	require.Contains(t, program.Imports, "github.com/talkaround-lte/talkaround/ueside")
	for _, path := range program.Imports {
		require.NotContains(t, path, "internal")
	}
}

// A walkie is the program, with the test for its microphone and its speaker.
type walkie struct {
	*testenv.Process
	microphone net.Conn
	speaker    net.PacketConn
}

func start(t *testing.T, dir, program, flags string) walkie {
	speaker, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	microphone, err := net.Dial("udp", fmt.Sprint("127.0.0.1:", testenv.FreePort(t)))
	require.NoError(t, err)
	t.Cleanup(func() {
		require.NoError(t, speaker.Close())
		require.NoError(t, microphone.Close())
	})
	line := []string{
		"env", "TALKAROUND_PASSWORD=pw", program,
		"-speaker", speaker.LocalAddr().String(), "-microphone", microphone.RemoteAddr().String(),
	}
	return walkie{testenv.Start(t, dir, append(line, strings.Fields(flags)...)...), microphone, speaker}
}

// say has a listener play some words next, after a press that the listener is told of like that.
func (w walkie) say(t *testing.T, press, words string, listener walkie, told string) {
	t.Helper()
	w.Type(press)
	w.Await("you talk")
	listener.Await(told)
	_, err := w.microphone.Write(append([]byte{plainVersion2, headerSize - 1: 0}, "\x08"+words...))
	require.NoError(t, err)
	require.NoError(t, listener.speaker.SetReadDeadline(time.Now().Add(testenv.Patience)))
	packet := make([]byte, largestPacket)
	size, _, err := listener.speaker.ReadFrom(packet)
	require.NoError(t, err)
	require.Equal(t, "\x08"+words, string(packet[headerSize:size]))
	w.Type("over")
	listener.Await("the floor is free")
}

// ann is only in the network calls, cat is only on the direct channel, and bob is the gateway between them.
func TestItDoesAllThatItSaysWhenBuiltAsAnotherModule(t *testing.T) {
	program := filepath.Join(testenv.BuildOutside(t, "."), "outside")
	dir := t.TempDir()
	talkaround := testenv.Binary(t)
	testenv.Run(t, dir, talkaround, "group", "create", "crew", "ann", "bob", "cat")
	testenv.Run(t, dir, talkaround, "group", "create", "desk", "ann", "bob")
	address := fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	testenv.WriteFile(t, filepath.Join(dir, "server.yaml"), "listen: "+address+`
users: [{name: ann, password: pw}, {name: bob, password: pw}, {name: cat, password: pw}]
groups: [{name: crew, members: [ann, bob, cat]}, {name: desk, members: [ann, bob]}]`)
	testenv.Start(t, dir, talkaround, "server", "server.yaml").Await("started")
	near := fmt.Sprint("-multicast 239.255.84.69:", testenv.FreePort(t))
	far := fmt.Sprint("-multicast 239.255.84.70:", testenv.FreePort(t))
	ann := start(t, dir, program, far+" -server "+address+" handsets/crew/ann.yaml handsets/desk/ann.yaml")
	bob := start(t, dir, program, near+" -gateway -server "+address+" handsets/crew/bob.yaml handsets/desk/bob.yaml")
	cat := start(t, dir, program, near+" handsets/crew/cat.yaml")
	for _, w := range []walkie{ann, ann, bob, bob} {
		w.Await("in the network call")
	}
	cat.Await(`crew: the gateway is "bob"`)

	cat.say(t, "emergency", "help", ann, `crew: "cat" talks in an EMERGENCY`)
	ann.say(t, "talk", "coming", cat, `crew: "ann" talks`)
	cat.Type("here 45 90")
	ann.Await(`"cat" is at 45.0000`)
	cat.Type("alert")
	ann.Await(`ALERT from "cat" at 45.0000`)
	ann.Type("tell cat Stay \x1b[2J there")
	cat.Await(`"ann" tells you "Stay \x1b[2J there"`)
	ann.Await(`"cat" has message 1`)
	cat.Type("cancel")
	ann.Await(`"cat" has cancelled the alert`)

	bob.Type("select desk")
	bob.say(t, "talk", "scanned", ann, `desk: "bob" talks`)
	bob.Type("text Thanks")
	ann.Await(`desk: "bob" writes "Thanks"`)
	bob.say(t, "private ann", "between us", ann, `"bob" talks to "ann" alone`)
	bob.Type("hangup")
	ann.Await("private-ended")

	cat.Stop()
	once := exec.Command(program, append(strings.Fields(near), "handsets/crew/cat.yaml")...)
	once.Dir = dir
	once.Stdin = strings.NewReader("text Back again\n")
	output, err := once.CombinedOutput()
	require.NoError(t, err, "%s", output)
	require.Contains(t, string(output), `"ann" has message 1`)
}
