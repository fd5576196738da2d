package ptt_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ptt"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

func TestAWrongSettingNamesItsLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"cells:\n- ecgi: 001/01:0019b01\n- ecgi: 001/01:0019b01": ":3: cells[1].ecgi: cell 001/01:0019b01 is listed twice",
		"media_port: 5000\nfloor_port: 5000":                     ":2: floor_port: 5000 is media_port too",
		"listen: 0.0.0.0":                                        ":1: listen: 0.0.0.0 is told to others",
		"users:\n- {name: ann}":                                  ":2: users[0]: a user needs either a password or a digest",
		"groups:\n- {name: crew, members: [ann]}":                `:2: groups[0].members[0]: there is no user "ann"`,
	} {
		path := filepath.Join(t.TempDir(), "server.yaml")
		testenv.WriteFile(t, path, text)
		_, err := ptt.LoadConfig(path)
		require.ErrorContains(t, err, path+want)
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
