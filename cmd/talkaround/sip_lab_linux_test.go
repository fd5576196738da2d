package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

const (
	serverHost = "192.0.2.1"
	proxyHost  = "192.0.2.2"
)

// A sipLab is a server with Kamailio in front of it, and a network namespace for each client's host.
type sipLab struct {
	t           *testing.T
	dir, binary string
	core        testenv.Netns
	server      *testenv.Process
	links       int
}

func newSIPLab(t *testing.T) *sipLab {
	kamailio := testenv.Need(t, "kamailio")
	l := &sipLab{t: t, dir: testenv.ShortDir(t), binary: testenv.Binary(t), core: testenv.NewNetns(t)}
	for _, host := range []string{serverHost, proxyHost} {
		l.in(l.core, "ip address add %s/32 dev lo", host)
	}
	l.startServer(serverHost)
	testenv.Start(t, l.dir, l.core.Command(kamailio, "-DD", "-E", "-Y", l.dir,
		"-f", filepath.Join(testenv.Root(), "examples/kamailio.cfg"),
		"-A", "PROXY="+proxyHost+":5060", "-A", `SERVER="sip:`+serverHost+`:5060"`)...)
	testenv.Eventually(t, func() bool {
		return strings.Contains(l.in(l.core, "ss --no-header --listening --tcp --numeric"), proxyHost)
	}, "Kamailio never listened")
	return l
}

func (l *sipLab) startServer(host string) {
	testenv.Run(l.t, l.dir, l.binary, "group", "create", "crew", "ann", "bob")
	testenv.WriteFile(l.t, filepath.Join(l.dir, "server.yaml"), `{listen: `+host+`,
  users: [{name: ann, password: secret}, {name: bob, password: secret}, {name: desk, password: secret}],
  groups: [{name: crew, members: [ann, bob, desk]}]}`)
	l.server = testenv.Start(l.t, l.dir, l.core.Command(l.binary, "server", "server.yaml", "--pcap", "server.pcap")...)
	l.server.Await("started")
}

func (l *sipLab) in(ns testenv.Netns, format string, args ...any) string {
	return testenv.Run(l.t, "", ns.Command(strings.Fields(fmt.Sprintf(format, args...))...)...)
}

// attach returns a new host whose default route is to another.
func (l *sipLab) attach(router testenv.Netns) testenv.Netns {
	l.links++
	host := testenv.NewNetns(l.t)
	l.in(router, "ip link add link%d type veth peer name uplink netns %s", l.links, host)
	l.in(router, "ip address add 10.0.%[1]d.1/24 dev link%[1]d", l.links)
	l.in(router, "ip link set link%d up", l.links)
	l.in(host, "ip address add 10.0.%d.2/24 dev uplink", l.links)
	l.in(host, "ip link set uplink up")
	l.in(host, "ip route add default via 10.0.%d.1", l.links)
	return host
}

// behindNAT returns a new host that the server has no route to. Its NAT gives each flow a random port.
func (l *sipLab) behindNAT() testenv.Netns {
	nat := l.attach(l.core)
	testenv.Run(l.t, "", nat.Command("sh", "-c", "echo 1 >/proc/sys/net/ipv4/ip_forward")...)
	testenv.Run(l.t, "", nat.Command(testenv.Need(l.t, "nft"), `add table nat
add chain nat out { type nat hook postrouting priority 100; }
add rule nat out oifname uplink masquerade fully-random`)...)
	return l.attach(nat)
}

func (l *sipLab) handset(host testenv.Netns, name, password, flags string) *testenv.Process {
	line := fmt.Sprintf("env TALKAROUND_PASSWORD=%s %s ue handsets/crew/%s.yaml %s", password, l.binary, name, flags)
	return testenv.Start(l.t, l.dir, host.Command(strings.Fields(line)...)...)
}

// The tones stand in for speech, since a phone's jitter buffer and resampling leave no samples to compare.
const (
	toneLength = 1500 * time.Millisecond
	// toneRate is that at which sound decodes.
	toneRate = 8000
)

// writeTone makes an Opus file.
func (l *sipLab) writeTone(name string, hertz float64) {
	var raw []byte
	for i := range int(toneLength.Seconds() * toneRate) {
		raw = binary.LittleEndian.AppendUint16(raw, uint16(int16(8000*math.Sin(2*math.Pi*hertz*float64(i)/toneRate))))
	}
	require.NoError(l.t, os.WriteFile(filepath.Join(l.dir, name+".raw"), raw, 0o600))
	testenv.Run(l.t, l.dir, testenv.Need(l.t, "opusenc"), "--quiet", "--hard-cbr", "--bitrate", "16",
		"--raw", "--raw-chan", "1", "--raw-rate", fmt.Sprint(toneRate), name+".raw", name)
}

// toneIn returns for how long an Opus file has a tone, loud and with little else.
func (l *sipLab) toneIn(name string, hertz float64) time.Duration {
	const window = 20 * time.Millisecond
	var length time.Duration
	for samples := range slices.Chunk(sound(l.t, filepath.Join(l.dir, name)), int(window.Seconds()*toneRate)) {
		var tone complex128
		var energy float64
		for i, sample := range samples {
			tone += cmplx.Rect(sample, 2*math.Pi*hertz*float64(i)/toneRate)
			energy += sample * sample
		}
		count := float64(len(samples))
		if amplitude := 2 * cmplx.Abs(tone) / count; amplitude > 1000 && amplitude*amplitude/2 > 0.7*energy/count {
			length += window
		}
	}
	l.t.Logf("%s has %v of %v Hz", name, length, hertz)
	return length
}

// sipSeen stops the server, and returns the other host, the method and the status of each SIP message in its capture.
// Wireshark must find nothing malformed there.
func (l *sipLab) sipSeen() (seen []string) {
	require.Zero(l.t, l.server.Stop())
	fields := []string{"exported_pdu.ipv4_src", "exported_pdu.ipv4_dst", "sip.CSeq.method", "sip.Status-Code"}
	for _, row := range testenv.Tshark(l.t, filepath.Join(l.dir, "server.pcap"), fields...) {
		if row[2] != "" {
			seen = append(
				seen,
				strings.Join(slices.DeleteFunc(row, func(s string) bool { return s == serverHost || s == "" }), " "),
			)
		}
	}
	return seen
}
