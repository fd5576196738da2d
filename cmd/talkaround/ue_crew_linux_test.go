package main

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ueside"
)

func TestADirectChannelHasPrivateCallsAndEmergencies(t *testing.T) {
	t.Parallel()
	s := newSite(t, "crew ann bob cat")
	secret := say(t, s.dir, "secret", "Between us")
	bob := s.ue("crew/bob", "--record bob.opus"+s.near)
	cat := s.ue("crew/cat", "--record cat.opus"+s.near)
	bob.Await("preconfigured")
	cat.Await("preconfigured")
	require.Zero(t, s.ue("crew/ann", "--call bob --send secret.opus"+s.near).Wait())
	bob.Await("ann is talking privately to you")
	cat.Await("ann is talking privately to bob")
	bob.Await("floor free")
	cat.Await("floor free")

	bob.Type("private")
	bob.Type("talk")
	bob.Await("you are talking privately to ann")
	cat.Await("bob is talking privately to ann")
	cat.Type("emergency")
	bob.Await("EMERGENCY: cat is talking")
	cat.Type("stop")
	cat.Await("you have let go")
	bob.Await("floor free")
	bob.Type("private nemo")
	bob.Type("talk")
	bob.Await(`no such other member: "nemo"`)
	bob.Type("group")
	bob.Type("talk")
	require.NotContains(t, cat.Await("bob is talking"), "privately")
	requireRecorded(t, bob, s.dir, "bob", secret)
	require.Zero(t, cat.Stop())
	require.Contains(t, cat.Output(), "summary: 0 frames heard")
}

func TestAPipesMessagesAllGoBeforeItQuitsAndARefusedOneFailsTheRun(t *testing.T) {
	t.Parallel()
	s := newSite(t, "crew ann Bob")
	bob := s.ue("crew/Bob", "--json"+s.near)
	awaitEvent(t, bob, ueside.Tuned)
	texts := []string{
		"Two  Spaces, and CAPITALS ",
		"\x1b[2J\u202e\u009b\rforged",
		strings.Repeat("é", ueside.MaxText/2),
	}
	ann := s.ue("crew/ann", "--position 1,2"+s.near)
	ann.Type("TEXT " + strings.Join(texts, "\ntext ") + "\ntext @bob Alone\nposition\nquit\ntext Too late")
	require.Zero(t, ann.Wait())
	for _, text := range texts {
		require.Equal(t, text, awaitEvent(t, bob, ueside.GroupMessage).Text)
	}
	require.Equal(t, "Alone", awaitEvent(t, bob, ueside.Message).Text)
	require.InDelta(t, 2, float64(awaitEvent(t, bob, ueside.Position).Position.Longitude), 1e-4)
	require.Contains(t, ann.Output(), "position 5 has reached Bob")

	refused := s.ue("crew/ann", s.near)
	for _, size := range []int{ueside.MaxText + 1, 100_000} {
		refused.Type("text " + strings.Repeat("x", size))
	}
	refused.Type("text @nemo Hello\ntext Still read\nquit")
	require.Equal(t, 1, refused.Wait())
	require.Contains(t, refused.Output(), "3 messages were refused")
	require.Equal(t, "Still read", awaitEvent(t, bob, ueside.GroupMessage).Text)
	for _, p := range []*testenv.Process{ann, bob} {
		require.False(t, strings.ContainsAny(p.Output(), "\x1b\u202e\u009b\r"))
	}

	require.Zero(t, bob.Stop())
	alone := s.ue("crew/ann", s.near)
	alone.Type("text Anybody?")
	alone.Await("sent: text 1")
	require.Equal(t, 1, alone.Stop())
	require.Contains(t, alone.Output(), "undelivered: text 1 may not have reached Bob")
}

func TestTheSpeakerPlaysOnlyTheSelectedOfTwoDirectGroupsThatTalkAtOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t, "crew ann bob dan", "rescue ann cat")
	fromBob := say(t, s.dir, "from-bob", "Report back")
	fromCat := say(t, s.dir, "from-cat", "All clear")
	speak(t, s.dir, "long", 12)
	ann := s.ue("crew/ann rescue/ann", "--record ann.opus"+s.near)
	ann.Await("[rescue] on the preconfigured")
	require.Zero(t, s.ue("crew/bob", "--send from-bob.opus"+s.near).Wait())
	ann.Await("[crew] floor free")
	ann.Type("select Rescue")
	ann.Type("groups")
	ann.Await("groups: crew (scanned), rescue (selected)")

	dan := s.ue("crew/dan", "--send long.opus"+s.near)
	ann.Await("[crew] listening to dan")
	require.Zero(t, s.ue("rescue/cat", "--send from-cat.opus"+s.near).Wait())
	ann.Await("[rescue] listening to cat")
	ann.Await("[crew] listening to dan")
	require.Zero(t, dan.Stop())
	require.Zero(t, ann.Stop())
	heard := clipOf(t, s.dir, "ann")
	require.Equal(t, fromBob, heard[:len(fromBob)])
	long := clipOf(t, s.dir, "long")
	require.Equal(t, long[0], heard[len(fromBob)], "the scanned group is heard while the selected one is silent")
	require.Contains(t, string(slices.Concat(heard[len(fromBob):]...)), string(slices.Concat(fromCat...)))
}

