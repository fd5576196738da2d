//go:build srsran

package srsran_test

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/runtime/airclient"
	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/air"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

const frames = 500

// broadcasting has the options of docs/srsran.md.
func broadcasting(ue ...string) cellOptions {
	const enb = `--enb.n_prb=50 --embms.enable=true --enb_files.sib_config=sib.conf.mbsfn
		--scheduler.min_nof_ctrl_symbols=2 --scheduler.max_nof_ctrl_symbols=2
		--expert.nof_phy_threads=1 --expert.rrc_inactivity_timer=600000`
	const phy = "--phy.nof_phy_threads=1 --phy.interpolate_subframe_enabled=true --phy.snr_estim_alg=empty"
	return cellOptions{enb: strings.Fields(enb), ue: append(strings.Fields(phy), ue...)}
}

// stopwatch times frames by the clock, and by the cell's count of subframes, which it follows from the cell's reports.
type stopwatch struct {
	mu          sync.Mutex
	times       []time.Time
	subframes   []lte.Subframe
	sent, heard map[uint16]time.Time
}

func (l *lab) newStopwatch() *stopwatch {
	s := &stopwatch{sent: map[uint16]time.Time{}, heard: map[uint16]time.Time{}}
	conn, err := net.Dial("unix", l.path("cell.sock"))
	require.NoError(l.t, err)
	l.t.Cleanup(func() { _ = conn.Close() })
	_, err = conn.Write(control.Encode(control.Hello{Versions: []int{control.Version}, Observer: true}))
	require.NoError(l.t, err)
	go func() {
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			if message, _ := control.Decode(lines.Bytes()); message != nil && message.Type() == "report" {
				s.mu.Lock()
				s.times = append(s.times, time.Now())
				s.subframes = append(s.subframes, message.(control.Report).Subframe)
				s.mu.Unlock()
			}
		}
	}()
	time.Sleep(time.Second)
	return s
}

func (s *stopwatch) hear(frame uint16) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.heard[frame] = time.Now()
}

func (s *stopwatch) subframeAt(at time.Time) float64 {
	i, _ := slices.BinarySearchFunc(s.times, at, time.Time.Compare)
	return float64(s.subframes[i-1]) + float64(s.subframes[i]-s.subframes[i-1])*at.Sub(s.times[i-1]).
		Seconds()/
		s.times[i].Sub(s.times[i-1]).
			Seconds()
}

// read returns how many frames arrived, and the 95th percentile of their delay in subframes.
func (s *stopwatch) read(t *testing.T, name string) (arrived int, p95 float64) {
	time.Sleep(3 * time.Second)
	s.mu.Lock()
	defer s.mu.Unlock()
	var millis, subframes []float64
	for frame, sent := range s.sent {
		if heard, ok := s.heard[frame]; ok {
			millis = append(millis, 1000*heard.Sub(sent).Seconds())
			subframes = append(subframes, s.subframeAt(heard)-s.subframeAt(sent))
		}
	}
	require.NotEmpty(t, millis, name)
	slices.Sort(millis)
	slices.Sort(subframes)
	median, high := len(millis)/2, len(millis)*95/100
	t.Logf("%s: %d of %d frames; median %.0f ms and %.0f subframes; 95%% within %.0f ms and %.0f subframes",
		name, len(millis), len(s.sent), millis[median], subframes[median], millis[high], subframes[high])
	return len(millis), subframes[high]
}

