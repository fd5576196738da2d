package ptt_test

import (
	"log/slog"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/mbms"
	"github.com/talkaround-lte/talkaround/ptt"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

func TestAWrongSettingNamesItsLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"media_port: 5000\nfloor_port: 5000":      ":2: floor_port: 5000 is media_port too",
		"listen: 0.0.0.0":                         ":1: listen: 0.0.0.0 is told to others",
		"users:\n- {name: ann}":                   ":2: users[0]: a user needs either a password or a digest",
		"groups:\n- {name: crew, members: [ann]}": `:2: groups[0].members[0]: there is no user "ann"`,

		"users:\n- {name: ann, password: a, spellings: b}": ":2: users[0].spellings: they go with a digest",
		"users:\n- {name: ann, spellings: b, digest: " + model.Digest("ann", "a") + "}": ":2: users[0].spellings: " +
			"each is a digest of 32",

		"cells:\n- ecgi: 001/01:0019b01\n- ecgi: 001/01:0019b01": ":3: cells[1].ecgi: " +
			"cell 001/01:0019b01 is listed twice",
	} {
		path := filepath.Join(t.TempDir(), "server.yaml")
		testenv.WriteFile(t, path, text)
		_, err := ptt.LoadConfig(path)
		require.ErrorContains(t, err, path+want)
	}
}

var town = lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x19b01}

func TestTheConstructorsGiveWhatAFileLeavesOut(t *testing.T) {
	path := filepath.Join(t.TempDir(), "server.yaml")
	testenv.WriteFile(t, path, `
tls: {certificate: /server.pem, key: /server.key}
cells: [{ecgi: "001/01:0019b01"}]
users: [{name: ann, password: secret}, {name: bob, password: secret}]
groups: [{name: crew, members: [ann, {name: bob}]}]
`)
	loaded, err := ptt.LoadConfig(path)
	require.NoError(t, err)

	built := ptt.DefaultConfig()
	built.TLS = ptt.NewTLS("/server.pem", "/server.key")
	built.Cells = []ptt.Cell{ptt.NewCell(town)}
	built.Users = []ptt.User{ptt.NewUser("ann", "secret"), ptt.NewUser("bob", "secret")}
	built.Groups = []ptt.Group{ptt.NewGroup("crew", ptt.NewMember("ann"), ptt.NewMember("bob"))}
	require.Equal(t, loaded, built)
	require.EqualValues(t, 5061, built.TLS.Port)
}

func TestTheDefaultsAgreeWithThoseOfAManagerAndADirectory(t *testing.T) {
	manager := mbms.DefaultConfig()
	want := ptt.Cell{ECGI: town, Manager: manager.Listen, Area: manager.Area, MBMS: "split"}
	require.Equal(t, want, ptt.NewCell(town))
	require.Equal(t, directory.NewMember("ann").Priority, ptt.NewMember("ann").Priority)
}

func TestZerosThatAreLikelyMistakesAreLoggedAndTheConstructorsGiveNone(t *testing.T) {
	logOf := func(cell ptt.Cell, member ptt.Member) string {
		cfg := crew(t)
		cfg.Cells = []ptt.Cell{cell}
		cfg.Groups[0].Members = []ptt.Member{member}
		var log strings.Builder
		server, err := ptt.New(cfg, ptt.Options{Logger: slog.New(slog.NewTextHandler(&log, nil))})
		require.NoError(t, err)
		require.NoError(t, server.Close())
		return log.String()
	}
	require.Empty(t, logOf(ptt.NewCell(town), ptt.NewMember("ann")))
	log := logOf(ptt.Cell{Manager: "127.0.0.1"}, ptt.Member{Name: "ann"})
	for _, want := range []string{"no ECGI", "area 0", "nobody may talk"} {
		require.Contains(t, log, want)
	}
}

func TestAPortAloneIsOnLoopbackAndADigestMayBeInCapitals(t *testing.T) {
	cfg := crew(t)
	address := cfg.Listen
	cfg.Listen = strings.TrimPrefix(address, "127.0.0.1:")
	cfg.Users[0] = ptt.User{Name: "ann", Digest: strings.ToUpper(model.Digest("ann", "secret"))}
	serve(t, cfg)
	await(t, dial(t, network.Config{Server: address, User: "ann", Group: "crew"}), ueside.Joined)
}
