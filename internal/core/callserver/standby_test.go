package callserver_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// fourMembers is the crew with Eve in it.
func fourMembers() model.Group { return model.Group{Members: members(1, 1, 1, 1)} }

// fromOne broadcasts in the town for a single listener.
func fromOne() callserver.Config { return callserver.Config{Threshold: 1, Cells: cellsOfOneArea(town)} }

// standBy registers the first members, who stay out of the call.
func (r *rig) standBy(count int) {
	for i, name := range names[:count] {
		r.connect(byte(2+i), callclient.Config{User: name, Password: "secret", Target: "crew", Standby: true})
	}
	r.ann = r.users[0]
	r.bob = r.users[1]
}

func (r *rig) join(u *user) {
	u.Join(r.now)
	r.settle()
}

func TestBearersAreReadyForRegisteredMembersAndCarryTheFirstWord(t *testing.T) {
	r := radioRig(fourMembers(), callserver.Config{Cells: cellsOfOneArea(town)})
	r.standBy(2)
	r.run(time.Second)
	require.Empty(t, r.Bearers(), "two are too few")

	eve := r.reporter(t)
	eve.report(inCell(town))
	r.run(300 * time.Millisecond)
	require.Empty(t, r.Status().Groups)
	require.Len(t, r.radio.tmgis(), 2)
	require.Equal(t, r.radio.tmgis(), eve.announced())
	eve.report(listeningTo(r.radio.tmgis()))
	r.run(10 * time.Second)
	require.Empty(t, eve.announcements(), "once is enough")

	r.bob.mute = true // What it has reported before must do.
	r.bob.Join(r.now)
	r.Receive(r.now, r.bob.Drain().Packets[0])
	eve.join(sipbody.Opus)
	r.press(r.ann, false)
	r.speak(t, r.ann, 20)
	require.Equal(t, []string{"mbms", "mbms", "mbms"}, r.routes())
	require.Equal(t, town.String(), r.crew().Participants[1].Cell)
	require.Zero(t, r.Status().Counters.FramesUnicast)
	require.Len(t, r.bob.got(ue.Voice), 20)
	r.requireBobHasHeardAnnOnlyByBroadcast(t)
}

func TestAnAffiliatedClientBehindAProxyIsInvitedOntoTheBearersThatItHears(t *testing.T) {
	r := radioRig(fourMembers(), fromOne())
	d := directory()
	d.Groups = []model.Group{{Name: "crew", Members: members(1, 1, 1)}, {Name: "medics", Members: members(1, 1, 1)}}
	r.SetDirectory(r.now, d)
	cat := r.behindProxy(t, "cat", 30).logIn()
	report := func(body sipbody.Part) {
		cat.send(cat.message(sipmsg.Instant, sipmsg.Service).Carrying(body.Type, body.Data), 200)
	}
	cat.send(cat.publish("crew"), 200)
	report(inCell(town))
	r.run(300 * time.Millisecond)
	require.Equal(t, []string{"crew"}, r.Bearers()[0].Groups, "it doesn't follow the medics")
	cat.post(cat.expect(sipmsg.Instant).Response(200))
	report(listeningTo(r.radio.tmgis()))
	r.ann = r.add(2, "ann", "secret")
	r.press(r.ann, false)
	cat.pickUp(cat.expect(sipmsg.Invite), offerFrom(cat.own).Marshal())
	r.speak(t, r.ann, 10)
	require.Equal(t, "mbms", r.routeOf("cat"))
	require.Len(t, r.radio.speech, 10)
	require.Zero(t, r.Status().Counters.FramesUnicast)
}

func TestAnEarlyReportCountsOnlyWhileItCanBeTrusted(t *testing.T) {
	for name, c := range map[string]struct {
		meanwhile func(*reporter)
		want      string
	}{
		"a renewal": {func(e *reporter) { e.register() }, "mbms"},
		"a restart": {func(e *reporter) {
			e.registration = "second"
			e.register(inCell(town))
		}, "unicast"},
		"a move":        {func(e *reporter) { e.report(inCell(village)) }, "unicast"},
		"a lost bearer": {func(e *reporter) { e.report(listeningTo(nil)) }, "unicast"},
	} {
		r := radioRig(fourMembers(), fromOne())
		eve := r.reporter(t, inCell(town))
		r.run(300 * time.Millisecond)
		eve.report(listeningTo(eve.announced()))
		c.meanwhile(eve)
		r.run(300 * time.Millisecond)
		eve.join(sipbody.Opus)
		require.Equal(t, c.want, r.routeOf("eve"), name)
	}
}

func TestBearersGoWhenARegisteredClientDoesNotAnswerOrLogsOut(t *testing.T) {
	r := radioRig(fourMembers(), fromOne())
	r.reporter(t, inCell(town))
	r.run(time.Second)
	require.Len(t, r.Bearers(), 2)
	r.run(45 * time.Second)
	require.Empty(t, r.Bearers())

	r.standBy(2)
	r.run(time.Second)
	require.Len(t, r.Bearers(), 2)
	r.ann.Leave(r.now)
	r.bob.Leave(r.now)
	r.run(8 * time.Second)
	require.Empty(t, r.Bearers())
}

