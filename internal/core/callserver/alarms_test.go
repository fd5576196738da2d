package callserver_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

func alert(from string, life, count uint32) post.Letter {
	body := post.MarshalPosition(lte.Position{Latitude: 48.2, Longitude: 16.37})
	return post.Letter{From: from, ID: post.ID{Life: life, Count: count}, Kind: post.Alert, Body: body}
}

func cancel(from string, life, count uint32) post.Letter {
	return post.Letter{From: from, ID: post.ID{Life: life, Count: count}, Kind: post.Cancel}
}

func (r *rig) leave(u *user) {
	u.Leave(r.now)
	r.settle()
}

func TestAnAlertOutlastsItsSenderItsCallAndTheServer(t *testing.T) {
	r := postRig(model.Group{}, 1)
	raisedAt := r.now
	r.post(r.ann, alert("ann", 1, 1))
	r.post(r.ann, alert("ann", 1, 2))
	r.leave(r.ann)
	r.run(3 * time.Minute)
	require.Empty(t, r.Status().Groups)
	r.restart(t, r.State().Marshal())

	bob := r.member("bob", callclient.Config{})
	cat := r.member("cat", callclient.Config{Standby: true})
	for _, u := range []*user{bob, cat} {
		require.Equal(t, []post.Letter{alert("ann", 1, 2)}, u.letters)
	}
	status := r.Status().Alerts[0]
	require.Equal(t, "48.20000, 16.37000", status.Position.String())
	require.WithinDuration(t, raisedAt, status.Since, 100*time.Millisecond)

	r.run(time.Minute)
	require.Equal(t, 2, r.Status().Alerts[0].Confirmed)
	require.Equal(t, 3, r.Status().Alerts[0].Audience)
	had := len(bob.letters) + len(cat.letters)
	r.run(time.Minute)
	require.Equal(t, had, len(bob.letters)+len(cat.letters), "those who have it are left in peace")
	require.Len(t, r.member("bob", callclient.Config{}).letters, 1, "a client that has restarted gets it again")
}

// restartBare starts the server with no users or groups, as one is whose directory is in a database.
func (r *rig) restartBare(t *testing.T) {
	listed := r.directory
	r.directory = model.Directory{}
	r.restart(t, r.State().Marshal())
	r.directory = listed
}

func TestAnAlertOutlastsAServerThatGetsItsDirectoryAfterItsStart(t *testing.T) {
	r := postRig(model.Group{}, 1)
	r.post(r.ann, alert("ann", 1, 1))
	r.leave(r.ann)
	r.restartBare(t)
	r.run(time.Second)
	r.restartBare(t)
	r.SetDirectory(r.now, r.directory)
	require.Len(t, r.Status().Alerts, 1)
	require.Equal(t, []post.Letter{alert("ann", 1, 1)}, r.member("bob", callclient.Config{}).letters)
}

func TestTheAlertOfAMemberWhoWasRemovedWhileTheServerWasDownIsEnded(t *testing.T) {
	r := postRig(model.Group{}, 2)
	r.post(r.bob, alert("bob", 1, 1))
	r.leave(r.bob)
	r.leave(r.ann)
	r.directory.Groups[0].Members = members(1)
	r.restart(t, r.State().Marshal())
	r.run(70 * time.Second)
	require.Empty(t, r.State().Alarms)
	require.Contains(t, r.notes, "bob's alert is dropped: the group has changed")
	last := r.records[len(r.records)-1]
	require.Equal(t, model.AlertRecord, last.Kind)
	require.Equal(t, "the group has changed", last.EndedBy)
}

func TestTheServerRepeatsAnAlertUntilItIsConfirmed(t *testing.T) {
	r := postRig(model.Group{}, 1)
	bob := r.member("bob", callclient.Config{Standby: true})
	bob.deaf = true
	r.post(r.ann, alert("ann", 1, 1))
	r.run(12 * time.Second)
	bob.deaf = false
	r.run(6 * time.Second)
	require.Len(t, bob.letters, 1)
	require.Equal(t, []string{"bob"}, r.ann.outcome(alert("ann", 1, 1)).Got)
}