func TestATerminalSwitchesAmongTheServersGroupsAndCallsPrivatelyBesideThem(t *testing.T) {
	t.Parallel()
	s := newSite(t, "crew ann bob", "desk ann cat")
	s.serve(`[{name: crew, members: [ann, bob]}, {name: desk, members: [ann, cat]},
  {name: vault, secure: true, members: [ann]}]`)
	clip := say(t, s.dir, "clip", "Report back")
	ann := s.ue("crew/ann", "--record ann.opus"+s.near+s.server)
	ann.Await("in the network call")
	ann.Type("groups\nselect vault\nselect nowhere\nselect desk")
	ann.Await("groups: crew (selected), desk (not scanned), vault (not scanned, secure)")
	ann.Await("vault is secure, and needs its key")
	ann.Await(`the server has you in no group "nowhere"; crew is still selected`)
	ann.Await("[desk] in the network call")
	cat := s.ue("desk/cat", "--json --send clip.opus --quit-after 1h"+s.far+s.server)
	ann.Await("[desk] cat is talking")
	ann.Await("[desk] floor free")
	ann.Type("text For the desk")
	require.Equal(t, "desk", awaitEvent(t, cat, ueside.GroupMessage).Group)
	ann.Await("[desk] text 1 has reached cat")

	ann.Type("private cat\ntalk")
	require.Equal(t, "cat", awaitEvent(t, cat, ueside.Taken).To)
	ann.Type("group")
	require.Equal(t, "ann", awaitEvent(t, cat, ueside.PrivateEnded).Member)
	require.Zero(t, s.ue("crew/bob", "--call ann --send clip.opus"+s.far+s.server).Wait())
	ann.Await("bob is talking privately to you")
	ann.Await("the private call with bob has ended")

	ann.Type("select crew\nleave desk\ngroups")
	ann.Await("groups: crew (selected), desk (not scanned)")
	requireRecorded(t, ann, s.dir, "ann", slices.Concat(clip, clip))
}

func TestAPrivateCallThroughTheServerIsSecureIfTheCredentialsSaySo(t *testing.T) {
	t.Parallel()
	s := newSite(t, "crew ann bob", "desk ann bob")
	s.serve(`[{name: crew, secure: true, members: [ann, bob]}, {name: desk, secure: true, members: [ann, bob]}]`)
	clip := say(t, s.dir, "clip", "Between us")
	bob := s.ue("crew/bob desk/bob", "--secure --record bob.opus"+s.near+s.server)
	bob.Await("in the network call")
	bob.Await("in the network call")
	for _, group := range []string{"crew", "desk"} {
		(&lab{t: t, dir: s.dir}).edit("handsets/"+group+"/ann.yaml", "media_key:", "secure: true\nmedia_key:")
		require.Zero(t, s.ue(group+"/ann", "--call bob --send clip.opus"+s.far+s.server).Wait())
		bob.Await("the private call with ann has ended")
	}
	requireRecorded(t, bob, s.dir, "bob", slices.Concat(clip, clip))
}

func TestAGroupThatTheServerRefusesGoesOnDirectlyBesideTheOthers(t *testing.T) {
	t.Parallel()
	s := newSite(t, "crew ann bob", "local ann cat")
	s.serve(`[{name: crew, members: [ann, bob]}]`)
	cat := s.ue("local/cat", s.near)
	ann := s.ue("local/ann crew/ann", s.near+s.server)
	ann.Await("[local] failed: the server refuses")
	cat.Await("preconfigured")
	ann.Type("talk")
	cat.Await("ann is talking")
	require.Equal(t, 1, ann.Stop())
}

