package main

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

func TestARefusedRequestHasItsCauseInJSON(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, cells: [{name: town, max_share: 0.001}], ues: [{name: ann}],
  groups: [{name: crew, members: [ann]}]}`)
	l.start("agent town.yaml").Await("connected to the cell")
	var answer ueside.Event
	require.NoError(t, json.Unmarshal([]byte(l.handset("ann", "--request --json").Await(`"event":"request"`)), &answer))
	require.Equal(t, ueside.CauseCellRefused, answer.Cause)
	require.Contains(t, answer.Refusal.String(), "max_share")
}

func TestAfterARefusedExtensionTheLibraryGoesBackToTheOriginAndSaysWhyInJSON(t *testing.T) {
	t.Parallel()
	began := time.Now()
	l := newLab(t, `{duration: 1h, cells: [{name: north, neighbours: [south]}, {name: south, at: [3000, 0], prb: 50}],
  ues: [{name: ann, at: [1400, 0]}, {name: bob, at: [1600, 0]}], groups: [{name: crew, members: [ann, bob]}]}`)
	north, south := l.start("agent north.yaml"), l.start("agent south.yaml")
	north.Await("is up")
	south.Await("is up")
	bob := l.handset("bob", "--json")
	ann := l.handset("ann", "--request")

	var refusal ueside.Event
	require.NoError(t, json.Unmarshal([]byte(bob.Await(`"event":"refused"`)), &refusal))
	require.Equal(t, ueside.CauseCellRefused, refusal.Cause)
	require.Equal(t, lte.CauseBandwidth, refusal.Refusal)
	require.WithinRange(t, refusal.At, began, time.Now())

	l.emulator.Await("bob arrives from south")
	bob.Await(`"event":"tuned"`)
	ann.Type("talk")
	require.Contains(t, bob.Await(`"event":"taken"`), `"member":"ann"`)
	ann.Type("end")
	l.emulator.Await("bob arrives from north")
}
