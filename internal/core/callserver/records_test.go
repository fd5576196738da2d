package callserver_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// saidAndHeard returns the frames in the latest record of each user's stay.
func (r *rig) saidAndHeard() map[string][2]int {
	latest := map[string][2]int{}
	for _, record := range r.records {
		if record.Kind == model.CallRecord {
			latest[record.User] = [2]int{record.Frames, record.Heard}
		}
	}
	return latest
}

func TestAStayThatGoesOnCountsEachBurstThatHasEnded(t *testing.T) {
	r := newRig()
	r.speak(t, r.ann, 30)
	r.release(r.ann)
	r.press(r.bob, false)
	r.run(time.Second / 2)
	require.Equal(t, map[string][2]int{"ann": {30, 0}, "bob": {0, 30}}, r.saidAndHeard(), "though the floor is taken")
	given := len(r.records)
	r.speak(t, r.bob, 70)
	require.Len(t, r.records, given, "speech alone writes nothing")

	r.Tally()
	r.settle()
	require.Equal(t, map[string][2]int{"ann": {30, 70}, "bob": {70, 30}}, r.saidAndHeard())
	talk := r.records[len(r.records)-1]
	require.Equal(t, model.TalkRecord, talk.Kind)
	require.Equal(t, 70, talk.Frames)
	require.Zero(t, talk.Until)
}

func TestTheMoreParticipantsTheRarerTheUpdatesOfTheirStays(t *testing.T) {
	const participants = 40
	r := emptyRig(model.Group{}, callserver.Config{})
	for i := range participants {
		name := fmt.Sprint("user", i)
		r.directory.Users = append(r.directory.Users, model.User{Name: name, Digest: model.Digest(name, "secret")})
		crew := &r.directory.Groups[0]
		crew.Members = append(crew.Members, model.GroupMember{User: name, Priority: 1})
	}
	r.SetDirectory(r.now, r.directory)
	for i, member := range r.directory.Groups[0].Members {
		r.add(byte(2+i), member.User, "secret")
	}
	r.records = nil
	const bursts = 15 // in 3 s
	for range bursts {
		r.press(r.users[0], false)
		r.speak(t, r.users[0], 10)
		r.release(r.users[0])
	}
	r.run(3 * time.Second)
	require.Len(t, r.records, 2*bursts+3*participants, "one update in 2 s")
	require.Equal(t, [2]int{0, 10 * bursts}, r.saidAndHeard()["user1"])
}

func TestTheTimelineTellsACallFromItsBeginningToItsEnd(t *testing.T) {
	r := emptyRig(directory().Groups[0], callserver.Config{NoteCalls: true})
	r.gather(2)
	r.press(r.ann, false)
	r.speak(t, r.ann, 51)
	r.press(r.bob, true)
	r.speak(t, r.bob, 16)
	r.release(r.bob)
	r.Stop(r.now)
	for _, note := range r.Drain().Notes {
		r.notes = append(r.notes, note.Text)
	}
	require.Equal(t, []string{
		"the call begins", "ann joins", "bob joins",
		"ann talks", "ann stops after 1.0 s: pre-empted",
		"bob talks in an emergency", "bob stops after 0.3 s: released",
		"ann is dropped: the server is stopping", "bob is dropped: the server is stopping", "the call ends",
	}, r.notes)
}
