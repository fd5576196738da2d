package console_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/console"
	"github.com/talkaround-lte/talkaround/internal/app/node"
	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// A pipeListener's connections have no buffers, so a client that doesn't read holds its request up at once.
type pipeListener struct {
	t       *testing.T
	dialled chan net.Conn
}

func (l pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.dialled:
		return conn, nil
	case <-l.t.Context().Done():
		return nil, net.ErrClosed
	}
}

func (pipeListener) Close() error   { return nil }
func (pipeListener) Addr() net.Addr { return &net.TCPAddr{} }

// ask sends a request on a new connection, which stays open.
func (l pipeListener) ask(path string) net.Conn {
	client, server := net.Pipe()
	l.t.Cleanup(func() { _ = client.Close() })
	select {
	case l.dialled <- server:
	case <-time.After(testenv.Patience):
		l.t.Fatal("no room for a connection")
	}
	require.NoError(l.t, client.SetDeadline(time.Now().Add(testenv.Patience)))
	fmt.Fprintf(client, "GET %s HTTP/1.1\r\nHost: localhost\r\n\r\n", path)
	return client
}

// statusOn reads no more than the status.
func statusOn(t *testing.T, conn net.Conn) string {
	line := make([]byte, len("HTTP/1.1 200"))
	_, err := io.ReadFull(conn, line)
	require.NoError(t, err)
	return strings.Fields(string(line))[1]
}

func servePipes(t *testing.T, db *store.Store, snapshot func(context.Context) model.Snapshot) pipeListener {
	l := pipeListener{t, make(chan net.Conn)}
	go func() {
		_ = console.Serve(t.Context(), l, nil, console.Config{
			Open: true, Store: db, Snapshot: snapshot, Log: slog.New(slog.DiscardHandler),
			Health: func() node.Health { return node.Health{} },
		})
	}()
	return l
}

func TestWhateverHoldsConnectionsLeavesRoomForAHealthCheck(t *testing.T) {
	db, err := store.Connect(t.Context(), filepath.Join(t.TempDir(), "db"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	require.NoError(t, db.Put(t.Context(), []model.Record{{ID: strings.Repeat("long", 5000), From: time.Now()}}))
	l := servePipes(t, db, func(context.Context) model.Snapshot { return model.Snapshot{} })
	answer := func(path string) (status int, kept bool) {
		response, err := http.ReadResponse(bufio.NewReader(l.ask(path)), nil)
		require.NoError(t, err)
		defer response.Body.Close()
		return response.StatusCode, !response.Close
	}
	idle := 0
	for range 700 {
		if _, kept := answer("/healthz"); kept {
			idle++
		}
	}
	require.LessOrEqual(t, idle, 256)
	require.Positive(t, idle)

	for path, limit := range map[string]int{"/api/v1/events": 256, "/api/v1/records": 32} {
		var last net.Conn
		for range limit {
			last = l.ask(path)
			require.Equal(t, "200", statusOn(t, last), path)
		}
		status, _ := answer(path)
		require.Equal(t, http.StatusTooManyRequests, status, path)
		require.NoError(t, last.Close())
		testenv.Eventually(t, func() bool {
			conn := l.ask(path)
			return statusOn(t, conn) == "200" || conn.Close() != nil
		}, "a closed request still counts")
	}
	for _, path := range []string{"/healthz", "/metrics", "/", "/views"} {
		status, _ := answer(path)
		require.Equal(t, http.StatusOK, status, path)
	}
}

func TestTheEventStreamSaysWhereItMayHaveMissedLines(t *testing.T) {
	var newest atomic.Int64
	l := servePipes(t, nil, func(context.Context) (s model.Snapshot) {
		for line := range newest.Load() + 1 {
			s.Notes = model.Noted(s.Notes, model.Note{Text: fmt.Sprint("line ", line)})
		}
		return s
	})
	lines := bufio.NewScanner(l.ask("/api/v1/events"))
	readUntil := func(line int64) (text string) {
		newest.Store(line)
		for !strings.Contains(text, fmt.Sprintf(`"line %d"`, line)) {
			require.True(t, lines.Scan())
			text += lines.Text()
		}
		return text
	}
	readUntil(0)
	require.NotContains(t, readUntil(model.KeptNotes-1), "missing")
	require.Regexp(t, `may be missing here.*"line 401"`, readUntil(500))
}

func TestAskingForTheViewsTroublesTheDatabaseOnlyAfterAChange(t *testing.T) {
	r := newRig(t, false)
	r.want(401, "", "GET /views", "")
	r.want(401, "wrong", "GET /views", "")
	require.NotContains(t, r.want(200, "viewer", "GET /views", ""), "<img")
	require.NoError(t, r.db.RemoveToken(t.Context(), "test", "viewer"))
	r.want(200, "viewer", "GET /views", "")
	r.health.Revisions++ // The node has seen the removal.
	r.want(401, "viewer", "GET /views", "")
	r.want(200, "admin", "GET /views", "")
}
