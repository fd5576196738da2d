package ue_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
)

// scan puts groups in talkgroups. The first is selected.
func (d *device) scan(groups ...lte.GroupID) (talkgroups []*ue.Talkgroup) {
	for _, id := range groups {
		talkgroups = append(talkgroups, d.AddTalkgroup(ue.TalkgroupConfig{Group: d.groups[id]}))
	}
	return talkgroups
}

// listenedTo returns whom each Listening named, and checks that all Voice was of the one that was named last.
func (d *device) listenedTo() (members []string) {
	var playing ue.Event
	for _, e := range d.told(ue.Listening, ue.Voice) {
		if e.Kind == ue.Listening {
			playing = e
			members = append(members, e.Member)
		}
		require.Equal(d.rig.t, fmt.Sprint(playing.Group, playing.Member), fmt.Sprint(e.Group, e.Member))
	}
	return members
}

// scanningAnn is in three groups, of which bob is in the second and cat in the third.
func scanningAnn(t *testing.T) (r *rig, ann *device, talkgroups []*ue.Talkgroup, bob, cat *ue.Group) {
	r = newRig(t)
	ann = r.add(ue.Config{}, 1, 2, 3)
	return r, ann, ann.scan(1, 2, 3), r.add(ue.Config{}, 2).groups[2], r.add(ue.Config{}, 3).groups[3]
}

func TestAmongEqualsTheBurstThatIsPlayingKeepsTheSpeaker(t *testing.T) {
	r, ann, talkgroups, bob, cat := scanningAnn(t)
	cat.Press(r.now)
	bob.Press(r.now)
	r.run(300 * time.Millisecond)
	r.speak(10, cat)
	r.speak(20, bob, cat)
	require.Equal(t, []string{"cat"}, ann.listenedTo())

	talkgroups[1].SetScanPriority(1)
	r.speak(20, bob, cat)
	bob.Release(r.now)
	r.speak(20, cat)
	cat.Release(r.now)
	r.run(300 * time.Millisecond)
	require.Equal(t, []string{"cat", "bob", "", "cat", ""}, ann.listenedTo())
	require.Len(t, ann.told(ue.Taken, ue.Idle), 4)
}

func TestATalkerWhoHoldsTheFloorInSilenceDoesNotHoldTheSpeaker(t *testing.T) {
	r, ann, talkgroups, bob, cat := scanningAnn(t)
	talkgroups[1].Select(r.now)
	cat.Press(r.now)
	bob.Press(r.now)
	r.run(300 * time.Millisecond)
	r.speak(5, bob)
	r.speak(20, cat)
	require.Equal(t, []string{"bob"}, ann.listenedTo(), "a pause for breath is not silence")
	r.speak(20, cat)
	r.speak(10, bob, cat)
	require.Equal(t, []string{"bob", "cat", "bob"}, ann.listenedTo())
}

func TestAPrivateBurstComesBeforeTheSelectedGroupAndAnEmergencyBeforeThat(t *testing.T) {
	r, ann, talkgroups, bob, cat := scanningAnn(t)
	talkgroups[1].Select(r.now)
	bob.Press(r.now)
	require.NoError(t, cat.PressPrivate(r.now, "ann"))
	r.run(300 * time.Millisecond)
	r.speak(10, bob)
	r.speak(20, bob, cat)
	require.Equal(t, []string{"bob", "cat"}, ann.listenedTo())

	talkgroups[2].Select(r.now)
	bob.Release(r.now)
	r.speak(20, cat)
	bob.PressEmergency(r.now)
	r.speak(20, cat)
	r.speak(20, bob, cat)
	require.Equal(t, []string{"bob", "cat", "bob"}, ann.listenedTo())
}

func TestAHandsetWithOneTalkgroupHasNothingToSayOfItsSpeaker(t *testing.T) {
	r := newRig(t)
	ann := r.add(ue.Config{}, 1)
	ann.scan(1)
	bob := r.add(ue.Config{}, 1).groups[1]
	bob.Press(r.now)
	r.run(300 * time.Millisecond)
	r.speak(10, bob)
	r.run(100 * time.Millisecond)
	require.Len(t, ann.told(ue.Voice), 10)
	require.Empty(t, ann.told(ue.Listening))
}

func TestTheWaitingFramesOfAPrivateBurstDoNotGoToTheGroupWithTheNextPress(t *testing.T) {
	r := newRig(t)
	ann := r.add(ue.Config{}, 1).scan(1)[0]
	r.add(ue.Config{}, 1)
	cat := r.add(ue.Config{}, 1)
	_, err := ann.PressPrivate(r.now, "bob")
	require.NoError(t, err)
	r.run(300 * time.Millisecond)
	for range 8 {
		_, err = ann.Send(r.now, []byte("a secret that takes most of one subframe to send, so that it has to wait"))
		require.NoError(t, err)
	}
	ann.Press(r.now, false)
	r.run(time.Second)
	_, err = ann.Send(r.now, opusFrame)
	require.NoError(t, err)
	r.run(200 * time.Millisecond)
	heard := cat.told(ue.Voice)
	require.Len(t, heard, 1)
	require.Equal(t, opusFrame, heard[0].Payload)
}