func TestAHandsetOfAnEarlierReleaseIgnoresWhatIsNewAndTalksThroughAGateway(t *testing.T) {
	earlier := earlierBinary(t)
	t.Parallel()
	s := newSite(t, "crew ann bob cat dan eve")
	s.serve(`[{name: crew, members: [ann, bob, cat, dan]}]`)
	say(t, s.dir, "secret", "Between us")
	fromAnn := say(t, s.dir, "from-ann", "Report back")
	fromCat := say(t, s.dir, "from-cat", "Man down")
	fromDan := say(t, s.dir, "from-dan", "All clear")
	dan := s.ueOf(earlier, "crew/dan", "--record dan.opus"+s.near)
	dan.Await("preconfigured")
	bob := s.ue("crew/bob", "--bridge --record bob.opus"+s.near+s.server)
	bob.Await("you are the gateway")

	require.Zero(t, s.ue("crew/eve", "--call bob --send secret.opus"+s.near).Wait())
	bob.Await("floor free")
	cat := s.ue("crew/cat", "--send from-cat.opus --call bob --quit-after 1h --record cat.opus"+s.near)
	cat.Type("stop\nemergency\ntext Hello\nposition 1 2\nalert")
	bob.Await("EMERGENCY: cat is talking")
	bob.Await("floor free")
	cat.Type("cancel")
	bob.Await("the alert from cat is cancelled")
	ann := s.ue("crew/ann", "--send from-ann.opus --quit-after 1h --record ann.opus"+s.far+s.server)
	dan.Await("bob is talking") // It takes the call's speech for the gateway's own.
	dan.Await("floor free")
	time.Sleep(lastFrames)
	requireRecorded(t, dan, s.dir, "dan", slices.Concat(fromCat, fromAnn))
	require.Contains(
		t,
		dan.Output(),
		" 0 messages dropped as malformed, forged or replayed, and 0 as under another key",
	)
	require.NotContains(t, dan.Output(), "message from")

	require.Zero(t, s.ueOf(earlier, "crew/dan", "--send from-dan.opus"+s.near).Wait())
	ann.Await("dan is talking")
	ann.Await("floor free")
	time.Sleep(lastFrames)
	requireRecorded(t, ann, s.dir, "ann", fromDan)
	require.Equal(t, 1, cat.Stop(), "its messages have not reached dan")
	require.Contains(t, cat.Await("undelivered: text 1"), "dan")
	require.Equal(t, slices.Concat(fromAnn, fromDan), clipOf(t, s.dir, "cat"))
}

func TestFlagsAndFilesThatDoNotGoTogetherAreRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, group := range []string{"crew", "desk"} {
		status, _, errs := talkaround(t, "group", "create", group, "ann", "bob")
		require.Zero(t, status, errs)
	}
	const server = " --server 127.0.0.1:1"
	for flags, want := range map[string]string{
		"--bridge":                                 "--bridge joins",
		"--bridge --standby" + server:              "--bridge joins",
		"--bridge --call bob" + server:             "--bridge joins",
		"--bridge --answer" + server:               "--bridge joins",
		"--answer":                                 "--answer needs --server",
		"--call nemo":                              "no such other member",
		"--call ann":                               "no such other member",
		"--position 91,0":                          "the latitude 91 is outside",
		"--position NaN,0":                         "the latitude NaN is outside",
		"--position=":                              "is not a latitude and a longitude",
		"handsets/crew/ann.yaml":                   `both for the group "crew"`,
		"handsets/desk/bob.yaml":                   "a handset is one member's",
		"handsets/desk/ann.yaml --answer" + server: "give one file",
		"handsets/desk/ann.yaml --record handsets/desk/ann.yaml": "overwrite the credentials",
	} {
		status, _, errs := talkaround(t, strings.Fields("ue handsets/crew/ann.yaml --quit-after 1ms "+flags)...)
		require.Equal(t, 2, status, flags)
		require.Contains(t, errs, want, flags)
	}
}

func TestAnsweringACallerInAnotherGroupLeavesAlertsAndEmergenciesInTheSelectedOne(t *testing.T) {
	t.Parallel()
	s := newSite(t, "crew ann bob", "desk ann cat")
	ann := s.ue("crew/ann desk/ann", s.near)
	cat := s.ue("desk/cat", "--call ann"+s.near)
	ann.Await("preconfigured")
	cat.Type("talk")
	ann.Await("[desk] cat is talking privately to you")
	cat.Type("stop")
	ann.Await("[desk] floor free")
	ann.Type("private\ntalk")
	cat.Await("ann is talking privately to you")
	ann.Type("alert\nemergency")
	require.Contains(t, ann.Await("sent: alert"), "[crew]")
	require.Contains(t, ann.Await("EMERGENCY: you are talking"), "[crew]")
}