func TestACancelReachesThoseWhoWereAwayAndNoNewcomer(t *testing.T) {
	r := postRig(model.Group{}, 2)
	r.post(r.ann, alert("ann", 1, 1))
	r.leave(r.bob)
	r.post(r.ann, cancel("ann", 1, 2))
	require.Empty(t, r.Status().Alerts)
	r.restart(t, r.State().Marshal())
	require.Equal(t, []post.Letter{cancel("ann", 1, 2)}, r.member("bob", callclient.Config{}).letters)
	require.Empty(t, r.member("cat", callclient.Config{}).letters)
	require.Subset(t, r.notes, []string{"ann raises an alert", "ann cancels the alert"})

	records := slices.DeleteFunc(r.records, func(r model.Record) bool { return r.Kind != model.AlertRecord })
	require.Len(t, records, 2)
	require.Equal(t, records[0].ID, records[1].ID)
	require.Equal(t, "cancelled", records[1].EndedBy)
}

func TestWhichAlarmWins(t *testing.T) {
	r := postRig(model.Group{}, 2)
	for _, step := range []struct {
		letter          post.Letter
		stands, reaches bool
	}{
		{cancel("ann", 1, 2), false, true},
		{alert("ann", 1, 1), false, false}, // It was overtaken.
		{alert("ann", 1, 3), true, true},
		{cancel("ann", 2, 1), false, true}, // Ann has restarted.
		{alert("ann", 1, 3), false, false}, // A late repeat is no new arrival.
		{alert("ann", 3, 1), true, true},
	} {
		r.bob.letters = nil
		r.post(r.ann, step.letter)
		require.Equal(t, step.stands, len(r.Status().Alerts) == 1, step.letter.ID)
		require.Equal(t, step.reaches, len(r.bob.letters) == 1, step.letter.ID)
	}
}

func TestAnAlertCountsNoConfirmationOfAMemberWhoHasBeenRemoved(t *testing.T) {
	r := postRig(model.Group{}, 2)
	r.post(r.ann, alert("ann", 1, 1))
	r.directory.Groups[0].Members = slices.Delete(slices.Clone(r.directory.Groups[0].Members), 1, 2)
	r.SetDirectory(r.now, r.directory)
	require.Zero(t, r.Status().Alerts[0].Confirmed)
}

func TestARemovedMembersAlertIsDropped(t *testing.T) {
	r := postRig(model.Group{}, 2)
	r.post(r.bob, alert("bob", 1, 1))
	r.directory.Groups[0].Members = members(1)
	r.SetDirectory(r.now, r.directory)
	r.settle()
	require.Empty(t, r.Status().Alerts)
	require.Contains(t, r.notes, "bob's alert is dropped: the group has changed")
}

func TestAnAlarmThatIsKeptUpOutlastsOneFromBeforeARestart(t *testing.T) {
	for _, c := range []struct {
		kept, stale post.Letter
		standing    int
	}{
		{kept: alert("ann", 2, 1), stale: cancel("ann", 1, 2), standing: 1},
		{kept: cancel("ann", 2, 1), stale: alert("ann", 1, 1), standing: 0},
	} {
		r := postRig(model.Group{}, 2)
		r.post(r.ann, c.kept)
		r.post(r.ann, c.stale)
		r.run(15 * time.Second)
		r.post(r.ann, c.kept)
		r.run(6 * time.Second)
		require.Len(t, r.Status().Alerts, c.standing)
		require.Equal(t, []post.Letter{c.kept, c.stale, c.kept}, r.bob.letters)
	}
}

func TestAnAlertIsNotRetransmittedAfterItsCancel(t *testing.T) {
	r := postRig(model.Group{}, 1)
	bob := r.member("bob", callclient.Config{Standby: true})
	bob.deaf = true
	r.post(r.ann, alert("ann", 1, 1))
	bob.deaf = false
	r.post(r.ann, cancel("ann", 2, 1))
	r.run(10 * time.Second)
	require.Equal(t, []post.Letter{cancel("ann", 2, 1)}, bob.letters)
}
