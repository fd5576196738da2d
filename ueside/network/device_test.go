package network_test

import (
	"bytes"
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ptt"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

// newStation is a crew whose server has ann, bob and cat in the clear group crew and the secure groups red and blue.
func newStation(t *testing.T) *crew {
	c, _ := newStationAndServer(t)
	return c
}

func newStationAndServer(t *testing.T) (*crew, *ptt.Server) {
	cfg := ptt.DefaultConfig()
	cfg.Listen = "127.0.0.1:0"
	var members []ptt.Member
	for _, name := range []string{"ann", "bob", "cat"} {
		cfg.Users = append(cfg.Users, ptt.NewUser(name, password))
		members = append(members, ptt.NewMember(name))
	}
	for _, name := range []string{"crew", "red", "blue"} {
		group := ptt.NewGroup(name, members...)
		group.Secure = name != "crew"
		cfg.Groups = append(cfg.Groups, group)
	}
	server, err := ptt.New(cfg, ptt.Options{})
	require.NoError(t, err)
	go func() { _ = server.Run(context.Background()) }()
	t.Cleanup(func() { require.NoError(t, server.Close()) })
	return &crew{t, server.Node().SIP, fmt.Sprint("239.255.84.68:", testenv.FreePort(t)), ueside.NewKey()}, server
}

// configIn gives each secure group a key of its own.
func (c *crew) configIn(group, name string) network.Config {
	cfg := c.config(name)
	cfg.Group = group
	if group != "crew" {
		cfg.Keys = []ueside.Key{{group[0]}}
	}
	return cfg
}

// join returns once the client is in its call.
func (c *crew) join(cfg network.Config) *network.Client {
	client := c.dialWith(cfg)
	require.Equal(c.t, cfg.Group, await(c.t, client, ueside.Joined).Group)
	return client
}

func newDevice(t *testing.T) *ueside.Device {
	d := ueside.NewDevice(ueside.DeviceConfig{})
	t.Cleanup(func() { _ = d.Close() })
	return d
}

// requireCarries sends a frame once the talker is granted the floor, and returns it as the listener hears it.
func requireCarries(t *testing.T, talker, listener ueside.Talker, words string) ueside.Event {
	t.Helper()
	frame := append([]byte{opusFrame[0]}, words...)
	await(t, talker, ueside.Granted)
	require.NoError(t, talker.Send(frame))
	heard := await(t, listener, ueside.Voice)
	require.Equal(t, frame, heard.Payload)
	talker.Release()
	await(t, listener, ueside.Idle)
	return heard
}

func TestADeviceTurnsToAnotherOfTheServersGroupsAndOutlivesARefusal(t *testing.T) {
	t.Parallel()
	c := newStation(t)
	ann := newDevice(t)
	modem := newModem()
	modem.news <- network.News{Kind: network.Connected}
	cfg := c.configIn("crew", "ann")
	cfg.Device = ann
	cfg.MBMS = modem
	first := c.join(cfg)
	groups, err := first.GroupInfos(t.Context())
	require.NoError(t, err)
	require.ElementsMatch(t, []network.GroupInfo{{"crew", false}, {"red", true}, {"blue", true}}, groups)
	_, err = network.Dial(cfg)
	require.ErrorContains(t, err, `already has the group "crew"`)

	cfg.Group = "strangers"
	refused := c.dialWith(cfg)
	failure := await(t, ann, ueside.Failed)
	require.Equal(t, "strangers server-refused", fmt.Sprint(failure.Group, " ", failure.Cause))
	require.ErrorContains(t, refused.Close(), "not a member")
	require.Equal(t, []string{"crew"}, ann.Groups())

	require.NoError(t, first.Close())
	cfg = c.configIn("red", "ann")
	cfg.Device = ann
	c.join(cfg) // It has the first call's modem, and what that has said.
	bob := c.join(c.configIn("red", "bob"))
	ann.Press()
	require.Equal(t, "red", requireCarries(t, ann, bob, "one").Group)
	modem.news <- network.News{Kind: network.Disconnected}
	require.Equal(t, ueside.CauseNoNetwork, await(t, ann, ueside.Dropped).Cause)
	require.NoError(t, ann.Close())
	<-modem.closed
}

func TestADeviceMixesADirectGroupWithACall(t *testing.T) {
	t.Parallel()
	c := newStation(t)
	ann := newDevice(t)
	credentials := ueside.NewCredentials(ueside.Member{Name: "ann", ID: 1}, "crew", 7, c.key)
	link, err := ueside.ListenMulticast(c.multicast)
	require.NoError(t, err)
	direct, err := ueside.Open(ueside.Config{Device: ann, Credentials: credentials, Link: link})
	require.NoError(t, err)
	cfg := c.configIn("red", "ann")
	cfg.Direct = direct
	_, err = network.Dial(cfg)
	require.ErrorContains(t, err, `is of the group "crew", not "red"`)
	cfg.Direct = nil
	cfg.Device = ann
	red := c.join(cfg)
	bob, _ := c.handset("bob")
	cat := c.join(c.configIn("red", "cat"))

	cat.Press()
	require.Equal(t, "red", requireCarries(t, cat, ann, "one").Group)
	bob.Press()
	require.Equal(t, "crew", requireCarries(t, bob, ann, "two").Group)
	ann.Press()
	requireCarries(t, ann, bob, "three")

	id, err := red.SendText("cat", []byte("four"))
	require.NoError(t, err)
	require.Equal(t, "four", string(await(t, cat, ueside.Message).Payload))
	require.Equal(t, id, await(t, ann, ueside.Delivered).Message)
	_, err = cat.Alert(nil)
	require.NoError(t, err)
	require.Equal(t, "red", await(t, ann, ueside.Alert).Group)
	require.Equal(t, "crew", ann.Selected())
	go cat.Close() // It waits for bob to confirm the alert, and nothing else needs to.
}

func TestAMemberOutsideCoverageTalksThroughAGateway(t *testing.T) {
	t.Parallel()
	c := newStation(t)
	cfg := c.config("ann")
	cfg.Direct, _ = c.handset("ann")
	cfg.Gateway = true
	c.join(cfg)
	cat := c.join(c.config("cat"))
	bob, _ := c.handset("bob")
	require.Equal(t, "ann", await(t, bob, ueside.Gateway).Member)
	bob.Press()
	require.Equal(t, "bob", requireCarries(t, bob, cat, "one").Member)
}

func TestAConfigThatCannotWorkIsRefused(t *testing.T) {
	c := newStation(t)
	direct, _ := c.handset("ann")
	for want, change := range map[string]func(*network.Config){
		"a gateway needs":     func(cfg *network.Config) { cfg.Gateway = true },
		"can't be on standby": func(cfg *network.Config) { cfg.Gateway, cfg.Standby, cfg.Direct = true, true, direct },
		"they need Group":     func(cfg *network.Config) { cfg.PrivateCalls, cfg.Callee = true, "bob" },
		"needs a Device":      func(cfg *network.Config) { cfg.ScanPriority = 1 },
		"not on that Device":  func(cfg *network.Config) { cfg.Direct, cfg.Device = direct, newDevice(t) },
		"on a Device needs":   func(cfg *network.Config) { cfg.Group, cfg.Device = "", newDevice(t) },
	} {
		cfg := c.config("ann")
		change(&cfg)
		_, err := network.Dial(cfg)
		require.ErrorContains(t, err, want)
	}
}

func TestALongTextCrossesTheServerOverTCP(t *testing.T) {
	t.Parallel()
	c := newStation(t)
	c.server = "tcp:" + c.server
	ann := c.join(c.config("ann"))
	bob := c.join(c.config("bob"))
	text := bytes.Repeat([]byte("\r\n\r\n"), ueside.MaxText/4) // That also ends a SIP message's headers.
	_, err := ann.SendText("bob", text)
	require.NoError(t, err)
	require.Equal(t, text, await(t, bob, ueside.Message).Payload)
	require.Equal(t, "bob", await(t, ann, ueside.Delivered).Member)
}
