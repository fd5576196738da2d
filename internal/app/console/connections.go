package console

import (
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
)

// Whatever holds a connection for long has a limit of its own. They add up to less than maxConnections, so that there
// is always room for /healthz, /metrics and the pages.
const (
	maxStreams = 256
	maxExports = 32
	// maxKept is how many connections may be open for one to be kept after its request.
	maxKept        = 256
	maxConnections = maxStreams + maxExports + maxKept + 96
)

// connections counts those that are open.
type connections struct{ open atomic.Int64 }

func (c *connections) count(_ net.Conn, state http.ConnState) {
	switch state {
	case http.StateNew:
		c.open.Add(1)
	case http.StateClosed, http.StateHijacked:
		c.open.Add(-1)
	}
}

func (c *connections) closingWhenMany(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if c.open.Load() > maxKept {
			w.Header().Set("Connection", "close")
		}
		next.ServeHTTP(w, r)
	})
}

// A quota limits how many requests of one kind are served at once.
type quota struct {
	what  string
	taken chan struct{}
}

func newQuota(limit int, what string) quota { return quota{what, make(chan struct{}, limit)} }

// take refuses a request for which there is no room. After any other, giveBack must follow.
func (q quota) take(r request) error {
	select {
	case q.taken <- struct{}{}:
		return nil
	default:
		r.w.Header().Set("Retry-After", "5")
		why := fmt.Sprintf("%d %s are open, which is the limit; close one, or try again later", cap(q.taken), q.what)
		return refusal{http.StatusTooManyRequests, why}
	}
}

func (q quota) giveBack() { <-q.taken }
