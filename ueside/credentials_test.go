package ueside_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// team returns the credentials of each member of a new group.
func team(names ...string) []ueside.Credentials {
	group := ueside.NewCredentials(ueside.Member{}, "engine-1", 7, ueside.NewKey())
	group.SignallingKey = ueside.NewKey()
	for i, name := range names {
		group.Roster = append(group.Roster, ueside.Member{Name: name, ID: lte.MemberID(i + 1)})
	}
	var all []ueside.Credentials
	for _, m := range group.Roster {
		group.Name = m.Name
		group.ID = m.ID
		group.Credential = ueside.NewKey()
		all = append(all, group)
	}
	return all
}

func TestCredentialsComeBackAsSaved(t *testing.T) {
	c := team(`O'Neil "#1": {x}`, "隊長\u00a0\\n", "007", "null")[0]
	c.FloorPriority = 0
	c.Password = "a\tb: c"
	c.OtherMediaKeys = []ueside.Key{ueside.NewKey()}
	path := filepath.Join(t.TempDir(), "chief.yaml")
	require.NoError(t, c.Save(path))

	got, err := ueside.LoadCredentials(path)
	require.NoError(t, err)
	assert.Equal(t, c, got)
	info, err := os.Stat(path)
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode().Perm())
}

func TestWrongCredentialsNameTheirLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "chief.yaml")
	require.NoError(t, team("chief", "medic")[0].Save(path))
	good, err := os.ReadFile(path)
	require.NoError(t, err)

	for _, c := range []struct{ old, new, want string }{
		{"version: 1", "version: 4\nnewer: true", "reads up to version 3"},
		{"\nid: 1", "\nid: 16777216", "chief.yaml:4"},
		{"media_key: \"", "media_key: \"00", "64 hex digits"},
		{"floor_priority", "flor_priority", `did you mean "floor_priority"`},
		{"id: 2}", "id: 1}", `1 is already "chief"`},
	} {
		require.NoError(t, os.WriteFile(path, []byte(strings.Replace(string(good), c.old, c.new, 1)), 0o600))
		_, err := ueside.LoadCredentials(path)
		require.ErrorContains(t, err, c.want)
		assert.NotRegexp(t, "[0-9a-f]{32}", err.Error(), "an error must not quote a key")
	}
}

func TestAFileHasTheLowestVersionThatSaysWhatItHolds(t *testing.T) {
	for _, c := range []struct {
		channel     lte.PreconfiguredChannel
		noEmergency bool
		want        string
	}{{0, false, "1"}, {9, false, "2"}, {0, true, "3"}, {9, true, "3"}} {
		saved := team("chief")[0]
		saved.Preconfigured = c.channel
		saved.NoEmergency = c.noEmergency
		path := filepath.Join(t.TempDir(), "chief.yaml")
		require.NoError(t, saved.Save(path))

		text, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.Contains(t, string(text), "\nversion: "+c.want+"\n")
		assert.Equal(t, c.noEmergency, strings.Contains(string(text), "no_emergency"))
		loaded, err := ueside.LoadCredentials(path)
		require.NoError(t, err)
		assert.Equal(t, saved, loaded)
	}
}

func TestPrintingCredentialsShowsNoKey(t *testing.T) {
	assert.NotRegexp(t, "[0-9a-f]{32}", fmt.Sprintf("%+v", team("chief")[0]))
}
