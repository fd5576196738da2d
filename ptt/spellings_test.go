package ptt

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestTheUsersOfAFileHaveDigestsForItsDomainOrThoseThatItGives(t *testing.T) {
	bob := testenv.Digests("secret", "bob", "bob@lab.example", "robert")
	cfg := DefaultConfig()
	cfg.Domain = "lab.example"
	cfg.Users = []User{
		NewUser("ann", "secret"),
		{Name: "bob", Digest: bob[0], Spellings: bob[1] + " " + strings.ToUpper(bob[2])},
	}
	d, err := cfg.directory(nil)
	require.NoError(t, err)
	require.Subset(t, d.Users[0].Digests(), testenv.Digests("secret", "ann", "ann@lab.example"))
	require.Equal(t, bob, d.Users[1].Digests())
}