// stockDelay measures srsRAN's own eMBMS, which runs while the plugin has no plan and srsue's is off.
func stockDelay(t *testing.T) float64 {
	l := newLab(t)
	l.startCell(broadcasting("--rrc.mbms_service_id=0"))
	defer l.stopCell()
	watch, dial := l.newStopwatch(), l.network.Dialer(t)
	m1u, err := dial("udp", fmt.Sprint("127.0.0.1:", userplane.M1UPort))
	require.NoError(t, err)
	defer m1u.Close()
	ear, err := l.phone.Dialer(t)("udp", gateway+":5000")
	require.NoError(t, err)
	defer ear.Close()
	go func() {
		for buf := make([]byte, 1500); ; watch.hear(binary.BigEndian.Uint16(buf)) {
			if _, err := ear.Read(buf); err != nil {
				return
			}
		}
	}()
	time.Sleep(8 * time.Second) // srsue waits for the MCCH.
	for frame := range uint16(frames) {
		packet, err := userplane.Datagram{
			From:    netip.MustParseAddrPort(ear.RemoteAddr().String()),
			To:      netip.MustParseAddrPort(ear.LocalAddr().String()),
			Payload: append(binary.BigEndian.AppendUint16(nil, frame), make([]byte, 50)...),
		}.Marshal()
		require.NoError(t, err)
		watch.sent[frame] = time.Now()
		_, err = m1u.Write(userplane.MarshalGTP(1, packet))
		require.NoError(t, err)
		time.Sleep(20 * time.Millisecond)
	}
	_, p95 := watch.read(t, "stock")
	return p95
}

// listen joins every bearer of the MCCH, and returns a function that gives those on which Floor Taken and speech came.
func (l *lab) listen(watch *stopwatch) func() (taken, speech lte.TMGI) {
	modem, err := airclient.Dial("unix:"+l.path("ue.sock"), "watcher", air.CanMBMS)
	require.NoError(l.t, err)
	var taken, speech lte.TMGI
	done := make(chan struct{})
	go func() {
		defer close(done)
		for m, err := modem.Read(); err == nil; m, err = modem.Read() {
			mcch, _ := rrc.ParseMCCH(m.PDU)
			for _, tmgi := range mcch.TMGIs() {
				_ = modem.Send(air.Message{Type: air.Join, TMGI: tmgi})
			}
			if d, err := userplane.ParseDatagram(m.Data); err == nil && d.Payload[1]&0x7f == 96 {
				speech = m.TMGI
				watch.hear(binary.BigEndian.Uint16(d.Payload[2:]))
			} else if p, _ := floor.Parse(d.Payload); p.Type == floor.Taken {
				taken = m.TMGI
			}
		}
	}()
	return func() (lte.TMGI, lte.TMGI) {
		_ = modem.Close()
		<-done
		return taken, speech
	}
}

var pmchInLog = regexp.MustCompile(`(?s)"dataMCS-r9": (\d+),.*?"serviceId-r9": "([0-9a-f]+)"`)

