package console

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
)

const viewsPattern = "GET /views"

// freshFor is how long a snapshot or a drawing of it serves every reader.
const freshFor = 100 * time.Millisecond

// fleeting keeps a value for a moment.
type fleeting[T any] struct {
	mu     sync.Mutex
	value  T
	madeAt time.Time
}

func (f *fleeting[T]) get(remake func() T) T {
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Since(f.madeAt) >= freshFor {
		f.value = remake()
		f.madeAt = time.Now()
	}
	return f.value
}

// recentSnapshot is shared, so what it points to must not be changed.
func (c *console) recentSnapshot(r request) model.Snapshot {
	return c.latest.get(func() model.Snapshot {
		// An agent gives an empty snapshot to a reader who has gone, and the others would get it too.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), requestTimeout)
		defer cancel()
		return c.snapshot(request{Request: r.WithContext(ctx)})
	})
}

// A drawing is the content of the live page. Its tag changes with it.
type drawing struct {
	html, tag string
	err       error
}

func (c *console) recentDrawing(r request) drawing {
	return c.drawn.get(func() drawing {
		var html strings.Builder
		err := templates.ExecuteTemplate(&html, "views", c.palette.view(c.recentSnapshot(r), c.Health().Problems))
		sum := sha256.Sum256([]byte(html.String()))
		return drawing{html.String(), fmt.Sprintf(`"%x"`, sum[:12]), err}
	})
}

// views answers the live page's script.
func (c *console) views(r request) error {
	d := c.recentDrawing(r)
	if d.err != nil {
		return d.err
	}
	r.w.Header().Set("ETag", d.tag)
	if strings.HasSuffix(r.Header.Get("If-None-Match"), d.tag) { // A proxy that compresses puts W/ before it.
		r.w.WriteHeader(http.StatusNotModified)
		return nil
	}
	r.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = io.WriteString(r.w, d.html) // The client has gone.
	return nil
}
