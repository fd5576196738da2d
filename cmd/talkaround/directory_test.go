package main

import (
	"bytes"
	"context"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ueside"
)

// desk runs commands in a folder of its own.
type desk struct{ t *testing.T }

func newDesk(t *testing.T) desk {
	t.Chdir(t.TempDir())
	t.Setenv("TALKAROUND_DB", "")
	return desk{t}
}

// want returns both streams of a command line, which may end with "<" and its input.
func (d desk) want(status int, line string) string {
	d.t.Helper()
	var out bytes.Buffer
	line, input, _ := strings.Cut(line, " <")
	got := execute(d.t.Context(), strings.Fields(line), strings.NewReader(input), &out, &out)
	require.Equal(d.t, status, got, "%s: %s", line, &out)
	return out.String()
}

func (d desk) directory() model.Directory {
	db, err := store.Connect(d.t.Context(), defaultDB)
	require.NoError(d.t, err)
	defer db.Close()
	directory, err := db.Directory(d.t.Context())
	require.NoError(d.t, err)
	return directory
}

func TestACommandThatOnlyReadsMakesNoDatabase(t *testing.T) {
	d := newDesk(t)
	for _, line := range []string{"group list", "user list", "token list", "changes", "records", "group remove crew"} {
		require.Contains(t, d.want(2, line), "there is no database talkaround.db")
	}
	require.NoFileExists(t, defaultDB)
}

func TestCommandsChangeOnlyWhatTheyAreGiven(t *testing.T) {
	d := newDesk(t)
	d.want(0, "user add ann <\ufefflong enough\r\n")
	d.want(0, "user add a=b")
	d.want(2, "user set ann <"+strings.Repeat("x", 1025))
	d.want(0, "group add rescue ann=9 a=b --owner ann --talk-limit 1m")
	before := d.directory()
	require.Equal(t, model.Digest("ann", "long enough"), before.Users[1].Digest)
	require.Regexp(t, `rescue +5 +false +ann +ann=9, a=b=1\n`, d.want(0, "group list"))

	require.Equal(t, "nothing has changed\n", d.want(0, "group set rescue ann"))
	for flags, cause := range map[string]string{
		"--priority 0":   "priority: 0 is not from 1 to 15",
		"--hang 0":       "hang: 0s is not from 1s",
		"--secure":       "for life",
		"--drop cat":     `"cat" is not in "rescue"`,
		"--drop ann cat": `there is no user "cat"`,
	} {
		require.Contains(t, d.want(2, "group set rescue "+flags), cause)
	}
	testenv.WriteFile(t, "list.csv", "user,group,priority\nbob,crew,1\nann,rescue,300\n")
	require.Contains(t, d.want(2, "import list.csv"), "list.csv:3: priority")
	require.Equal(t, before, d.directory())

	d.want(0, "group set rescue --rekey")
	after := d.directory().Groups[0]
	require.NotEqual(t, before.Groups[0].SignallingKey, after.SignallingKey)
	after.SignallingKey = before.Groups[0].SignallingKey
	require.Equal(t, before.Groups[0], after)
}

func TestAKeyIsRotatedInThreeStepsWithNobodyUnheardAndNeverEntersTheDatabase(t *testing.T) {
	d := newDesk(t)
	for _, line := range []string{"user add a", "user add b", "group add g a b", "key new old", "key new new"} {
		d.want(0, line)
	}
	d.want(0, "group credentials g --key old")
	old, _ := loadKeys("old")
	next, _ := loadKeys("new")
	for _, step := range []struct {
		flag string
		held []ueside.Key
	}{{"--accept", []ueside.Key{old[0], next[0]}}, {"--keep-old", []ueside.Key{next[0], old[0]}}, {"", next}} {
		// Giving a file twice does no harm.
		for _, path := range []string{"handsets/g/a.yaml", "handsets/g/a.yaml", "handsets/g/b.yaml"} {
			d.want(0, "key rotate new "+path+" "+step.flag)
			d.want(0, "key check handsets/g/a.yaml handsets/g/b.yaml")
			held, err := loadKeys(path)
			require.NoError(t, err)
			require.Equal(t, step.held, held)
		}
	}
	require.Contains(t, d.want(1, "key check old handsets/g/a.yaml"), "old can't hear")
	stored, err := os.ReadFile(defaultDB)
	require.NoError(t, err)
	require.Contains(t, string(stored), fmt.Sprintf("%x", d.directory().Groups[0].SignallingKey[:]), "the search works")
	require.NotContains(t, string(stored), fmt.Sprintf("%x", old[0][:]))

	require.Contains(t, d.want(2, "key new old"), "already there")
	require.Contains(t, d.want(2, "key new no/key"), "no/key: no such file")
	testenv.WriteFile(t, "zero", fmt.Sprintf("version: 1\nmedia_key: \"%x\"\n", make([]byte, len(old[0]))))
	require.Contains(t, d.want(2, "key check zero"), "zero: media_key: a key of all zeros")
}

func TestTheConsoleSpeaksTLSAndCanNeedATokenOnLoopback(t *testing.T) {
	binary, d := testenv.Binary(t), newDesk(t)
	lender := httptest.NewTLSServer(nil) // It has a certificate for loopback, and a client that trusts it.
	defer lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	require.NoError(t, err)
	testenv.WriteFile(t, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})
	testenv.WriteFile(t, "cert.pem", string(certificate))
	secret := strings.TrimSpace(d.want(0, "token add reader"))
	line := fmt.Sprintf("server --listen %d --tls-cert cert.pem --tls-key key.pem --need-token", testenv.FreePort(t))
	require.Contains(t, d.want(2, line), "they need --console")

	server := testenv.Start(t, "", append([]string{binary}, strings.Fields(line+" --console 0")...)...)
	_, url, _ := strings.Cut(strings.TrimSuffix(server.Await("the console is at"), `"`), " at ")
	for token, status := range map[string]int{"": http.StatusUnauthorized, secret: http.StatusOK} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url+"/api/v1/groups", nil)
		require.NoError(t, err)
		request.Header.Set("Authorization", "Bearer "+token)
		response, err := lender.Client().Do(request)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		require.Equal(t, status, response.StatusCode)
		require.NotNil(t, response.TLS)
	}
}

func TestNodesReserveTheGroupsOfTheirFiles(t *testing.T) {
	d := newDesk(t)
	d.want(0, "group create direct ann")
	testenv.WriteFile(t, "server.yaml",
		"{users: [{name: ann, password: change-me-1}], groups: [{name: called, members: [ann]}]}")
	db, err := store.Connect(t.Context(), defaultDB)
	require.NoError(t, err)
	defer db.Close()
	ctx, stop := context.WithCancel(t.Context())
	var nodes sync.WaitGroup
	defer nodes.Wait()
	defer stop()
	for _, line := range []string{
		"agent --cell none.sock", fmt.Sprint("server server.yaml --listen ", testenv.FreePort(t)),
	} {
		nodes.Go(func() { execute(ctx, strings.Fields(line), nil, io.Discard, io.Discard) })
	}
	var reserved []string
	testenv.Eventually(t, func() bool {
		reserved, _ = db.Reserved(t.Context())
		return len(reserved) == 2
	}, "the names are never reserved")
	require.ElementsMatch(t, []string{"direct", "called"}, reserved)
}
