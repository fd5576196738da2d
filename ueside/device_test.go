package ueside_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// teamOf is team for one of several groups.
func teamOf(group string, id lte.GroupID, names ...string) []ueside.Credentials {
	crew := team(names...)
	for i := range crew {
		crew[i].Group = group
		crew[i].GroupID = id
	}
	return crew
}

func listen(t *testing.T, address string) ueside.Link {
	link, err := ueside.ListenMulticast(address)
	require.NoError(t, err)
	return link
}

func newDevice(t *testing.T, cfg ueside.DeviceConfig) *ueside.Device {
	d := ueside.NewDevice(cfg)
	t.Cleanup(func() { _ = d.Close() })
	return d
}

func add(t *testing.T, d *ueside.Device, c ueside.Credentials, link ueside.Link) *ueside.Handset {
	h, err := ueside.Open(ueside.Config{Device: d, Credentials: c, Link: link})
	require.NoError(t, err)
	return h
}

// say sends one frame, and keeps the floor.
func say(t *testing.T, talker ueside.Talker, words string) {
	t.Helper()
	talker.Press()
	await(t, talker, ueside.Granted)
	require.NoError(t, talker.Send([]byte(words)))
}

func requireHears(t *testing.T, listener ueside.Talker, want string) {
	t.Helper()
	e := await(t, listener, ueside.Voice)
	require.Equal(t, want, fmt.Sprintf("%s in %s: %s", e.Member, e.Group, e.Payload))
}

func TestADeviceHearsAllItsGroupsAndTalksInTheSelectedOne(t *testing.T) {
	t.Parallel()
	address := freeGroup(t)
	red := teamOf("red", 1, "ann", "bob")
	blue := teamOf("blue", 2, "ann", "cat")
	ann := newDevice(t, ueside.DeviceConfig{})
	annRed := add(t, ann, red[0], listen(t, address))
	bob := open(t, address, red[1])
	cat := open(t, address, blue[1])
	say(t, ann, "one")
	requireHears(t, bob, "ann in red: one")

	add(t, ann, blue[0], listen(t, address))
	require.Equal(t, []string{"red", "blue"}, ann.Groups())
	require.NoError(t, ann.Select("blue"))
	require.Equal(t, "red", await(t, ann, ueside.Revoked).Group)
	await(t, bob, ueside.Idle)
	say(t, bob, "two")
	require.Equal(t, "red", await(t, ann, ueside.Listening).Group)
	requireHears(t, ann, "bob in red: two")
	say(t, ann, "three")
	requireHears(t, cat, "ann in blue: three")

	_, err := bob.SendText("", []byte("four"))
	require.NoError(t, err)
	require.Equal(t, "red", await(t, ann, ueside.GroupMessage).Group)

	require.NoError(t, annRed.Close())
	require.Nil(t, ann.Group("red"))
	require.ErrorIs(t, ann.Select("red"), ueside.ErrNoGroup)
	require.NoError(t, ann.Send([]byte("five")))
	requireHears(t, cat, "ann in blue: five")
	require.NoError(t, ann.Close())
	require.ErrorIs(t, ann.Send([]byte("six")), ueside.ErrClosed)
}

func TestWhenTheSelectedGroupFailsTheOthersGoOnAndNoneIsTalkedInByMistake(t *testing.T) {
	t.Parallel()
	address := freeGroup(t)
	blue := teamOf("blue", 2, "ann", "cat")
	ann := newDevice(t, ueside.DeviceConfig{})
	link := listen(t, address)
	red := add(t, ann, teamOf("red", 1, "ann")[0], link)
	add(t, ann, blue[0], listen(t, address))
	require.NoError(t, link.Close())
	failure := await(t, ann, ueside.Failed)
	require.Equal(t, "red direct", failure.Group+" "+failure.Via)
	require.ErrorContains(t, red.Close(), "direct link")

	require.Empty(t, ann.Selected())
	ann.Press()
	require.Equal(t, "no group is selected", await(t, ann, ueside.Denied).Reason)
	_, err := ann.Alert(nil)
	require.ErrorIs(t, err, ueside.ErrNoGroup)
	say(t, open(t, address, blue[1]), "one")
	requireHears(t, ann, "cat in blue: one")
}

func TestOneLinkFollowsTheSelectedGroupAndSaysSo(t *testing.T) {
	t.Parallel()
	address := freeGroup(t)
	red := teamOf("red", 1, "ann", "bob")
	blue := teamOf("blue", 2, "ann", "cat")
	bob := open(t, address, red[1])
	cat := open(t, address, blue[1])
	ann := newDevice(t, ueside.DeviceConfig{Link: listen(t, address)})
	add(t, ann, red[0], nil)
	add(t, ann, blue[0], nil)
	notice := func() string {
		e := await(t, ann, ueside.Notice)
		return fmt.Sprint(e.Group, " ", e.Cause)
	}
	require.Equal(t, "blue not-scanned", notice())
	say(t, ann, "one")
	require.NoError(t, ann.Select("blue"))
	requireHears(t, bob, "ann in red: one")
	require.Equal(t, []string{"red not-scanned", "blue radio-up"}, []string{notice(), notice()})

	say(t, cat, "two")
	requireHears(t, ann, "cat in blue: two")
	ann.Group("red").Press()
	require.Equal(t, "red", await(t, ann, ueside.Granted).Group)
	require.NoError(t, ann.Send([]byte("three")))
	requireHears(t, bob, "ann in red: three")
}