func TestAGroupCallOnARealCell(t *testing.T) {
	stock := stockDelay(t)
	l := newLab(t)
	options := broadcasting()
	options.env = []string{"TALKAROUND_UE_SOCKET=ue.sock"}
	l.startCell(options)
	t.Run("conformance", func(t *testing.T) {
		defer l.saturate().Stop()
		require.Contains(t, conformance.Greet(t, l.path("cell.sock"), true).Welcome.Capabilities, control.CanMBMS)
		conformance.Run(t, conformance.Cell{Socket: l.path("cell.sock"), DialM1U: l.network.Dialer(t)})
	})
	examples := testenv.Root() + "/examples/srsran"
	testenv.Run(t, l.dir, "cp", examples+"/agent.yaml", examples+"/server.yaml", ".")
	testenv.Run(t, l.dir, testenv.Need(t, "ffmpeg"), "-f", "lavfi", "-i", "sine=duration=9.99",
		"-c:a", "libopus", "-b:a", "16k", "-vbr", "off", "tone.opus")
	l.startAgent().Await("connected to the cell")
	require.Zero(t, l.in(l.network, l.talkaround, "doctor", "agent.yaml", "--srsue", "ue.sock").Wait())

	t.Log("The bearers come and go during a ping.")
	ping := l.in(l.phone, testenv.Need(t, "ping"), "-i", "0.1", gateway)
	ping.Await("icmp_seq=3")
	watch := l.newStopwatch()
	stopListening := l.listen(watch)
	server := l.in(l.network, l.talkaround, "server", "server.yaml", "--pcap", "server.pcap")
	bob := l.in(l.phone, "env", "TALKAROUND_PASSWORD=change-me-2",
		l.talkaround, "ue", "handsets/crew/bob.yaml", "--srsue", "ue.sock", "--server", gateway, "--request")
	server.Await("broadcast in cell")
	time.Sleep(3 * time.Second)
	ann := l.in(l.network, "env", "TALKAROUND_PASSWORD=change-me-1",
		l.talkaround, "ue", "handsets/crew/ann.yaml", "--server", gateway, "--send", "tone.opus")
	require.Zero(t, ann.Wait())
	bob.Await("ann is talking, mbms")
	bob.Await("floor free")
	require.Len(t, l.status().Channels, 1, "a direct-mode channel is held beside the bearers")
	for _, row := range testenv.Tshark(t, l.path("server.pcap"), "frame.time_epoch", "ip.dst", "udp.payload") {
		innermost := row[1][strings.LastIndex(row[1], ",")+1:] // A bearer's packet is inside another.
		to, _ := netip.ParseAddr(innermost)
		if !to.IsMulticast() {
			continue
		}
		if payload := testenv.Hex(t, row[2]); payload[1]&0x7f == 96 {
			seconds, _ := strconv.ParseFloat(row[0], 64)
			watch.sent[binary.BigEndian.Uint16(payload[2:])] = time.UnixMicro(int64(seconds * 1e6))
		}
	}
	arrived, p95 := watch.read(t, "plugin")
	require.Len(t, watch.sent, frames)
	require.GreaterOrEqual(t, arrived, frames*99/100)
	require.LessOrEqual(t, p95, 150.0)
	require.Less(t, p95, stock)
	require.Zero(t, bob.Stop())
	t.Log(bob.Await("frames heard"))
	require.Zero(t, server.Stop())
	var mcchs []string
	testenv.Eventually(t, func() bool {
		time.Sleep(time.Second)
		mcchs = strings.Split(l.ueLog(), "New MCCH")
		return !strings.Contains(mcchs[len(mcchs)-1], `"serviceId-r9": "019b`) // srsenb's own service is back.
	}, "srsue logs no MCCH without the bearers")
	requireNoLoss(t, ping)

	taken, speech := stopListening()
	var plans []string
	for _, mcch := range mcchs[1:] {
		var pmchs []string
		for _, match := range pmchInLog.FindAllStringSubmatch(mcch, -1) {
			pmchs = append(pmchs, match[1]+" "+match[2])
		}
		plans = append(plans, strings.Join(pmchs, ", "))
	}
	require.Contains(t, plans, fmt.Sprintf("2 %06x, 9 %06x", taken.Service, speech.Service))
	require.NotContains(t, plans, "", "an empty subframe was read as an MCCH")
}

// requireNoLoss waits for ten more replies, so that a request lost until now shows as a gap in their numbers.
func requireNoLoss(t *testing.T, ping *testenv.Process) {
	replies := func() [][]string {
		return regexp.MustCompile(`icmp_seq=(\d+) ttl`).FindAllStringSubmatch(ping.Output(), -1)
	}
	soFar := len(replies())
	testenv.Eventually(t, func() bool { return len(replies()) >= soFar+10 }, "the ping has stopped")
	ping.Stop()
	for i, reply := range replies() {
		require.Equal(t, strconv.Itoa(i+1), reply[1])
	}
	t.Logf("the ping had %d replies in a row", len(replies()))
}

func TestAChannelByRRCAlone(t *testing.T) {
	l := newLab(t)
	l.startCell(cellOptions{env: []string{"TALKAROUND_UE_SOCKET=ue.sock"}})
	l.startAgent().Await("connected to the cell")
	// These handsets have no route to the UE's bearer, so nothing can go by UDP.
	apart := testenv.NewNetns(t)
	ann := l.in(apart, l.talkaround, "ue", "handsets/crew/ann.yaml", "--srsue", "ue.sock", "--request")
	first := ann.Await("on PRBs")
	ann.Type("request 200")
	require.NotEqual(t, first[strings.Index(first, "on PRBs"):], ann.Await("on PRBs")[strings.Index(first, "on PRBs"):])
	require.GreaterOrEqual(t, l.status().Channels[0].Channel.Shape.Rate(), lte.Kbps(200))
	ann.Type("end")
	ann.Await("the channel has ended")
	require.Empty(t, l.status().Channels)
	require.Contains(t, l.ueLog(), "SRB1 - Tx sidelinkUEInformation")
}
