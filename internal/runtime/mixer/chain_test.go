package mixer_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func (l *lab) socket(name string) string { return filepath.Join(l.dir, name+".radio") }

func TestAChainOfThreeSynchronisesAndTheFarOneHearsThroughTheRelay(t *testing.T) {
	t.Parallel()
	conformance.RunChain(t, 300, start(t, "patience: 1h\nhandsets:"+conformance.Chain).socket)
}

func TestANewcomerThatTalksAtOnceIsHeardFromItsFirstFrame(t *testing.T) {
	t.Parallel()
	l := start(t, "patience: 1h\nhandsets:"+conformance.Chain)
	bob := conformance.StartWalker(t, "bob", l.socket("bob"))
	testenv.Eventually(t, func() bool { return conformance.Synchronised(bob) }, "bob's own search never ended")
	conformance.StartWalker(t, "ann", l.socket("ann")).Talk(t, 25)
	require.EqualValues(t, 25, bob.Frames.Load())
}

func TestSpeechGoesOnWhenTheSourceIsSwitchedOff(t *testing.T) {
	t.Parallel()
	l := start(t, `
patience: 1h
handsets: [{name: ann, clock_error: 1}, {name: bob, at: [0, 90], clock_error: -1}, {name: cat, at: [500, 0]}]`)
	ann := conformance.StartWalker(t, "ann", l.socket("ann"))
	ann.Talk(t, 1)
	bob, cat := conformance.StartWalker(t, "bob", l.socket("bob")), conformance.StartWalker(t, "cat", l.socket("cat"))
	bob.Talk(t, 1)
	cat.Talk(t, 1)
	require.True(t, conformance.Synchronised(ann, bob, cat))
	source, _ := ann.Radio.Synchronisation()
	require.Zero(t, source.Hops)

	require.NoError(t, ann.Close())
	before := cat.Frames.Load()
	bob.Talk(t, 175)
	require.EqualValues(t, 175, cat.Frames.Load()-before)
	require.True(t, conformance.Synchronised(bob, cat))
}

func TestTheMixersHeadConformsWithNoCell(t *testing.T) {
	l := start(t, "handsets: [{name: ann, clock_error: 1}, {name: bob, at: [50, 0]}]")
	conformance.RunFreeHeads(t, conformance.Heads{Sender: l.socket("ann"), Listener: l.socket("bob")})
}
