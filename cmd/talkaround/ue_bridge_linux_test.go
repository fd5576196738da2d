package main

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ueside"
)

// lastFrames is how long frames may still come after the floor is free.
const lastFrames = 300 * time.Millisecond

// crossGateway has the dispatcher ann, who is only in the call, talk with cat, who is only on the channel. bob is the
// gateway, and dan is both in the call and in earshot.
func crossGateway(t *testing.T, dir string, start func(name, flags string) *testenv.Process) {
	fromAnn := say(t, dir, "from-ann", "Report back")
	fromCat := say(t, dir, "from-cat", "All clear")
	bob := start("bob", "--bridge --record bob.opus")
	dan := start("dan", "--json --record dan.opus")
	awaitEvent(t, dan, ueside.Joined)
	cat := start("cat", "--json --record cat.opus --position 48.2082,16.3738")
	bob.Await("you are the gateway")
	require.Equal(t, "bob", awaitEvent(t, cat, ueside.Gateway).Member)

	ann := start("ann", "--json --record ann.opus --send from-ann.opus --quit-after 1h")
	awaitEvent(t, cat, ueside.Idle)
	ann.Type("text Where ARE you?")
	text := awaitEvent(t, cat, ueside.GroupMessage)
	require.Equal(t, []string{"ann", "crew", "Where ARE you?"}, []string{text.Member, text.Group, text.Text})
	cat.Type("text @ann On the roof")
	require.Equal(t, "On the roof", awaitEvent(t, ann, ueside.Message).Text)
	cat.Type("alert")
	alert := awaitEvent(t, ann, ueside.Alert)
	require.Equal(t, "cat", alert.Member)
	require.InDelta(t, 48.2082, float64(alert.Position.Latitude), 1e-4)
	cat.Type("cancel")
	require.Equal(t, "cat", awaitEvent(t, ann, ueside.AlertCancelled).Member)
	cat.Type("quit")
	require.Zero(t, cat.Wait(), "each of its messages has reached everybody")
	requireRecorded(t, cat, dir, "cat", fromAnn)
	require.Equal(t, []string{"ann"}, membersIn(cat, ueside.Taken))

	require.Zero(t, start("cat", "--send from-cat.opus").Wait())
	awaitEvent(t, ann, ueside.Idle)
	time.Sleep(lastFrames)
	requireRecorded(t, ann, dir, "ann", fromCat)
	requireRecorded(t, dan, dir, "dan", slices.Concat(fromAnn, fromCat))
	requireRecorded(t, bob, dir, "bob", slices.Concat(fromAnn, fromCat))
	require.Equal(t, []string{"cat"}, membersIn(ann, ueside.Taken))
	require.Equal(t, []string{"ann", "cat"}, membersIn(dan, ueside.Taken))
	require.ElementsMatch(t, []string{"bob", "cat", "dan"}, membersIn(ann, ueside.Delivered))
	require.Equal(t, []string{"ann"}, membersIn(dan, ueside.GroupMessage))
	require.Equal(t, []string{"cat"}, membersIn(dan, ueside.Alert))
	require.Empty(t, membersIn(dan, ueside.Message))
}

// clearAndSecure runs both at the same time, however few tests may run in parallel, since they mostly wait.
func clearAndSecure(t *testing.T, test func(t *testing.T, secure bool)) {
	var running sync.WaitGroup
	running.Go(func() { t.Run("clear", func(t *testing.T) { test(t, false) }) })
	running.Go(func() { t.Run("secure", func(t *testing.T) { test(t, true) }) })
	running.Wait()
}

func TestADispatcherAndAMemberOnMulticastHearEachOtherThroughAGateway(t *testing.T) {
	t.Parallel()
	clearAndSecure(t, func(t *testing.T, secure bool) {
		s := newSite(t, "crew ann bob cat dan")
		s.serve(fmt.Sprintf("[{name: crew, secure: %t, members: [ann, bob, cat, dan]}]", secure))
		inCall := fmt.Sprintf("%s --secure=%t", s.server, secure)
		place := map[string]string{"ann": s.far + inCall, "bob": s.near + inCall, "cat": s.near, "dan": s.near + inCall}
		crossGateway(t, s.dir, func(name, flags string) *testenv.Process {
			return s.ue("crew/"+name, flags+place[name])
		})
	})
}

func TestADispatcherAndAMemberOutsideAnEmulatedCellHearEachOtherThroughAGateway(t *testing.T) {
	t.Parallel()
	clearAndSecure(t, func(t *testing.T, secure bool) {
		l := newLab(t, fmt.Sprintf(`{duration: 1h, cells: [{name: town, range: 1000}],
  ues: [{name: ann, at: [-900, 0]}, {name: bob, at: [950, 0]}, {name: cat, at: [1050, 0]}, {name: dan, at: [940, 0]}],
  groups: [{name: crew, mode: network, secure: %t, members: [ann, bob, cat, dan]}]}`, secure))
		l.start("agent town.yaml").Await("connected to the cell")
		l.start("server server.yaml").Await("started")
		crossGateway(t, l.dir, func(name, flags string) *testenv.Process {
			return l.handset(name, fmt.Sprint(flags, " --server 127.0.0.1:", l.sipPort))
		})
		require.Zero(t, l.emulator.Stop(), "the watch saw a violation")
	})
}
