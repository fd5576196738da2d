package network_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ptt"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

const password = "a-password"

var opusFrame = []byte{0x08, 1, 2, 3}

// ownModem is an application's modem, which says what the test tells it to.
type ownModem struct {
	news   chan network.News
	closed chan struct{}
}

func newModem() *ownModem {
	return &ownModem{news: make(chan network.News, 8), closed: make(chan struct{})}
}

func (m *ownModem) Listen([]lte.TMGI) error { return nil }

func (m *ownModem) Receive() (network.News, error) {
	select {
	case news, open := <-m.news:
		if !open {
			return news, errors.New("unplugged")
		}
		return news, nil
	case <-m.closed:
		return network.News{}, net.ErrClosed
	}
}

func (m *ownModem) Close() error {
	close(m.closed)
	return nil
}

// crew is a server with one group, whose members also share a direct link.
type crew struct {
	t         *testing.T
	server    string
	multicast string
	key       ueside.Key
}

func newCrew(t *testing.T) *crew { return newCrewWith(t, func(*ptt.Group) {}, ptt.Options{}) }

func newCrewWith(t *testing.T, change func(*ptt.Group), opts ptt.Options) *crew {
	cfg := ptt.DefaultConfig()
	cfg.Listen = "127.0.0.1:0"
	cfg.Users = []ptt.User{ptt.NewUser("ann", password), ptt.NewUser("bob", password)}
	cfg.Groups = []ptt.Group{ptt.NewGroup("crew", ptt.NewMember("ann"), ptt.NewMember("bob"))}
	change(&cfg.Groups[0])
	server, err := ptt.New(cfg, opts)
	require.NoError(t, err)
	go func() { _ = server.Run(context.Background()) }()
	t.Cleanup(func() { require.NoError(t, server.Close()) })
	return &crew{t, server.Node().SIP, fmt.Sprint("239.255.84.68:", testenv.FreePort(t)), ueside.NewKey()}
}

func (c *crew) handset(name string) (*ueside.Handset, ueside.Link) {
	roster := map[string]ueside.Member{"ann": {Name: "ann", ID: 1}, "bob": {Name: "bob", ID: 2}}
	credentials := ueside.NewCredentials(roster[name], "crew", 7, c.key)
	credentials.Roster = []ueside.Member{roster["ann"], roster["bob"]}
	link, err := ueside.ListenMulticast(c.multicast)
	require.NoError(c.t, err)
	h, err := ueside.Open(ueside.Config{Credentials: credentials, Link: link, TalkLimit: time.Hour})
	require.NoError(c.t, err)
	c.t.Cleanup(func() { _ = h.Close() })
	return h, link
}

func (c *crew) config(name string) network.Config {
	return network.Config{Server: c.server, User: name, Password: password, Group: "crew"}
}

func (c *crew) dial(name string, direct *ueside.Handset, modem network.Modem) *network.Client {
	cfg := c.config(name)
	cfg.Direct = direct
	cfg.MBMS = modem
	return c.dialWith(cfg)
}

func (c *crew) dialWith(cfg network.Config) *network.Client {
	client, err := network.Dial(cfg)
	require.NoError(c.t, err)
	c.t.Cleanup(func() { _ = client.Close() })
	return client
}

// await returns the next event of a kind, or the zero event if Events closes first.
func await(t *testing.T, talker ueside.Talker, kind ueside.EventKind) ueside.Event {
	t.Helper()
	for patience := time.After(testenv.Patience); ; {
		select {
		case e, open := <-talker.Events():
			if e.Kind == kind || !open {
				return e
			}
		case <-patience:
			t.Fatalf("no %q came", kind)
		}
	}
}

