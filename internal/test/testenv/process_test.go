package testenv_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// Drawn freely from 10,000, so many ports would all but surely hold a pair.
func TestNoPortIsHandedOutTwice(t *testing.T) {
	seen := map[int]bool{}
	for range 500 {
		port := testenv.FreePort(t)
		require.False(t, seen[port], "port %d", port)
		seen[port] = true
	}
}