func TestADeviceRefusesAGroupThatItCannotTake(t *testing.T) {
	link := listen(t, freeGroup(t))
	defer link.Close()
	d := newDevice(t, ueside.DeviceConfig{Link: listen(t, freeGroup(t))})
	add(t, d, teamOf("red", 1, "ann")[0], nil)
	blue := teamOf("blue", 2, "ann")[0]
	for want, cfg := range map[string]ueside.Config{
		`already has the group "red"`: {Device: d, Credentials: teamOf("red", 2, "ann")[0]},
		"whose identity is 1 too":     {Device: d, Credentials: teamOf("blue", 1, "ann")[0]},
		"leave Config.Link nil":       {Device: d, Credentials: blue, Link: link},
		"share one modem":             {Device: d, Credentials: blue, Modem: &scriptedModem{}},
		"ScanPriority needs a Device": {Credentials: blue, Link: link, ScanPriority: 1},
	} {
		_, err := ueside.Open(cfg)
		require.ErrorContains(t, err, want)
	}
	for id := lte.GroupID(2); id <= ueside.MaxGroups; id++ {
		add(t, d, teamOf(fmt.Sprint(id), id, "ann")[0], nil)
	}
	last := ueside.Config{Device: d, Credentials: teamOf("last", 99, "ann")[0]}
	_, err := ueside.Open(last)
	require.ErrorContains(t, err, "at most 16 groups")
	require.NoError(t, d.Close())
	_, err = ueside.Open(last)
	require.ErrorIs(t, err, ueside.ErrClosed)
}

func TestAPrivateBurstAndAnEmergencyOnADirectChannel(t *testing.T) {
	t.Parallel()
	address := freeGroup(t)
	crew := teamOf("red", 1, "ann", "bob", "cat")
	ann := open(t, address, crew[0])
	bob := open(t, address, crew[1])
	cat := open(t, address, crew[2])
	require.ErrorIs(t, ann.PressPrivate("dan"), ueside.ErrNoMember)
	require.NoError(t, ann.PressPrivate("bob"))
	await(t, ann, ueside.Granted)
	require.NoError(t, ann.Send([]byte("secret")))
	require.Equal(t, "bob", await(t, bob, ueside.Voice).To)
	require.Equal(t, "bob", await(t, cat, ueside.Taken).To)

	bob.PressEmergency()
	require.Equal(t, ueside.CausePreempted, await(t, ann, ueside.Revoked).Cause)
	await(t, bob, ueside.Granted)
	require.NoError(t, bob.Send([]byte("help")))
	heard := await(t, cat, ueside.Voice)
	require.Equal(t, "help", string(heard.Payload))
	require.True(t, heard.Emergency)
}

func TestMessagesArriveAndCloseTellsOfThoseThatHaveNot(t *testing.T) {
	t.Parallel()
	address := freeGroup(t)
	crew := teamOf("red", 1, "ann", "bob", "cat")
	ann := open(t, address, crew[0])
	bob := open(t, address, crew[1])
	here := lte.Position{Latitude: 48.2, Longitude: 16.37}
	id, err := ann.SendPosition("bob", here)
	require.NoError(t, err)
	require.Equal(t, here.String(), await(t, bob, ueside.Position).Position.String())
	receipt := await(t, ann, ueside.Delivered)
	require.Equal(t, id, receipt.Message)
	require.Equal(t, "bob", receipt.To)
	_, err = bob.Alert(&here)
	require.NoError(t, err)
	require.Equal(t, "bob", await(t, ann, ueside.Alert).Member)
	_, err = bob.CancelAlert()
	require.NoError(t, err)
	await(t, ann, ueside.AlertCancelled)

	_, err = ann.SendText("bob", make([]byte, ueside.MaxText+1))
	require.ErrorIs(t, err, ueside.ErrSize)
	require.False(t, ueside.Retryable(err))
	taken := 0
	for err = nil; err == nil; taken++ {
		_, err = ann.SendText("cat", []byte("are you there?"))
	}
	require.True(t, ueside.Retryable(err), err)

	began := time.Now()
	go bob.Close() // It waits for cat too, and the cleanup checks its error.
	require.NoError(t, ann.Close())
	require.Less(t, time.Since(began), testenv.Patience)
	told := 0
	for e := range ann.Events() {
		if e.Kind == ueside.Undelivered {
			require.Equal(t, []string{"cat"}, e.Missing)
			require.Equal(t, "cat", e.To)
			told++
		}
	}
	require.Equal(t, taken-1, told)
}

func TestAHandsetThatClosesAsSoonAsItHasAMessageStillConfirmsIt(t *testing.T) {
	t.Parallel()
	address := freeGroup(t)
	crew := teamOf("red", 1, "ann", "bob")
	ann := open(t, address, crew[0])
	bob := open(t, address, crew[1])
	_, err := ann.SendText("", []byte("go home"))
	require.NoError(t, err)
	await(t, bob, ueside.GroupMessage)
	require.NoError(t, bob.Close())
	require.Equal(t, "bob", await(t, ann, ueside.Delivered).Member)
}

func TestSendToFailsInACellThatHasLentNoChannel(t *testing.T) {
	t.Parallel()
	modem := &scriptedModem{news: make(chan ueside.News), closed: make(chan struct{})}
	link := listen(t, freeGroup(t))
	ann, err := ueside.Open(ueside.Config{Credentials: team("ann", "bob")[0], Link: link, Modem: modem})
	require.NoError(t, err)
	defer ann.Close()
	modem.tell(ueside.News{Kind: ueside.Connected, Cell: servingCell})
	require.EqualError(t, ann.SendTo("bob", []byte("hello")), "the group has no channel")
	require.False(t, ann.Sending())
}
