package directory_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestAPasswordHasADigestForEachSpellingOfTheName(t *testing.T) {
	d := directory.Directory{Domains: []string{"lab.example"}}
	require.NoError(t, d.AddUser("+1555", "password"))
	require.NoError(t, d.AddUser("bob", ""))
	require.Equal(t, testenv.Digests("password",
		"%2B1555", "%2B1555@talkaround.invalid", "%2B1555@lab.example",
		"+1555", "+1555@talkaround.invalid", "+1555@lab.example",
	), d.Users[0].Digests())
	require.Nil(t, d.Users[1].Digests())

	require.NoError(t, d.SetPassword("bob", "password"))
	want := testenv.Digests("password", "bob", "bob@talkaround.invalid", "bob@lab.example")
	require.Equal(t, want, d.Users[1].Digests())
}

func TestNoSpellingOutlivesItsPassword(t *testing.T) {
	u, err := directory.NewUser("ann", "the first")
	require.NoError(t, err)
	require.NoError(t, u.SetPassword("the second"))
	require.Equal(t, testenv.Digests("the second", "ann", "ann@talkaround.invalid"), u.Digests())
	third := testenv.Digests("the third", "ann")
	u.Digest = third[0]
	require.Equal(t, third, u.Digests())
	u.Digest = ""
	require.Nil(t, u.Digests())
}

func TestAUserInTwoDirectoriesHasTheSpellingsOfThePasswordThatCounts(t *testing.T) {
	file := directory.Directory{Domains: []string{"lab.example"}}
	require.NoError(t, file.AddUser("ann", "in the file"))
	filed := file.Users[0].Digests()
	another := testenv.Digests("another", "ann")
	for digest, want := range map[string][]string{"": filed, filed[0]: filed, another[0]: another} {
		listed := directory.Directory{Users: []directory.User{{Name: "ann", Digest: digest}}}
		require.Equal(t, want, listed.Over(file).Users[0].Digests())
	}
}