func TestAfterADeniedPressTheNextStaysOnTheDirectChannelWhileATeammateTalksThere(t *testing.T) {
	c := newCrew(t)
	annDirect, _ := c.handset("ann")
	bob, _ := c.handset("bob")
	modem := newModem()
	ann := c.dial("ann", annDirect, modem)
	modem.news <- network.News{Kind: network.Disconnected}
	require.Equal(t, ueside.CauseNoNetwork, await(t, ann, ueside.FellBack).Cause)
	bob.Press()
	await(t, ann, ueside.Taken)
	modem.news <- network.News{Kind: network.Connected}
	await(t, ann, ueside.Joined)

	for range 2 { // The server would deny it for another cause: ann is alone in the call.
		ann.Press()
		denial := await(t, ann, ueside.Denied)
		require.Equal(t, []any{ueside.CauseBusy, "bob"}, []any{denial.Cause, denial.Member})
		ann.Release()
	}
	bob.Release()
	await(t, ann, ueside.Returned)
	ann.Press()
	require.Equal(t, ueside.CauseAlone, await(t, ann, ueside.Denied).Cause)
}

func TestACallGoesOnWhenItsDirectLinkFails(t *testing.T) {
	c := newCrew(t)
	direct, link := c.handset("ann")
	ann, bob := c.dial("ann", direct, nil), c.dial("bob", nil, nil)
	await(t, ann, ueside.Joined)
	await(t, bob, ueside.Joined)
	require.NoError(t, link.Close())
	require.Equal(t, ueside.CauseRadioDown, await(t, ann, ueside.Notice).Cause)

	before := time.Now()
	ann.Press()
	await(t, ann, ueside.Granted)
	require.NoError(t, ann.Send(opusFrame))
	heard := await(t, bob, ueside.Voice)
	require.Equal(t, []any{"ann", "unicast", 1, opusFrame}, []any{heard.Member, heard.Via, heard.Hops, heard.Payload})
	require.WithinRange(t, heard.At, before, time.Now())
	require.ErrorContains(t, ann.Close(), "direct link")
}

func TestWhatTheHandsetHeardBeforeTheCallIsNotLost(t *testing.T) {
	c := newCrew(t)
	direct, _ := c.handset("ann")
	bob, _ := c.handset("bob")
	bob.Press()
	await(t, bob, ueside.Heard) // Ann's handset acknowledges only a talker that it has reported.
	require.Equal(t, "bob", await(t, c.dial("ann", direct, nil), ueside.Taken).Member)
}

func TestAClientOverTCPTalksAndSaysGoodbye(t *testing.T) {
	c := newCrew(t)
	bob := c.dial("bob", nil, nil)
	c.server = "tcp:" + c.server
	ann := c.dial("ann", nil, nil)
	await(t, ann, ueside.Joined)
	await(t, bob, ueside.Joined)
	ann.Press()
	await(t, ann, ueside.Granted)
	require.NoError(t, ann.Send(opusFrame))
	require.Equal(t, opusFrame, await(t, bob, ueside.Voice).Payload)
	require.NoError(t, ann.Close())
	require.Eventually(t, func() bool {
		names, err := bob.Participants(t.Context(), "crew")
		return err == nil && len(names) == 1
	}, testenv.Patience, 10*time.Millisecond)
}

func TestAModemThatFailsEndsTheCallAndIsClosedOnce(t *testing.T) {
	modem := newModem()
	ann := newCrew(t).dial("ann", nil, modem)
	close(modem.news)
	require.Zero(t, await(t, ann, ueside.Joined))
	require.EqualError(t, ann.Close(), "modem: unplugged")
	<-modem.closed
	require.ErrorIs(t, ann.Send(opusFrame), ueside.ErrClosed)
}

func TestAHandsetServesOneCallAndACallHasOneModem(t *testing.T) {
	c := newCrew(t)
	cfg := c.config("ann")
	cfg.Direct, _ = c.handset("ann")
	c.dial("ann", cfg.Direct, nil)
	_, err := network.Dial(cfg)
	require.ErrorContains(t, err, "already belongs to another call")

	cfg = c.config("ann")
	cfg.MBMS = newModem()
	cfg.Modem = "127.0.0.1:1"
	_, err = network.Dial(cfg)
	require.ErrorContains(t, err, "not both")
}
