package callserver_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// restart replaces the server with one that finds this on its disk.
func (r *rig) restart(t *testing.T, saved []byte) {
	before, err := callserver.ParseState(saved)
	require.NoError(t, err)
	r.Server = callserver.New(callserver.Config{
		SIP: server.SIP, Floor: server.Floor, Media: server.Media,
		Directory: r.directory, Rand: rand.New(rand.NewPCG(2, 2)), Before: before,
	})
	r.said = nil
}

func TestARestartedServerCallsItsClientsBackAndTheBurstGoesOn(t *testing.T) {
	r := newRig()
	r.restart(t, r.State().Marshal())
	r.run(callserver.Tick)
	r.requireAnnIsHeard(t)
	require.Equal(t, "the server has dropped this client", r.ann.reason(t, ue.Dropped))
	require.Len(t, r.ann.got(ue.Granted), 2)
	require.Empty(t, r.ann.got(ue.Revoked))
	r.run(2 * time.Second)
	require.Len(t, r.told(r.bob.own, floor.Standing), 1+2, "one call-back, and the answers to a silent burst's Asks")
}

func TestABurstOutlivesAServerThatIsStoppedInGoodOrder(t *testing.T) {
	r := newRig()
	r.bob.deaf = true // He misses the goodbye.
	r.Stop(r.now)
	saved := r.State().Marshal()
	for _, p := range r.Drain().Packets {
		if p.To == r.ann.own.SIP {
			r.ann.Receive(r.now, p)
		}
	}
	r.bob.deaf = false
	r.restart(t, saved)
	r.run(100 * time.Millisecond)
	require.Equal(t, "the server is stopping", r.ann.reason(t, ue.Dropped))
	r.requireAnnIsHeard(t)
}

func TestAPrivateCallOutlivesARestartThoughTheCallerIsBackFirst(t *testing.T) {
	r := emptyRig(directory().Groups[0], callserver.Config{})
	r.bob = r.connect(3, callclient.Config{User: "bob", Password: "secret"})
	r.ann = r.connect(2, callclient.Config{User: "ann", Password: "secret", Target: "bob", Private: true})
	r.run(2 * time.Second)
	r.press(r.ann, false)
	r.restart(t, r.State().Marshal())
	r.bob.deaf = true
	r.run(300 * time.Millisecond)
	r.bob.deaf = false
	r.run(1500 * time.Millisecond)
	require.Empty(t, r.ann.fatal)
	r.requireAnnIsHeard(t)
}

// This is the stored form of version 1, which every later release must read.
const stateOfVersion1 = `{"version":1,"floor":"10.0.0.1:5002","participants":[` +
	`{"user":"ann","call":"crew","floor":"10.0.0.2:5002"},` +
	`{"user":"bob","call":"crew","floor":"10.0.0.3:5002","dialog":{"peer":"10.0.0.3:5060","call_id":"c1",` +
	`"local_uri":"sip:mcptt@b","local_tag":"l","remote_uri":"sip:bob@b","remote_tag":"r",` +
	`"target":"sip:bob@10.0.0.3","cseq":0}}]}`

func TestThoseWhoNeverComeBackAreCalledForAMinuteAndAnotherMakersClientGetsABye(t *testing.T) {
	r := emptyRig(directory().Groups[0], callserver.Config{})
	r.restart(t, []byte(stateOfVersion1))
	require.JSONEq(t, stateOfVersion1, string(r.State().Marshal()))
	r.run(70 * time.Second)
	require.Len(t, r.told(addresses(2), floor.Standing), 121)
	require.Empty(t, r.told(addresses(3), floor.Standing))
	require.Equal(t, addresses(3).SIP, r.said[1].To)
	bye, err := sipmsg.Parse(r.said[1].Data)
	require.NoError(t, err)
	require.Equal(t, []string{sipmsg.Bye, "c1", "l", "r"}, []string{bye.Method, bye.CallID, bye.From.Tag, bye.To.Tag})
	require.Empty(t, r.State().Participants)

	_, err = callserver.ParseState([]byte(`{"version":2}`))
	require.ErrorContains(t, err, "version 2")
}

func TestAListenerIsSentAgainOnlySoMuchAndNothingFromBeforeItJoined(t *testing.T) {
	r := broadcastRig(t)
	r.press(r.ann, false)
	r.speak(t, r.ann, 100)
	resent := func(u *user, asks int) uint64 {
		before := r.Status().Counters.FramesUnicast
		for range asks {
			r.askAgain(u)
		}
		return r.Status().Counters.FramesUnicast - before
	}
	require.EqualValues(t, 100, resent(r.bob, 1))
	require.EqualValues(t, 400, resent(r.bob, 20))
	require.Zero(t, resent(r.add(9, "cat", "secret"), 1))
}

// askAgain sends a Resend for all of the last frame's talker's speech.
func (r *rig) askAgain(u *user) {
	m := floor.Packet{Type: floor.Resend}
	for _, p := range r.sent {
		var frame rtp.Packet
		if p.Kind == packet.Media && frame.Unmarshal(p.Data) == nil {
			m.TalkerSSRC = frame.SSRC
			m.Frames = floor.Frames{First: frame.SequenceNumber - 999, Count: 1000}
		}
	}
	r.Receive(r.now, packet.Packet{Kind: packet.Floor, From: u.own.Floor, Data: m.Marshal()})
}
