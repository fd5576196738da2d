package ue_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
)

// inTwoGroups returns a talker in groups 1 and 2 and a listener in each. Group 2 talks so many subframes after group 1.
func inTwoGroups(r *rig, apart int) (ann, bob, cat *device) {
	ann, bob, cat = r.addIn(north, 1, 2), r.addIn(north, 1), r.addIn(north, 2)
	for _, d := range r.devices {
		d.read(north, 1, lent(1, 0))
		d.read(north, 2, lent(2, apart))
	}
	r.run(time.Second)
	return ann, bob, cat
}

func requireOneBlockASubframe(t *testing.T, d *device) {
	t.Helper()
	sent := map[time.Time]lte.GroupID{}
	for _, b := range d.blocks {
		require.NotContains(t, sent, b.At)
		sent[b.At] = b.Group
	}
}

func TestTwoGroupsWithTheirOwnTalkSubframesAreBothHeardWhole(t *testing.T) {
	r := newRig(t)
	ann, bob, cat := inTwoGroups(r, 7)
	ann.groups[1].Press(r.now)
	ann.groups[2].Press(r.now)
	r.run(200 * time.Millisecond)
	r.speak(500, ann.groups[1], ann.groups[2])
	r.run(300 * time.Millisecond)
	require.Len(t, bob.told(ue.Voice), 500)
	require.Len(t, cat.told(ue.Voice), 500)
	requireOneBlockASubframe(t, ann)
}

func TestTheSignallingOfTwoGroupsNeverSharesASubframeAndNoneIsLost(t *testing.T) {
	r := newRig(t)
	ann, bob, cat := inTwoGroups(r, 0)
	for range 200 {
		ann.writeIn(1, "bob", "one")
		ann.writeIn(2, "cat", "two")
		r.run(100 * time.Millisecond)
	}
	r.run(time.Second)
	requireOneBlockASubframe(t, ann)
	require.Len(t, bob.told(ue.Message), 200)
	require.Len(t, cat.told(ue.Message), 200)
}

func TestSpeechKeepsItsSubframesAgainstAnotherGroupsSignalling(t *testing.T) {
	r := newRig(t)
	ann, bob, cat := inTwoGroups(r, 7)
	ann.groups[2].Press(r.now)
	r.run(200 * time.Millisecond)
	for range 60 {
		ann.write("bob", string(make([]byte, 200)))
		r.speak(5, ann.groups[2])
	}
	r.run(300 * time.Millisecond)
	require.Len(t, bob.told(ue.Message), 60)
	require.Len(t, cat.told(ue.Voice), 300)
	for _, b := range ann.blocks {
		require.False(t, b.Group == 1 && b.Slot%20 == 7 && b.At.After(start.Add(time.Second)), b)
	}
}

func TestASecondPressInTheSameSubframesIsDeniedUntilTheFirstIsLetGo(t *testing.T) {
	r := newRig(t)
	ann, bob, cat := inTwoGroups(r, 0)
	ann.groups[1].Press(r.now)
	ann.groups[2].Press(r.now)
	r.run(200 * time.Millisecond)
	r.speak(50, ann.groups[1])
	ann.groups[1].Release(r.now)
	ann.groups[2].Press(r.now)
	r.run(140 * time.Millisecond)
	r.speak(50, ann.groups[2])
	r.run(300 * time.Millisecond)
	require.Equal(t, []string{"denied radio-busy", "granted", "granted"}, brief(ann.told(ue.Denied, ue.Granted)))
	require.Len(t, bob.told(ue.Voice), 50)
	require.Len(t, cat.told(ue.Voice), 50)
	requireOneBlockASubframe(t, ann)
}

func TestWhenAChannelMovesOntoAnothersTalkSubframesTheLaterPressEnds(t *testing.T) {
	for talked, want := range map[time.Duration]string{time.Second: "revoked radio-busy", 0: "denied radio-busy"} {
		r := newRig(t)
		ann, bob, _ := inTwoGroups(r, 7)
		ann.groups[1].Press(r.now)
		r.run(200 * time.Millisecond)
		ann.groups[2].Press(r.now)
		r.run(talked)
		ann.read(north, 1, lent(1, 7))
		bob.read(north, 1, lent(1, 7))
		r.speak(50, ann.groups[1])
		r.run(300 * time.Millisecond)

		ended := ann.told(ue.Denied, ue.Revoked)
		require.Equal(t, []string{want}, brief(ended))
		require.Equal(t, lte.GroupID(2), ended[0].Group)
		require.Len(t, bob.told(ue.Voice), 50)
	}
}
