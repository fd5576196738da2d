package main

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ueside"
)

// A site has no cell: only terminals on multicast, and perhaps a server.
type site struct {
	t           *testing.T
	dir, binary string
	// near and far are the flags of two direct links that don't hear each other, and server that of the server.
	near, far, server string
}

var built struct {
	sync.Mutex
	path string
}

// sharedBinary asks the go command only once, which takes longer than many a test.
func sharedBinary(t *testing.T) string {
	built.Lock()
	defer built.Unlock()
	if built.path == "" {
		built.path = testenv.Binary(t)
	}
	return built.path
}

// newSite makes groups, each from a name and its members.
func newSite(t *testing.T, groups ...string) *site {
	s := &site{
		t:      t,
		dir:    t.TempDir(),
		binary: sharedBinary(t),
		near:   fmt.Sprint(" --multicast 239.255.84.67:", testenv.FreePort(t)),
		far:    fmt.Sprint(" --multicast 239.255.84.68:", testenv.FreePort(t)),
	}
	for _, group := range groups {
		testenv.Run(t, s.dir, append([]string{s.binary, "group", "create"}, strings.Fields(group)...)...)
	}
	return s
}

// serve starts a server that has these groups, and the users ann, bob, cat and dan.
func (s *site) serve(groups string) {
	address := fmt.Sprint("127.0.0.1:", testenv.FreePort(s.t))
	s.server = " --server " + address
	testenv.WriteFile(s.t, filepath.Join(s.dir, "server.yaml"), fmt.Sprintf(`
listen: %s
users: [{name: ann, password: pw}, {name: bob, password: pw}, {name: cat, password: pw}, {name: dan, password: pw}]
groups: %s`, address, groups))
	testenv.Start(s.t, s.dir, s.binary, "server", "server.yaml").Await("started")
}

// ue starts a terminal. Its files are given as GROUP/MEMBER.
func (s *site) ue(files, flags string) *testenv.Process { return s.ueOf(s.binary, files, flags) }

func (s *site) ueOf(binary, files, flags string) *testenv.Process {
	line := []string{"env", "TALKAROUND_PASSWORD=pw", binary, "ue"}
	for file := range strings.FieldsSeq(files) {
		line = append(line, "handsets/"+file+".yaml")
	}
	return testenv.Start(s.t, s.dir, append(line, strings.Fields(flags)...)...)
}

// say writes NAME.opus, with about a second of speech.
func say(t *testing.T, dir, name, words string) voice.Clip {
	testenv.Run(t, dir, testenv.Need(t, "espeak-ng"), "-w", name+".wav", words)
	testenv.Run(t, dir, testenv.Need(t, "opusenc"),
		"--quiet", "--hard-cbr", "--bitrate", "12", name+".wav", name+".opus")
	return clipOf(t, dir, name)
}

func clipOf(t *testing.T, dir, name string) voice.Clip {
	clip, err := voice.ReadClip(filepath.Join(dir, name+".opus"))
	require.NoError(t, err)
	return clip
}

// requireRecorded stops a terminal, and compares its recording frame for frame.
func requireRecorded(t *testing.T, listener *testenv.Process, dir, name string, want voice.Clip) {
	t.Helper()
	require.Zero(t, listener.Stop())
	heard := clipOf(t, dir, name)
	require.Len(t, heard, len(want), name)
	require.Equal(t, want, heard, name)
}

// A printed is a line of --json.
type printed struct {
	ueside.Event
	Text string `json:"text"`
}

// awaitEvent waits for the next line of a kind.
func awaitEvent(t *testing.T, p *testenv.Process, kind ueside.EventKind) (e printed) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(p.Await(fmt.Sprintf(`"event":%q`, kind))), &e))
	return e
}

// membersIn returns the member of each line of a kind that has been printed.
func membersIn(p *testenv.Process, kind ueside.EventKind) (members []string) {
	for line := range strings.Lines(p.Output()) {
		var e printed
		if json.Unmarshal([]byte(line), &e) == nil && e.Kind == kind {
			members = append(members, e.Member)
		}
	}
	return members
}
