// Package console serves the web pages, the API and the metrics of one process, and writes a finished run as one page.
package console

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/netutil"

	"github.com/talkaround-lte/talkaround/internal/app/node"
	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/base/table"
	"github.com/talkaround-lte/talkaround/internal/model"
)

const (
	maxHeaders = 16 << 10 // bytes

	headerTimeout = 5 * time.Second
	// requestTimeout bounds the reading of any request, and the serving of one that is not a stream or an export.
	requestTimeout = 30 * time.Second
	exportTimeout  = 10 * time.Minute
)

// Config is what there is to show.
type Config struct {
	Name     string // of this process
	Version  string
	Snapshot func(context.Context) model.Snapshot
	Health   func() node.Health
	Store    *store.Store
	// Open lets anyone read. It is for loopback.
	Open bool
	Log  *slog.Logger
}

type console struct {
	Config
	palette palette
	seen    seenTokens
	memos   recent[memo]
	// saves has the stamp that each copy of a group's form last gave its group.
	saves   recent[string]
	streams quota
	exports quota
	// The streams and the live pages share these, so that more readers don't slow the process.
	latest fleeting[model.Snapshot]
	drawn  fleeting[drawing]
}

// Serve answers until the context ends. With settings for TLS it speaks only that.
func Serve(ctx context.Context, listener net.Listener, settings *tls.Config, cfg Config) error {
	var open connections
	server := &http.Server{
		Handler:           open.closingWhenMany(Handler(cfg)),
		ConnState:         open.count,
		ErrorLog:          slog.NewLogLogger(cfg.Log.Handler(), slog.LevelDebug),
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       requestTimeout,
		IdleTimeout:       requestTimeout,
		MaxHeaderBytes:    maxHeaders,
		BaseContext:       func(net.Listener) context.Context { return ctx },
	}
	listener = netutil.LimitListener(listener, maxConnections)
	if settings != nil {
		listener = tls.NewListener(listener, settings)
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// A request is one that its route has admitted. The token is zero for a reader who needed none.
type request struct {
	*http.Request
	w     http.ResponseWriter
	token store.Token
}

type route struct {
	// pattern is as for http.ServeMux, with a method.
	pattern string
	needs   store.Role
	serve   func(*console, request) error
	// lasting is set for a stream or an export, which outlives requestTimeout.
	lasting bool
	doc
}

// Handler serves every route.
func Handler(cfg Config) http.Handler {
	c := &console{Config: cfg, seen: seenTokens{byHash: map[string]seenToken{}}}
	c.memos.most = keptMemos
	c.saves.most = keptSaves
	c.streams = newQuota(maxStreams, "event streams")
	c.exports = newQuota(maxExports, "exports")
	mux := http.NewServeMux()
	metrics := c.metrics()
	others := []route{
		{pattern: "GET /metrics", needs: store.Viewer, serve: func(_ *console, r request) error {
			metrics.ServeHTTP(r.w, r.Request)
			return nil
		}},
		// A path that no route has gets 401 too, if it would change something.
		{pattern: "/api/", needs: store.Viewer, serve: func(_ *console, r request) error { return r.unrouted(mux) }},
	}
	for _, route := range slices.Concat(apiRoutes(), pageRoutes(), others) {
		mux.HandleFunc(route.pattern, func(w http.ResponseWriter, r *http.Request) {
			c.handle(route, request{Request: r, w: w})
		})
	}
	mux.Handle("GET /static/", http.FileServerFS(assets))
	return http.NewCrossOriginProtection().Handler(mux)
}

// unrouted tells a wrong method from a wrong path.
func (r request) unrouted(mux *http.ServeMux) error {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete} {
		if _, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != r.Pattern {
			allowed = append(allowed, method)
		}
	}
	if allowed == nil {
		return refusal{http.StatusNotFound, "there is no such route; /api/v1/openapi.json lists them"}
	}
	r.w.Header().Set("Allow", strings.Join(allowed, ", "))
	return refusal{http.StatusMethodNotAllowed, "this path takes " + strings.Join(allowed, ", ")}
}

// contentPolicy lets a page load nothing from another site, and lets no site frame it.
const contentPolicy = "default-src 'self'; frame-ancestors 'none'; form-action 'self'; base-uri 'none'"

// handle admits and serves one request, and turns an error into a reply.
func (c *console) handle(route route, r request) {
	header := r.w.Header()
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-store")
	if !route.lasting {
		ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
		defer cancel()
		r.Request = r.WithContext(ctx)
	}
	r.Body = http.MaxBytesReader(r.w, r.Body, table.MaxBytes+maxHeaders)
	_ = http.NewResponseController(r.w).SetWriteDeadline(time.Now().Add(2 * requestTimeout))
	var err error
	if r.token, err = c.admit(r, route.needs); err == nil {
		err = r.checkQuery(route.query)
	}
	if err == nil {
		err = route.serve(c, r)
	}
	if err == nil {
		return
	}
	status := statusOf(err)
	if status == http.StatusUnauthorized {
		header.Set("WWW-Authenticate", "Bearer")
	} else if status == http.StatusServiceUnavailable && !errors.Is(err, context.Canceled) &&
		r.Pattern != viewsPattern { // Each tab would add a line a second.
		c.Log.Warn("a request has failed", "route", route.pattern, "error", err)
	}
	if strings.HasPrefix(r.URL.Path, "/api/") || r.URL.Path == "/metrics" {
		_ = r.reply(status, problem{err.Error()})
	} else {
		c.failurePage(r, status, err)
	}
}

type problem struct {
	Error string `json:"error"`
}

// refusal is an error with a status of its own.
type refusal struct {
	status int
	why    string
}

func (r refusal) Error() string { return r.why }

func statusOf(err error) int {
	var own refusal
	var tooLarge *http.MaxBytesError
	var marked interface{ BadInput() bool }
	switch {
	case errors.As(err, &own):
		return own.status
	case errors.As(err, &tooLarge):
		return http.StatusRequestEntityTooLarge
	case errors.Is(err, model.ErrMissing):
		return http.StatusNotFound
	case errors.Is(err, model.ErrExists):
		return http.StatusConflict
	case errors.As(err, &marked):
		return http.StatusBadRequest
	}
	return http.StatusServiceUnavailable
}

func (r request) reply(status int, body any) error {
	r.w.Header().Set("Content-Type", "application/json")
	r.w.WriteHeader(status)
	_ = json.NewEncoder(r.w).Encode(body) // The client has gone.
	return nil
}

func (c *console) problems(ctx context.Context) []string {
	problems := append([]string{}, c.Health().Problems...)
	for _, cell := range c.Snapshot(ctx).Cells {
		if !cell.Connected {
			problems = append(problems, cell.Name+" is not connected to its cell")
		}
	}
	return problems
}