func TestAClientThatJoinsInMidBurstHearsItAtOnceFromTheBearer(t *testing.T) {
	r := radioRig(fourMembers(), fromOne())
	r.standBy(3)
	r.run(time.Second)
	r.bob.deaf = true // He misses his invitation.
	r.join(r.users[2])
	r.run(9 * time.Second)
	r.press(r.ann, false)
	r.speak(t, r.ann, 50)
	require.Empty(t, r.bob.events, "nothing is heard on standby")
	r.bob.deaf = false
	r.join(r.bob)
	r.speak(t, r.ann, 10)
	require.Len(t, r.bob.got(ue.Voice), 10)
	r.requireBobHasHeardAnnOnlyByBroadcast(t)
}

func TestAClientInOneCallBringsUpNoBearersForItsOtherGroups(t *testing.T) {
	r := radioRig(fourMembers(), fromOne())
	d := directory()
	d.Groups = append(d.Groups, model.Group{Name: "medics", Members: members(1, 1)})
	r.SetDirectory(r.now, d)
	r.gather(2)
	r.run(time.Second)
	require.Equal(t, []string{"crew"}, r.Bearers()[0].Groups)
}

func TestANodeOfSeveralPreparesNoBearersForAGroupThatMayRunElsewhere(t *testing.T) {
	cfg := fromOne()
	cfg.Leased = true
	r := radioRig(fourMembers(), cfg)
	r.standBy(2)
	r.run(time.Second)
	require.Equal(t, 2, r.Status().Registered)
	require.Empty(t, r.Bearers())
}

func TestInAFullCellAGroupThatOnlyWaitsGivesWayToACall(t *testing.T) {
	r := radioRig(fourMembers(), fromOne())
	d := directory()
	for i := range 40 {
		d.Groups = append(d.Groups, model.Group{Name: fmt.Sprint("idle-", i), Members: members(1, 1, 1, 1)[3:]})
	}
	r.SetDirectory(r.now, d)
	eve := r.reporter(t, inCell(town))
	for range 12 {
		r.run(250 * time.Millisecond)
		eve.announcements()
	}
	served := len(r.Bearers()[0].Groups)
	require.Less(t, served, 40, "the cell is full")
	r.gather(2)
	r.run(3 * time.Second)
	require.Equal(t, []string{"mbms", "mbms"}, r.routes())
	require.Len(t, r.Bearers()[0].Groups, served)
}

func TestABearerIsAnnouncedWithTheGroupsCodecAndItsFramesHaveThatNumber(t *testing.T) {
	g := fourMembers()
	g.Codec = "AMR-WB"
	r := radioRig(g, fromOne())
	eve := r.reporter(t, inCell(town))
	r.run(300 * time.Millisecond)
	require.Contains(t, eve.announcements()[0].sdp, "m=audio 9 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\nm=")

	codec := sipbody.Codec{PayloadType: 104, Encoding: "AMR-WB/16000", Parameters: "octet-align=1"}
	r.ann = r.connect(2, callclient.Config{User: "ann", Password: "secret", Target: "crew", Codec: codec})
	eve.join(codec)
	require.Contains(t, eve.announcements()[0].sdp, "a=rtpmap:96 AMR-WB/16000\r\na=fmtp:96 octet-align=1\r\n")
	r.press(r.ann, false)
	r.speak(t, r.ann, 10)
	require.Len(t, r.radio.speech, 10)
	const marker = 0x80
	require.EqualValues(t, marker|96, r.radio.speech[0][1])
	require.EqualValues(t, 96, r.radio.speech[9][1])
}

func TestBearersAreAnnouncedAgainWhenALoneParticipantChangesTheCodecsParameters(t *testing.T) {
	g := fourMembers()
	g.Codec = "AMR-WB"
	r := radioRig(g, fromOne())
	eve := r.reporter(t, inCell(town))
	eve.join(sipbody.Codec{PayloadType: 96, Encoding: "AMR-WB/16000"})
	r.run(300 * time.Millisecond)
	require.NotContains(t, eve.announcements()[0].sdp, "octet-align")
	eve.join(sipbody.Codec{PayloadType: 96, Encoding: "AMR-WB/16000", Parameters: "octet-align=1"})
	require.Contains(t, eve.announcements()[0].sdp, "octet-align=1")
}

func TestKeptBearersAreAskedForWithTheirStartTimeAndServeASingleListener(t *testing.T) {
	start := time.Unix(1e9+20, 0)
	cells := append(cellsOfOneArea(town), callserver.Cell{ECGI: village, Area: 2})
	r := radioRig(fourMembers(), callserver.Config{Cells: cells, Kept: []callserver.KeptArea{{Area: 1, Start: start}}})
	r.gather(2)
	r.run(14 * time.Second)
	require.Empty(t, r.radio.starts)
	r.run(5900 * time.Millisecond)
	require.Len(t, r.radio.starts, 2)
	for _, request := range r.radio.starts {
		require.True(t, start.Equal(request.StartTime), request.StartTime)
	}
	require.Equal(t, []string{"unicast", "unicast"}, r.routes())
	r.run(time.Second)
	require.Equal(t, []string{"mbms", "mbms"}, r.routes())
	require.Zero(t, r.radio.manager.Dropped)

	kept := r.radio.tmgis()
	r.ann.Leave(r.now)
	r.bob.Leave(r.now)
	r.run(20 * time.Second)
	require.Equal(t, kept, r.radio.tmgis())
	require.Empty(t, r.radio.stations[1].starts)

	r.radio.restart(r)
	r.run(time.Second)
	require.Len(t, r.radio.tmgis(), 2)
	require.Equal(t, mb2.Start, r.radio.starts[2].Action)
	require.Zero(t, r.radio.starts[2].StartTime)
}
