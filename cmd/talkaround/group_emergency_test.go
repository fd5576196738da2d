package main

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestForbiddingEmergenciesReachesEveryFile(t *testing.T) {
	d := newDesk(t)
	d.want(0, "group create quiet ann --no-emergency")
	require.Contains(t, d.read("groups/quiet.yaml"), "no_emergency: true")
	require.Contains(t, d.read("handsets/quiet/ann.yaml"), "no_emergency: true")

	testenv.WriteFile(t, "list.csv", "user,group\nann,crew\n")
	d.want(0, "import list.csv")
	d.want(0, "key new crew.key")
	require.Contains(t, d.want(0, "group set crew --no-emergency"), "need their files again")
	d.want(0, "group credentials crew --key crew.key")
	require.Contains(t, d.read("handsets/crew/ann.yaml"), "no_emergency: true")
}

func TestTheGroupCommandsSayWhoMayBeAGateway(t *testing.T) {
	d := newDesk(t)
	testenv.WriteFile(t, "list.csv", "user,group\nann,crew\nbob,crew\n")
	d.want(0, "import list.csv")
	require.Contains(t, d.want(0, "group set crew --gateway ann"), `to ["ann"]`)
	require.Contains(t, d.want(0, "group set crew --drop ann"), "to nobody")
	require.Contains(t, d.want(0, "group set crew --gateway="), "to any member that may talk")
	require.Contains(t, d.want(0, "group set crew --no-gateway"), "to nobody")
	require.Contains(t, d.want(2, "group set crew --gateway ann"), `"ann" is not a member`)
	require.Contains(t, d.want(2, "group set crew --gateway bob --no-gateway"), "not both")
}
