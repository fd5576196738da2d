package main

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// inviteAsAnn sends the proxy an INVITE with no password, and returns the status line of its final response.
func (l *sipLab) inviteAsAnn(host testenv.Netns) string {
	conn, err := host.Dialer(l.t)("udp", proxyHost+":5060")
	require.NoError(l.t, err)
	defer conn.Close()
	_, err = fmt.Fprintf(conn, strings.ReplaceAll(`INVITE sip:crew@talkaround.invalid SIP/2.0
Via: SIP/2.0/UDP %[1]s;branch=z9hG4bK-thief
Max-Forwards: 70
From: <sip:ann@talkaround.invalid>;tag=thief
To: <sip:crew@talkaround.invalid>
Call-ID: %[1]s
CSeq: 1 INVITE
Contact: <sip:ann@%[1]s>
Content-Length: 0

`, "\n", "\r\n"), conn.LocalAddr())
	require.NoError(l.t, err)
	require.NoError(l.t, conn.SetReadDeadline(time.Now().Add(testenv.Patience)))
	for buffer := make([]byte, 4096); ; {
		n, err := conn.Read(buffer)
		require.NoError(l.t, err)
		if status, _, _ := strings.Cut(string(buffer[:n]), "\r\n"); !strings.HasPrefix(status, "SIP/2.0 1") {
			return status
		}
	}
}

func TestClientsBehindKamailioTalkCallPrivatelyAndAreHungUpOn(t *testing.T) {
	t.Parallel()
	l := newSIPLab(t)
	l.writeTone("sent.opus", 1000)
	annsHost, bobsHost := l.attach(l.core), l.behindNAT()
	udp, tcp := "--server "+proxyHost, "--server tcp:"+proxyHost

	bob := l.handset(bobsHost, "bob", "secret", tcp+" --standby --record group.opus")
	bob.Await("on standby")
	require.Zero(t, l.handset(annsHost, "ann", "secret", udp+" --standby --send sent.opus").Wait())
	hearOut(bob)
	require.Zero(t, bob.Stop())
	require.Greater(t, l.toneIn("group.opus", 1000), toneLength*9/10)

	ann := l.handset(annsHost, "ann", "secret", udp+" --answer --record private.opus")
	testenv.Eventually(t, func() bool { // Nothing shows when she has registered, until a call comes through.
		return l.handset(bobsHost, "bob", "secret", udp+" --call ann --send sent.opus").Wait() == 0
	}, "ann was never rung")
	ann.Await("bob has left")
	for _, host := range []testenv.Netns{l.core, annsHost, bobsHost} {
		require.Equal(t, "SIP/2.0 401 Unauthorized", l.inviteAsAnn(host))
	}
	guesser := l.handset(annsHost, "ann", "wrong", udp)
	guesser.Await("wrong user or password")
	require.Equal(t, 1, guesser.Wait())
	require.Zero(t, ann.Stop())
	require.Greater(t, l.toneIn("private.opus", 1000), toneLength*9/10)

	ann = l.handset(annsHost, "ann", "secret", tcp)
	bob = l.handset(bobsHost, "bob", "secret", udp)
	ann.Await("in the network call")
	bob.Await("in the network call")
	seen := l.sipSeen()
	ann.Await("the server is stopping")
	bob.Await("the server is stopping")
	require.Subset(t, seen, []string{proxyHost + " INVITE 401", proxyHost + " BYE 200"})
	for _, message := range seen {
		require.True(t, strings.HasPrefix(message, proxyHost+" "), "%s has gone past the proxy", message)
	}
}

type softphone struct {
	*testenv.Process
	t       *testing.T
	console net.Conn
}

// baresip starts the dispatcher's softphone, whose microphone is a tone. It writes what it hears to a WAV file.
func (l *sipLab) baresip(host testenv.Netns, outbound string) softphone {
	testenv.WriteFile(l.t, filepath.Join(l.dir, "accounts"), fmt.Sprintf(
		`<sip:desk@talkaround.invalid>;auth_pass=secret;outbound="sip:%s";regint=600`+"\n", outbound))
	testenv.WriteFile(l.t, filepath.Join(l.dir, "config"), `module_path /usr/lib/baresip/modules
audio_source ausine,400
audio_player aubridge,nowhere
audio_alert aubridge,nowhere
cons_listen 127.0.0.1:5555
snd_path .
module cons.so
module g711.so
module opus.so
module ausine.so
module aubridge.so
module sndfile.so
module_tmp account.so
module_app menu.so
`)
	phone := testenv.Start(l.t, l.dir, host.Command(testenv.Need(l.t, "baresip"), "-f", l.dir)...)
	phone.Await("200 OK")
	console, err := host.Dialer(l.t)("udp", "127.0.0.1:5555")
	require.NoError(l.t, err)
	l.t.Cleanup(func() { _ = console.Close() })
	return softphone{phone, l.t, console}
}

