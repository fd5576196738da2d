package network_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

func (c *crew) joinCallable(group, name string, d *ueside.Device) *network.Client {
	cfg := c.configIn(group, name)
	cfg.PrivateCalls = true
	cfg.Device = d
	return c.join(cfg)
}

// call presses until it is put through, since no event says when the other's line has logged in or is free again.
func call(t *testing.T, caller ueside.Communicator, callee string) {
	t.Helper()
	for patience := time.After(testenv.Patience); ; {
		require.NoError(t, caller.PressPrivate(callee))
		for denied := false; !denied; {
			select {
			case e := <-caller.Events():
				if e.Kind == ueside.Granted {
					return
				}
				denied = e.Kind == ueside.Denied
			case <-patience:
				t.Fatal("the call was not put through")
			}
		}
	}
}

func requireWhisper(t *testing.T, talker, listener ueside.Talker, want string) {
	t.Helper()
	require.NoError(t, talker.Send(opusFrame))
	heard := await(t, listener, ueside.Voice)
	require.Equal(t, want, fmt.Sprint(heard.Member, " to ", heard.To, " by ", heard.Via))
	talker.Release()
	await(t, listener, ueside.Idle)
}

func TestAPrivateCallBesideTheGroupsIsMadeAnsweredEndedAndMadeAgain(t *testing.T) {
	for _, group := range []string{"crew", "red"} {
		t.Run(group, func(t *testing.T) {
			t.Parallel()
			c := newStation(t)
			ann := c.joinCallable(group, "ann", nil)
			bob := c.joinCallable(group, "bob", nil)
			cat := c.joinCallable(group, "cat", nil)
			call(t, ann, "bob")
			require.Equal(t, "ann", await(t, bob, ueside.PrivateBegan).Member)
			requireWhisper(t, ann, bob, "ann to bob by unicast")
			call(t, bob, "ann")
			requireWhisper(t, bob, ann, "bob to ann by unicast")

			ann.Press()
			require.Empty(t, requireCarries(t, ann, cat, "the first that cat hears").To)
			bob.HangUp()
			require.Equal(t, "bob", await(t, ann, ueside.PrivateEnded).Member)
			call(t, cat, "ann")
			requireWhisper(t, cat, ann, "cat to ann by unicast")
			call(t, cat, "bob")
			require.Equal(t, "cat", await(t, ann, ueside.PrivateEnded).Member)
			await(t, bob, ueside.PrivateBegan)
			requireWhisper(t, cat, bob, "cat to bob by unicast")
		})
	}
}

func TestAPrivatePressThatCannotBePutThroughIsToldWhyAndTheGroupGoesOn(t *testing.T) {
	t.Parallel()
	c := newStation(t)
	ann := c.joinCallable("crew", "ann", nil)
	bob := c.join(c.config("bob"))
	require.ErrorIs(t, bob.PressPrivate("ann"), network.ErrNoPrivateCalls)
	require.ErrorIs(t, ann.PressPrivate("ann"), ueside.ErrNoMember)
	for callee, why := range map[string]string{"cat": "not registered", "bob": "bob did not take the call"} {
		require.NoError(t, ann.PressPrivate(callee))
		denial := await(t, ann, ueside.Denied)
		require.Equal(t, callee, denial.To)
		require.Contains(t, denial.Reason, why)
		require.ErrorIs(t, ann.Send(opusFrame), ueside.ErrNoFloor)
	}
	ann.Press()
	requireCarries(t, ann, bob, "one")
}

func TestADeviceAnswersUnderTheKeyOfWhicheverGroupTheCallerIsIn(t *testing.T) {
	t.Parallel()
	c := newStation(t)
	ann := newDevice(t)
	for _, group := range []string{"crew", "red", "blue"} {
		c.joinCallable(group, "ann", ann)
	}
	for group, name := range map[string]string{"red": "bob", "blue": "cat"} {
		caller := c.joinCallable(group, name, nil)
		call(t, caller, "ann")
		answeredIn := await(t, ann, ueside.PrivateBegan).Group
		requireWhisper(t, caller, ann, name+" to ann by unicast")
		call(t, ann.Group(answeredIn), name)
		requireWhisper(t, ann, caller, "ann to "+name+" by unicast")
		ann.HangUp()
		await(t, caller, ueside.PrivateEnded)
	}
}

func TestAClientWithNoGroupTakesASecureCallAndNeverFallsBackToItsHandset(t *testing.T) {
	t.Parallel()
	c := newStation(t)
	cfg := c.configIn("red", "bob")
	cfg.Group = ""
	cfg.Direct, _ = c.handset("bob")
	modem := newModem()
	modem.news <- network.News{Kind: network.Connected}
	cfg.MBMS = modem
	bob := c.dialWith(cfg)
	ann := c.joinCallable("red", "ann", nil)
	call(t, ann, "bob")
	requireWhisper(t, ann, bob, "ann to  by unicast")

	modem.news <- network.News{Kind: network.Disconnected}
	await(t, bob, ueside.Dropped)
	bob.Press()
	require.Equal(t, ueside.CauseNoNetwork, await(t, bob, ueside.Denied).Cause)
}

func TestAClientThatHasFallenBackTalksPrivatelyOnTheDirectChannel(t *testing.T) {
	t.Parallel()
	c := newStation(t)
	direct, _ := c.handset("ann")
	bob, _ := c.handset("bob")
	modem := newModem()
	modem.news <- network.News{Kind: network.Disconnected}
	ann := c.dial("ann", direct, modem)
	await(t, ann, ueside.FellBack)
	call(t, ann, "bob")
	requireWhisper(t, ann, bob, "ann to bob by direct")
}

func TestAClientsTwoLoginsStandSideBySideAndAWrongPasswordCountsOnce(t *testing.T) {
	t.Parallel()
	c, server := newStationAndServer(t)
	c.joinCallable("crew", "ann", nil)
	both := func() bool { return server.Snapshot().Server.Registered == 2 }
	require.Eventually(t, both, testenv.Patience, 10*time.Millisecond)

	cfg := c.config("bob")
	cfg.PrivateCalls = true
	cfg.Password = "not-the-password"
	await(t, c.dialWith(cfg), ueside.Joined)
	require.EqualValues(t, 1, server.Snapshot().Server.Counters.FailedLogins)
	require.True(t, both())
}
