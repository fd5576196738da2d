package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// office is a lab whose users and groups come from examples/directory.csv.
type office struct {
	*lab
	db string
}

func newOffice(t *testing.T, l *lab, db string) office {
	if l == nil {
		l = &lab{t: t, dir: testenv.ShortDir(t), binary: testenv.Binary(t)}
	}
	o := office{l, db}
	o.do("import %s/examples/directory.csv --db %s", testenv.Root(), db)
	o.do("key new media.key")
	o.do("group credentials crew --key media.key --db %s", db)
	return o
}

func (o office) do(format string, args ...any) string {
	return testenv.Run(o.t, o.dir, append([]string{o.binary}, strings.Fields(fmt.Sprintf(format, args...))...)...)
}

func (o office) server(flags string) (*testenv.Process, string) {
	address := fmt.Sprint("127.0.0.1:", testenv.FreePort(o.t))
	p := o.start("server --listen %s --db %s %s", address, o.db, flags)
	p.Await("started")
	return p, address
}

func (o office) caller(name, group, flags string) *testenv.Process {
	password := map[string]string{"ann": "change-me-1", "bob": "change-me-2", "Zoë": "change-me-3"}[name]
	line := fmt.Sprintf("env TALKAROUND_PASSWORD=%s %s ue handsets/%s/%s.yaml --multicast 239.255.84.65:%d %s",
		password, o.binary, group, name, testenv.FreePort(o.t), flags)
	return testenv.Start(o.t, o.dir, strings.Fields(line)...)
}

func (o office) records(flags string) (records []model.Record) {
	require.NoError(o.t, json.Unmarshal([]byte(o.do("records --json --db %s %s", o.db, flags)), &records))
	return records
}

func (o office) tone(seconds int) {
	testenv.Run(o.t, o.dir, testenv.Need(o.t, "ffmpeg"), "-f", "lavfi", "-i", fmt.Sprint("sine=duration=", seconds),
		"-c:a", "libopus", "-b:a", "16k", "tone.opus")
}

func TestChangesReachAnAgentAndAServerAndUseIsRecorded(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, cells: [{name: town}], ues: [{name: ann}, {name: bob}]}`)
	agent := l.start("agent town.yaml --db talkaround.db --console 0")
	url := strings.Trim(strings.Split(agent.Await("the console is at"), " at ")[1], `"`)
	server := l.start("server --listen %d", l.sipPort)
	server.Await("started")
	o := newOffice(t, l, "talkaround.db")
	o.tone(1)
	direct := l.handset("bob", "--request")
	direct.Await("on PRBs")
	response, err := http.Get(url + "/api/v1/cells")
	require.NoError(t, err)
	var cells []model.CellStatus
	require.NoError(t, json.NewDecoder(response.Body).Decode(&cells))
	require.NoError(t, response.Body.Close())
	require.Equal(t, "crew", cells[0].Channels[0].Group)

	flag := fmt.Sprint("--server 127.0.0.1:", l.sipPort)
	bob := o.caller("bob", "crew", flag)
	bob.Await("in the network call")
	require.Zero(t, o.caller("ann", "crew", flag+" --send tone.opus").Wait())
	require.Equal(t, "took \"bob\" out of \"crew\"\n", o.do("group set crew --drop bob"))
	bob.Await("removed from the group")
	require.Equal(t, 1, bob.Wait())
	agent.Await("bob was removed from the group")
	direct.Await("the channel has ended")
	require.Zero(t, server.Stop())
	require.Zero(t, agent.Stop())

	talk, stay := o.records("--kind talk --user ann"), o.records("--kind call --user bob")
	channel := o.records("--kind channel --group crew --from 1h")
	require.Equal(t, []int{1, 1, 1}, []int{len(talk), len(stay), len(channel)})
	require.Equal(t, []any{51, 51, "empty", "town"},
		[]any{talk[0].Frames, stay[0].Heard, channel[0].EndedBy, channel[0].Node})
	require.Positive(t, channel[0].Seconds()*float64(channel[0].Blocks.Size()))
}

// cluster has Ann talk to Bob on the first of two nodes. Bob comes in by the other, over TCP.
func cluster(t *testing.T) (o office, postgres *testenv.Postgres, first *testenv.Process, bob *testenv.Process) {
	postgres = testenv.NewPostgres(t)
	o = newOffice(t, nil, postgres.URL)
	o.tone(28)
	_, spare := o.server("")
	first, holder := o.server("--pcap first.pcap")
	o.caller("Zoë", "crew", "--server "+holder).Await("in the network call")
	bob = o.caller("bob", "crew", "--server tcp:"+spare+" --record heard.opus")
	bob.Await("in the network call")
	o.caller("ann", "crew", "--server "+holder+" --send tone.opus")
	bob.Await("ann is talking, unicast")
	return o, postgres, first, bob
}

