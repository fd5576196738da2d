package ptt_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ptt"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

func crew(t *testing.T) ptt.Config {
	cfg := ptt.DefaultConfig()
	cfg.Listen = fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	cfg.Groups = []ptt.Group{{Name: "crew"}}
	for _, name := range []string{"ann", "bob", "Zoë O'Neil"} {
		cfg.Users = append(cfg.Users, ptt.NewUser(name, "secret"))
		cfg.Groups[0].Members = append(cfg.Groups[0].Members, ptt.NewMember(name))
	}
	return cfg
}

// serve runs a server until stop, which returns the path of its capture.
func serve(t *testing.T, cfg ptt.Config) (stop func() string) {
	ctx, cancel := context.WithCancel(t.Context())
	var capture bytes.Buffer
	done := make(chan error)
	path := filepath.Join(t.TempDir(), "server.pcap")
	server, err := ptt.New(cfg, ptt.Options{Logger: slog.New(slog.DiscardHandler), Capture: &capture})
	require.NoError(t, err)
	go func() { done <- server.Run(ctx) }()
	stop = sync.OnceValue(func() string {
		cancel()
		require.NoError(t, <-done)
		require.NoError(t, os.WriteFile(path, capture.Bytes(), 0o600))
		return path
	})
	t.Cleanup(func() { stop() })
	return stop
}

func TestSippRegistersJoinsAndLeaves(t *testing.T) {
	scenario, err := filepath.Abs("testdata/join.xml")
	require.NoError(t, err)
	for _, transport := range []string{"u1", "t1"} {
		cfg := crew(t)
		stop := serve(t, cfg)
		for _, password := range []string{"secret", "wrong"} {
			sipp := testenv.Start(t, t.TempDir(), testenv.Need(t, "sipp"), cfg.Listen,
				"-sf", scenario, "-t", transport, "-m", "1", "-nostdin", "-i", "127.0.0.1", "-ci", "127.0.0.1",
				"-p", fmt.Sprint(testenv.FreePort(t)), "-mp", fmt.Sprint(testenv.FreePort(t)),
				"-au", "ann", "-ap", password)
			require.Equal(t, password == "secret", sipp.Wait() == 0, "%s, %s", transport, password)
		}
		rows := testenv.Tshark(t, stop(), "sip.CSeq.method", "sip.Status-Code")
		require.Equal(t, [][]string{
			{"REGISTER", "401"}, {"REGISTER", "200"}, {"OPTIONS", "200"}, {"INVITE", "200"}, {"BYE", "200"},
			{"REGISTER", "401"}, {"REGISTER", "403"},
		}, slices.DeleteFunc(rows, func(row []string) bool { return row[1] == "" })[:7])
	}
}

