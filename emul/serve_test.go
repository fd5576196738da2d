package emul_test

import (
	"context"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestTheEmulatedCellConforms(t *testing.T) {
	dir := testenv.ShortDir(t)
	ready := make(chan struct{})
	done := make(chan struct{})
	ctx, stop := context.WithCancel(t.Context())
	s := parse(t, "{duration: 1s, cells: [{name: town, load: 1}], ues: [{name: a}]}")
	go func() {
		defer close(done)
		opts := emul.ServeOptions{Dir: dir, Air: "127.0.0.1:0", Ready: func(string) { close(ready) }}
		_, err := emul.Serve(ctx, s, opts)
		assert.NoError(t, err)
	}()
	select {
	case <-ready:
		conformance.Run(t, conformance.Cell{Socket: filepath.Join(dir, "town.sock")})
	case <-done:
	}
	stop()
	<-done
}