// The limit is the protocol's: its timers add up to it, whatever the machine's speed.
func requireSpeechAgain(t *testing.T, bob *testenv.Process, since time.Time) {
	bob.Await("ann is talking, unicast")
	t.Logf("speech flows again after %.1f s", time.Since(since).Seconds())
	require.Less(t, time.Since(since), 5*time.Second)
}

func TestACallMovesWhenItsNodeIsKilled(t *testing.T) {
	o, _, first, bob := cluster(t)
	first.Kill()
	requireSpeechAgain(t, bob, time.Now())
	killed := "server-" + strings.ReplaceAll(strings.Fields(strings.Split(first.Output(), "sip=")[1])[0], ":", "-")
	testenv.Eventually(t, func() bool {
		stays := o.records("--kind call --user Zoë")
		return len(stays) > 0 && stays[len(stays)-1].Node != killed
	}, "a listener on UDP never joins the other node")
}

func TestANodeThatWasPausedPastItsLeaseForwardsNothing(t *testing.T) {
	o, _, first, bob := cluster(t)
	first.Signal(syscall.SIGSTOP)
	requireSpeechAgain(t, bob, time.Now())
	woken := float64(time.Now().UnixMicro()) / 1e6
	first.Signal(syscall.SIGCONT)
	first.Await("lost its lease")
	time.Sleep(time.Second)
	require.Zero(t, first.Stop())
	media, in, out := strings.Fields(strings.Split(first.Output(), "media=127.0.0.1:")[1])[0], 0, 0
	capture := filepath.Join(o.dir, "first.pcap")
	rows := testenv.Tshark(t, capture, "frame.time_epoch", "exported_pdu.src_port", "exported_pdu.dst_port")
	for _, row := range rows {
		if at, _ := strconv.ParseFloat(row[0], 64); at > woken && row[1] == media {
			out++
		} else if at > woken && row[2] == media {
			in++
		}
	}
	require.Greater(t, in, 20, "the speech that waited in its socket")
	require.Zero(t, out)
}

func TestACallOutlivesTheDatabase(t *testing.T) {
	o, postgres, first, bob := cluster(t)
	postgres.Kill()
	first.Await("the directory can't be read")
	time.Sleep(4 * time.Second)
	postgres.Start()
	first.Await("no longer so")
	require.Zero(t, bob.Stop())
	require.NotContains(t, bob.Output(), "dropped:")
	require.Regexp(t, `[2-9]\d\d frames heard, 0 lost`, bob.Output())
	testenv.Eventually(t, func() bool {
		stays := o.records("--user bob")
		return len(stays) == 1 && stays[0].Heard > 200
	}, "bob's record is missing")
}

func TestTheServerSeesNoneOfASecureCallWhichALateJoinerHearsAndAWrongKeyMutes(t *testing.T) {
	t.Parallel()
	o := newOffice(t, nil, "talkaround.db")
	speak(t, o.dir, "sent", 16)
	o.do("group set command Zoë")
	o.do("group credentials command --key media.key")
	o.do("key new next.key")
	o.do("key rotate next.key handsets/command/bob.yaml --accept")
	o.do("key rotate next.key handsets/command/ann.yaml --keep-old")
	o.do("key check handsets/command/ann.yaml handsets/command/bob.yaml")
	check := o.start("key check handsets/command/ann.yaml handsets/command/Zoë.yaml")
	check.Await("Zoë.yaml can't hear handsets/command/ann.yaml")

	leaks := func(group string) (count int) {
		server, address := o.server("--pcap server.pcap")
		zoe := o.caller("Zoë", group, "--server "+address)
		zoe.Await("in the network call")
		ann := o.caller("ann", group, "--server "+address+" --send sent.opus")
		zoe.Await("ann is talking")
		time.Sleep(300 * time.Millisecond)
		bob := o.caller("bob", group, "--server "+address+" --record heard.opus")
		require.Zero(t, ann.Wait())
		hearOut(bob)
		require.Equal(t, []int{0, 0, 0}, []int{bob.Stop(), zoe.Stop(), server.Stop()})
		requireSameSpeech(t, o.dir, "sent.opus", "heard.opus")
		muted := strings.Contains(zoe.Output(), "ann is muted") && strings.Contains(zoe.Output(), " 0 frames heard")
		require.Equal(t, group == "command", muted, zoe.Output())
		capture, err := os.ReadFile(filepath.Join(o.dir, "server.pcap"))
		require.NoError(t, err)
		clip, err := voice.ReadClip(filepath.Join(o.dir, "sent.opus"))
		require.NoError(t, err)
		for _, packet := range clip {
			if bytes.Contains(capture, packet[:12]) {
				count++
			}
		}
		return count
	}
	require.Greater(t, leaks("crew"), 300, "a clear call shows that the search works")
	require.Zero(t, leaks("command"))
}
