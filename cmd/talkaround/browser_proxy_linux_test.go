package main

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/proto"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// startProxy runs nginx on loopback with the manual's example, in which only addresses and files differ.
func startProxy(t *testing.T, console string) (url string) {
	nginx := testenv.Need(t, "nginx")
	dir := t.TempDir()
	donor := httptest.NewTLSServer(nil)
	donor.Close()
	pair := donor.TLS.Certificates[0]
	key, err := x509.MarshalPKCS8PrivateKey(pair.PrivateKey)
	require.NoError(t, err)
	both := filepath.Join(dir, "both.pem")
	testenv.WriteFile(t, both, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]})))
	testenv.WriteFile(t, both, string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))

	address := fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	site := strings.NewReplacer(
		"listen 443", "listen "+address,
		"127.0.0.1:8080", console,
		"/etc/ssl/certs/console.pem", both,
		"/etc/ssl/private/console.key", both,
	).Replace(readPage(t, filepath.Join(testenv.Root(), "examples/nginx.conf")))
	require.Contains(t, site, address)
	require.Contains(t, site, console)
	// Debian's own configuration compresses too.
	testenv.WriteFile(t, filepath.Join(dir, "nginx.conf"), `daemon off; master_process off; pid nginx.pid; events {}
http {
  access_log off; gzip on;
  client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
`+site+`}`)
	proxy := testenv.Start(t, dir, nginx, "-p", dir, "-c", "nginx.conf", "-e", "stderr")
	testenv.Eventually(t, func() bool {
		require.False(t, proxy.Ended(), proxy.Output())
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	}, "nginx never listened")
	return "https://" + address
}

func thePageRecoversBehindAProxy(t *testing.T, profile *rod.Browser) {
	s := newStation(t, "--need-token")
	url := startProxy(t, s.console)
	added := testenv.Run(t, s.dir, s.binary, "token", "add", "ops", "--role", "admin")
	page := newTab(t, profile)
	require.NoError(t, proto.SecuritySetIgnoreCertificateErrors{Ignore: true}.Call(page))
	page.MustNavigate(url).MustWaitLoad()
	token := regexp.MustCompile(`tk_\S+`).FindString(added)
	submit(page.MustElement("[name=token]").MustInput(token))
	require.True(t, page.MustCookies()[0].Secure)
	awaitText(page.MustNavigate(url).MustWaitLoad(), ".timeline", "Nothing yet")

	require.Zero(t, s.process.Stop())
	awaitText(page, "#stale", "HTTP 502")
	s.boot("--need-token")
	s.join("ann")
	awaitText(page, ".timeline", "ann joins")
	awaitCurrent(page)

	// nginx buffers by default, and would sit on a stream's few bytes for longer than this waits.
	for route, event := range map[string]string{"/api/v1/events": "note", "/live": "views"} {
		first := page.MustEval(`(route, event) => new Promise((resolve) => {
			const source = new EventSource(route);
			source.addEventListener(event, (e) => { source.close(); resolve(e.data) });
		})`, route, event)
		require.Contains(t, first.Str(), "the call begins", route)
	}

	// The login runs out, and the sign leads to a new one and back.
	page = renewed(t, page)
	require.NoError(t, proto.NetworkDeleteCookies{Name: page.MustCookies()[0].Name, URL: url}.Call(page))
	awaitText(page, "#stale", "needs a token")
	submit(page.MustElement("#stale a").MustFocus())
	submit(page.MustElement("[name=token]").MustInput(token))
	page.MustElementR(".timeline", "ann joins")
	awaitCurrent(page)

	testenv.Run(t, s.dir, s.binary, "token", "remove", "ops")
	awaitText(page, "#stale", "needs a token")
}
