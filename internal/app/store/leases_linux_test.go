package store_test

import (
	"bytes"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestAGroupHasOneHolderWhoLosesItOnlyWhenExpiredAndSilent(t *testing.T) {
	db := connect(t, testenv.NewPostgres(t).URL)
	require.NoError(t, db.Reserve(t.Context(), []string{"crew", "crew"}))
	a, b := model.Node{SIP: "a:5060", TLS: "a:5061"}, model.Node{SIP: "b:5060"}
	first, second := db.NewLeases(), db.NewLeases()
	renew := func(l *store.Leases, self model.Node, hold time.Duration, living ...model.Node) bool {
		t.Helper()
		nodes, kept, err := l.Renew(t.Context(), self, hold)
		require.NoError(t, err)
		require.Equal(t, living, nodes)
		return kept
	}
	claim := func(l *store.Leases, holderAnswers bool) model.Node {
		t.Helper()
		holder, err := l.Claim(t.Context(), "crew", func(model.Node) bool { return holderAnswers })
		require.NoError(t, err)
		return holder
	}
	require.False(t, renew(first, a, time.Hour, a))
	require.False(t, renew(second, b, time.Hour, a, b))
	require.Equal(t, a, claim(first, false))
	require.Equal(t, a, claim(second, false), "its lease still runs")

	require.True(t, renew(first, a, -time.Hour, b))
	require.Equal(t, a, claim(second, true), "it has only lost the database")
	require.Equal(t, b, claim(second, false))
	require.False(t, renew(first, a, time.Hour, a, b), "it learns of the loss")
	require.True(t, renew(first, a, time.Hour, a, b))
	require.Equal(t, b, claim(first, false))

	require.NoError(t, second.Leave(t.Context()))
	require.Equal(t, a, claim(first, true))
	restarted := db.NewLeases()
	require.False(t, renew(restarted, a, time.Hour, a), "it takes the place of the one at its address")
	require.False(t, renew(second, b, time.Hour, a, b))
	require.Equal(t, b, claim(second, true))
}

// losingAnswers returns a way to the database on which each connection breaks just before it would hear of an INSERT.
func losingAnswers(t *testing.T, url string) string {
	const socket = "/.s.PGSQL.5432"
	front, folder, _ := strings.Cut(url, "host=")
	own := testenv.ShortDir(t)
	listener, err := net.Listen("unix", own+socket)
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	relay := func(client net.Conn) {
		defer client.Close()
		server, err := net.Dial("unix", folder+socket)
		if err != nil {
			return
		}
		defer server.Close()
		go func() { _, _ = io.Copy(server, client) }()
		for answer := make([]byte, 1<<16); ; {
			n, err := server.Read(answer)
			if err != nil || bytes.Contains(answer[:n], []byte("INSERT 0 1")) {
				return
			}
			_, _ = client.Write(answer[:n])
		}
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go relay(client)
		}
	}()
	return front + "host=" + own
}

func TestANodeLearnsThatItHeldNothingThoughTheAnswerWasLost(t *testing.T) {
	url, self := testenv.NewPostgres(t).URL, model.Node{SIP: "a:5060"}
	connect(t, url)
	leases := connect(t, losingAnswers(t, url)).NewLeases()
	_, _, err := leases.Renew(t.Context(), self, time.Hour)
	require.Error(t, err)
	for _, want := range []bool{false, true} {
		nodes, kept, err := leases.Renew(t.Context(), self, time.Hour)
		require.NoError(t, err)
		require.Equal(t, []model.Node{self}, nodes)
		require.Equal(t, want, kept)
	}
}
