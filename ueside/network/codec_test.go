package network_test

import (
	"bytes"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ptt"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

var amrWB = network.Codec{Name: "amr-wb", Parameters: "octet-align=1"}

func speaksAMRWB(g *ptt.Group) { g.Codec = "AMR-WB" }

// amrFrames are of 12.65 kbit/s and octet-aligned (RFC 4867 4.4): no mode request, one entry, and 32 bytes of speech.
func amrFrames(count int) (frames [][]byte) {
	for i := range count {
		frames = append(frames, append([]byte{0xf0, 0x14}, bytes.Repeat([]byte{byte(i)}, 32)...))
	}
	return frames
}

// pair returns ann and bob, once both are in the call.
func (c *crew) pair(change func(*network.Config)) (ann, bob *network.Client) {
	join := func(name string) *network.Client {
		cfg := c.config(name)
		change(&cfg)
		client := c.dialWith(cfg)
		require.Equal(c.t, ueside.Joined, await(c.t, client, ueside.Joined).Kind)
		return client
	}
	return join("ann"), join("bob")
}

func requireHeard(t *testing.T, talker, listener *network.Client, frames [][]byte) {
	t.Helper()
	talker.Press()
	await(t, talker, ueside.Granted)
	await(t, listener, ueside.Taken)
	for _, frame := range frames {
		require.NoError(t, talker.Send(frame))
		require.Equal(t, frame, await(t, listener, ueside.Voice).Payload)
	}
	talker.Release()
	await(t, listener, ueside.Idle)
}

func TestAMRWBCrossesAServerByteForByteWithItsParametersAndClock(t *testing.T) {
	capture, err := os.Create(t.TempDir() + "/server.pcap")
	require.NoError(t, err)
	t.Cleanup(func() { // This comes after the server has closed.
		require.NoError(t, capture.Close())
		var stamps []uint32
		offered := false
		for _, row := range testenv.Tshark(t, capture.Name(), "rtp.timestamp", "sdp.fmtp.parameter") {
			if stamp, err := strconv.ParseUint(row[0], 10, 32); err == nil {
				stamps = append(stamps, uint32(stamp))
			}
			offered = offered || bytes.Contains([]byte(row[1]), []byte("octet-align=1"))
		}
		require.True(t, offered)
		require.EqualValues(t, 320, stamps[2]-stamps[0], "each frame is there twice: in, and out")
	})
	c := newCrewWith(t, speaksAMRWB, ptt.Options{Capture: capture})
	ann, bob := c.pair(func(cfg *network.Config) { cfg.Codec = amrWB })
	requireHeard(t, ann, bob, amrFrames(20))
	requireHeard(t, bob, ann, amrFrames(20))
}

func TestACodecOfTheApplicationsOwnCrossesASecureCall(t *testing.T) {
	c := newCrewWith(t, func(g *ptt.Group) {
		g.Codec = "codec2"
		g.Secure = true
	}, ptt.Options{})
	ann, bob := c.pair(func(cfg *network.Config) {
		cfg.Codec = network.Codec{Name: "codec2", ClockRate: 8000, FrameTime: 40 * time.Millisecond}
		cfg.Keys = []ueside.Key{c.key}
	})
	requireHeard(t, ann, bob, [][]byte{{1}, bytes.Repeat([]byte{2}, 1300)})
}

func TestAMRWBFallsBackToTheDirectChannel(t *testing.T) {
	c := newCrewWith(t, speaksAMRWB, ptt.Options{})
	var modems []*ownModem
	ann, bob := c.pair(func(cfg *network.Config) {
		modem := newModem()
		modem.news <- network.News{Kind: network.Connected}
		modems = append(modems, modem)
		cfg.Codec = amrWB
		cfg.MBMS = modem
		cfg.Direct, _ = c.handset(cfg.User)
	})
	for _, modem := range modems {
		modem.news <- network.News{Kind: network.Disconnected}
	}
	await(t, ann, ueside.Dropped)
	await(t, bob, ueside.Dropped)
	requireHeard(t, ann, bob, amrFrames(5))
}

func TestAClientOfAnotherCodecIsToldTheGroups(t *testing.T) {
	ann := newCrewWith(t, speaksAMRWB, ptt.Options{}).dial("ann", nil, nil)
	require.Zero(t, await(t, ann, ueside.Joined).Kind)
	require.ErrorContains(t, ann.Close(), "AMR-WB")
}

func TestAWrongCodecIsRefusedAndNamesItsField(t *testing.T) {
	for want, codec := range map[string]network.Codec{
		"Codec.Name: \"AMR\\r\\na=x\" is not":     {Name: "AMR\r\na=x", ClockRate: 8000},
		"Codec.Name: telephone-event carries no":  {Name: "telephone-event", ClockRate: 8000},
		"Codec.Parameters: they are one line":     {Name: "AMR", Parameters: "crc=1\r\nc=IN IP4 192.0.2.1"},
		`Codec.ClockRate: "AMRWB" is not a known`: {Name: "AMRWB"},
		"Codec.ClockRate: that of G722 is 8000":   {Name: "G722", ClockRate: 16000},
		"Codec.FrameTime: Opus takes none":        {FrameTime: 20 * time.Millisecond},
		"Codec.FrameTime: 20ns is not from":       {Name: "AMR", FrameTime: 20},
		"Codec.FrameTime: 20.01ms is no whole":    {Name: "AMR", FrameTime: 20010 * time.Microsecond},
	} {
		_, err := network.Dial(network.Config{Server: "127.0.0.1:1", User: "ann", Password: password, Codec: codec})
		require.ErrorContains(t, err, want)
	}
}