func (s softphone) command(line string) {
	_, err := s.console.Write([]byte(line + "\n"))
	require.NoError(s.t, err)
}

// awaitText waits for a message to its user, which only the console shows.
func (s softphone) awaitText(text string) {
	require.NoError(s.t, s.console.SetReadDeadline(time.Now().Add(testenv.Patience)))
	for buffer := make([]byte, 4096); ; {
		n, err := s.console.Read(buffer)
		require.NoError(s.t, err, text)
		if strings.Contains(string(buffer[:n]), text) {
			return
		}
	}
}

func TestBaresipIsHeardByAServerOnItsOwnMachinesLoopback(t *testing.T) {
	t.Parallel()
	l := &sipLab{t: t, dir: testenv.ShortDir(t), binary: testenv.Binary(t)}
	l.core = l.attach(testenv.NewNetns(t))
	l.startServer("127.0.0.1")
	bob := l.handset(l.core, "bob", "secret", "--server 127.0.0.1")
	bob.Await("in the network call")
	phone := l.baresip(l.core, "127.0.0.1")
	phone.command("/dial crew")
	phone.Await("Call established")
	phone.command("/sndcode *")
	bob.Await("desk is talking, unicast")
}

func TestBaresipJoinsAGroupHearsItAndIsHeard(t *testing.T) {
	t.Parallel()
	for name, outbound := range map[string]string{"straight": serverHost, "through a NAT and Kamailio": proxyHost} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newSIPLab(t)
			l.writeTone("sent.opus", 1000)
			radios, desk := l.attach(l.core), l.attach(l.core)
			if outbound == proxyHost {
				desk = l.behindNAT()
			}
			bob := l.handset(radios, "bob", "secret", "--server "+serverHost+" --record bob.opus")
			bob.Await("in the network call")
			phone := l.baresip(desk, outbound)
			phone.command("/dial crew")
			phone.Await("Call established")
			require.Zero(t, l.handset(radios, "ann", "secret", "--server "+serverHost+" --send sent.opus").Wait())
			bob.Await("floor free")

			phone.command("/sndcode *")
			bob.Await("desk is talking")
			phone.awaitText("You have the floor")
			time.Sleep(toneLength)
			phone.command("/sndcode #")
			bob.Await("floor free")
			phone.command("/hangup")
			l.server.Await("desk has left")
			require.Zero(t, bob.Stop())
			dumps, err := filepath.Glob(filepath.Join(l.dir, "dump-*-dec.wav"))
			require.NoError(t, err)
			require.Len(t, dumps, 1)
			testenv.Run(t, l.dir, "opusenc", "--quiet", "--downmix-mono", dumps[0], "desk.opus")

			ann := l.handset(radios, "ann", "secret", "--server "+serverHost+" --call desk")
			phone.Await("sip:ann@")
			phone.command("/accept")
			phone.Await("Call established")
			phone.command("/sndcode 5")
			ann.Await("desk is talking, unicast")
			phone.Stop()
			ann.Await("desk has left")

			require.Greater(t, l.toneIn("bob.opus", 400), toneLength*3/4)
			require.Greater(t, l.toneIn("bob.opus", 1000), toneLength*3/4, "the phone's microphone has cut nobody off")
			require.Greater(t, l.toneIn("desk.opus", 1000), toneLength*3/4)
			require.Contains(t, strings.Join(l.sipSeen(), "\n"), "MESSAGE 2")
			heard, err := os.Stat(filepath.Join(l.dir, "bob.opus"))
			require.NoError(t, err)
			seconds := float64(len(sound(t, filepath.Join(l.dir, "bob.opus")))) / toneRate
			require.Less(t, float64(heard.Size())*8/seconds, 32_000.0, "the phone keeps to the group's rate")
		})
	}
}