func dial(t *testing.T, cfg network.Config) *network.Client {
	cfg.Password = "secret"
	c, err := network.Dial(cfg)
	require.NoError(t, err)
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func await(t *testing.T, c *network.Client, kind ueside.EventKind) ueside.Event {
	t.Helper()
	for timeout := time.After(testenv.Patience); ; {
		select {
		case e, open := <-c.Events():
			require.True(t, open, "closed before %s", kind)
			if e.Kind == kind {
				return e
			}
		case <-timeout:
			t.Fatalf("no %s", kind)
		}
	}
}

func requireHeard(t *testing.T, talker *network.Client, listeners ...*network.Client) {
	talker.Press()
	require.NoError(t, talker.Send([]byte("\x08said before the grant")))
	for _, c := range listeners {
		require.Equal(t, "\x08said before the grant", string(await(t, c, ueside.Voice).Payload))
	}
	talker.Release()
	await(t, listeners[0], ueside.Idle)
}

func withTLS(t *testing.T, cfg *ptt.Config) *tls.Config {
	dir := t.TempDir()
	trust := &tls.Config{RootCAs: testenv.Certificate(t, dir)}
	cfg.TLS = &ptt.TLS{Port: uint16(testenv.FreePort(t)), Certificate: dir + "/cert.pem", Key: dir + "/key.pem"}
	return trust
}

func TestClientsOnEveryTransportShareACallAndComeBackAfterARestart(t *testing.T) {
	cfg := crew(t)
	trust := withTLS(t, &cfg)
	stop := serve(t, cfg)
	secure := fmt.Sprint("tls:127.0.0.1:", cfg.TLS.Port)
	clients := []*network.Client{
		dial(t, network.Config{Server: cfg.Listen, User: "ann", Group: "crew"}),
		dial(t, network.Config{Server: "tcp:" + cfg.Listen, User: "bob", Group: "crew"}),
		dial(t, network.Config{Server: secure, TLS: trust, User: "Zoë O'Neil", Group: "crew"}),
	}
	for range 2 {
		for _, c := range clients {
			await(t, c, ueside.Joined)
		}
		requireHeard(t, clients[2], clients[:2]...)
		names, err := clients[0].Participants(t.Context(), "crew")
		require.NoError(t, err)
		require.ElementsMatch(t, []string{"ann", "bob", "Zoë O'Neil"}, names)
		testenv.Tshark(t, stop(), "sip.Method")
		stop = serve(t, cfg)
	}
	wary := dial(t, network.Config{Server: secure, User: "bob", Group: "crew"})
	_, open := <-wary.Events()
	require.False(t, open)
	require.ErrorContains(t, wary.Close(), "certificate")
}

func TestAPrivateCallIsAnsweredAndEndsForBoth(t *testing.T) {
	cfg := crew(t)
	serve(t, cfg)
	bob := dial(t, network.Config{Server: cfg.Listen, User: "bob"})
	groups, err := bob.Groups(t.Context())
	require.NoError(t, err)
	require.Equal(t, []string{"crew"}, groups)
	ann := dial(t, network.Config{Server: cfg.Listen, User: "ann", Callee: "bob"})
	require.Equal(t, "ann", await(t, bob, ueside.Joined).Member)
	requireHeard(t, bob, ann)
	require.NoError(t, ann.Close())
	require.Equal(t, "ann has left", await(t, bob, ueside.Dropped).Reason)
	_, err = ann.Groups(t.Context())
	require.ErrorIs(t, err, ueside.ErrClosed)
}

func TestAClientThatIsReplacedSaysSoAndLogsOut(t *testing.T) {
	cfg := crew(t)
	serve(t, cfg)
	for _, server := range []string{cfg.Listen, "tcp:" + cfg.Listen} {
		first := dial(t, network.Config{Server: server, User: "bob", Group: "crew"})
		await(t, first, ueside.Joined)
		second := dial(t, network.Config{Server: server, User: "bob", Group: "crew"})
		await(t, first, ueside.Dropped)
		require.ErrorContains(t, first.Close(), "joined from another client")
		require.NoError(t, second.Close())
	}
	testenv.Eventually(t, func() bool {
		caller := dial(t, network.Config{Server: cfg.Listen, User: "ann", Callee: "bob"})
		<-caller.Events()
		return caller.Close() != nil
	}, "bob is still registered")
}

func TestAPressInAnotherCallDoesNotLetAReleaseOvertakeItsSpeech(t *testing.T) {
	cfg := crew(t)
	cfg.Groups = append(cfg.Groups, ptt.NewGroup("other", cfg.Groups[0].Members...))
	serve(t, cfg)
	join := func(user, group string) *network.Client {
		c := dial(t, network.Config{Server: cfg.Listen, User: user, Group: group})
		await(t, c, ueside.Joined)
		return c
	}
	ann, bob, other := join("ann", "crew"), join("bob", "crew"), join("ann", "other")
	for i := range 30 {
		ann.Press()
		await(t, ann, ueside.Granted)
		time.Sleep(time.Millisecond) // With the server idle, either of its readers may wake first.
		frame := []byte{0x08, byte(i)}
		require.NoError(t, ann.Send(frame))
		ann.Release()
		other.Press()
		require.Equal(t, frame, await(t, bob, ueside.Voice).Payload)
		other.Release()
		testenv.Eventually(t, func() bool { return !ann.Releasing() }, "the release is not confirmed")
	}
}

func TestAPressStraightAfterDialRidesOnTheInvite(t *testing.T) {
	cfg := crew(t)
	serve(t, cfg)
	bob := dial(t, network.Config{Server: cfg.Listen, User: "bob", Group: "crew"})
	await(t, bob, ueside.Joined)
	requireHeard(t, dial(t, network.Config{Server: "tcp:" + cfg.Listen, User: "ann", Group: "crew"}), bob)
}

func TestAStreamThatCannotBeFramedIsClosedAndCounted(t *testing.T) {
	cfg := crew(t)
	server, err := ptt.New(cfg, ptt.Options{Logger: slog.New(slog.DiscardHandler)})
	require.NoError(t, err)
	go func() { _ = server.Run(t.Context()) }()
	conn, err := net.Dial("tcp", cfg.Listen)
	require.NoError(t, err)
	defer conn.Close()
	_, err = conn.Write([]byte("OPTIONS sip:x SIP/2.0\r\nContent-Length: many\r\n\r\n"))
	require.NoError(t, err)
	_, err = conn.Read(make([]byte, 1))
	require.ErrorIs(t, err, io.EOF)
	require.EqualValues(t, 1, server.Snapshot().Server.Counters.Malformed)
}
