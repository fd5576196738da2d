package meeting_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/meeting"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	outside = membership.NoCell
	inCell  = membership.Bare
	second  = time.Second
)

func TestInCoverageWithNoChannelNobodyIsTunedOrSendsAnything(t *testing.T) {
	r := newRow(t, inCell, inCell)
	r.expect(time.Minute, "--")
	require.Empty(t, r.members[0].beacons)
	require.Empty(t, r.members[0].asked)
}

func TestAMemberOutsideBringsTheOthersToThePreconfiguredChannelUntilItHasGone(t *testing.T) {
	r := newRow(t, inCell, inCell, inCell, outside)
	r.expect(second, "PPPP")
	r.expect(time.Minute, "PPPP")
	require.Empty(t, r.members[0].asked, "nobody has talked")
	r.members = r.members[:3]
	r.expect(21*second, "---")
}

func TestAllMoveToANewChannelInTheSameSubframeAndWithItsTiming(t *testing.T) {
	r := newRow(t, inCell, outside, outside, outside, outside)
	r.run(3 * second)
	grant := r.lent(5)
	r.members[0].reads(grant)
	r.expect(second, "LLLLL")
	for _, m := range r.members {
		require.Equal(t, r.members[0].movedAt, m.movedAt)
		require.Equal(t, grant.Channel, m.grant.Channel)
		require.Equal(t, grant.Uplink, m.grant.Uplink)
		require.Equal(t, grant.Until, m.grant.Until)
		require.Zero(t, m.grant.Epoch.Sub(grant.Epoch)%(40*time.Millisecond))
	}
}

func TestThoseOutsideFollowARenewalAChangeAndTheEnd(t *testing.T) {
	r := newRow(t, inCell, outside, outside)
	inside, far := r.members[0], r.members[2]
	grant := r.lent(5)
	inside.reads(grant)
	r.run(50 * second)
	grant.Until = grant.Until.Add(time.Hour)
	inside.reads(grant)
	movedAt := far.movedAt
	r.expect(20*second, "LLL")
	require.Equal(t, movedAt, far.movedAt)

	// The widest shapes make the largest beacon.
	changed := r.lent(6)
	changed.Channel.Shape.Talk = lte.AllSubframes &^ changed.Channel.Shape.Signal
	grant.Channel.Shape.Talk = changed.Channel.Shape.Talk
	changed.From = r.now.Add(400 * time.Millisecond)
	grant.Until = changed.From
	inside.reads(grant, changed)
	r.expect(second, "LLL")
	require.Equal(t, changed.From, far.movedAt)

	inside.reads()
	r.expect(second, "PPP")
}

func TestTheGroupComesToAMemberWhoseCellWillNotExtendTheChannelAndGoesBackTogether(t *testing.T) {
	r := newRow(t, inCell, inCell, membership.Noticed)
	grant := r.lent(5)
	r.members[0].reads(grant)
	r.members[1].reads(grant)
	r.expect(900*time.Millisecond, "LLl")
	r.expect(500*time.Millisecond, "PPP")
	r.expect(30*second, "PPP")
	require.Equal(t, []string{"carry", "carry", "carry"}, r.members[2].asked, "after 0, 5 and 15 s")

	r.members[2].reads(grant)
	r.expect(7*second, "LLL")
	require.Equal(t, r.members[0].movedAt, r.members[2].movedAt)
}

func TestAChannelThatCarriesVideoIsNotGivenUpForARefusedMember(t *testing.T) {
	r := newRow(t, inCell, membership.Noticed)
	grant := r.lent(5)
	grant.Kind = lte.Video
	r.members[0].reads(grant)
	r.members[1].CarryingData(r.now)
	r.expect(9*second, "Ll")
	r.expect(4*second, "PP")
}

func TestTwoChannelsThatTheCellsDoNotMergeAreLeftWhileTheirMembersAreInEarshot(t *testing.T) {
	cases := map[string][]membership.Standing{"side by side": nil, "through others": {outside, outside}}
	for name, between := range cases {
		r := newRow(t, slices.Concat([]membership.Standing{inCell}, between, []membership.Standing{inCell})...)
		first, last := r.members[0], r.members[len(r.members)-1]
		one, other := r.lent(5), r.lent(6)
		for i := range 20 {
			first.reads(one)
			r.run(second / 2)
			last.reads(other)
			r.run(second / 2)
			if i >= 2 {
				require.NotContains(t, r.where(), "L", "%s, after %d s", name, i+1)
			}
		}
		require.Less(t, len(first.beacons), 80, "%s: they stop hurrying", name)
		r.members = []*member{first}
		r.expect(7*second, "L")
	}
}

func TestOneChannelIsRecognisedInTwoCellsThatNumberItsSubframesDifferently(t *testing.T) {
	r := newRow(t, inCell, outside, inCell)
	here, there := r.lent(5), r.lent(5)
	there.Channel.Revision++
	there.Channel.Shape = there.Channel.Shape.Shift(13)
	there.Epoch = there.Epoch.Add(-13 * time.Millisecond)
	there.Until = there.Until.Add(time.Hour)
	for range 20 {
		r.members[0].reads(here)
		r.run(second / 2)
		r.members[2].reads(there)
		r.run(second / 2)
	}
	require.Equal(t, "LLL", r.where())
	require.Less(t, r.members[1].movedAt.Sub(start), second, "the one between them is not tuned back and forth")

	there.Uplink++
	r.members[2].reads(there)
	r.expect(3*second, "PPP")
}

func TestAMemberThatEntersACellAsksForAChannelOnlyIfItsGroupIsActive(t *testing.T) {
	for quiet, asks := range map[time.Duration]bool{time.Minute: true, 11 * time.Minute: false} {
		r := newRow(t, outside)
		m := r.members[0]
		m.Talking(r.now)
		r.now = r.now.Add(quiet)
		m.becomes(inCell)
		require.Equal(t, asks, slices.Equal(m.asked, []string{"ask"}))
		require.Equal(t, asks, m.tuned, "it stays on the preconfigured channel until it has one")
	}
}

func TestAnEndedChannelIsNotAskedForAgain(t *testing.T) {
	r := newRow(t, inCell, inCell)
	grant := r.lent(5)
	r.members[0].reads(grant)
	r.members[1].reads(grant)
	r.members[0].Talking(r.now)
	r.run(second)
	r.members[0].reads()
	r.run(100 * time.Millisecond)
	r.members[1].reads(grant) // Its cell is a moment behind.
	r.run(200 * time.Millisecond)
	r.members[1].reads()
	r.expect(5*second, "--")
	require.Empty(t, r.members[0].asked)
}

func TestARadioThatCannotKeepWatchHasTheOthersComeToIt(t *testing.T) {
	r := newRow(t, inCell)
	r.add(outside, func(cfg *meeting.Config) { cfg.CanWatch = false })
	r.members[0].reads(r.lent(5))
	r.expect(second, "PP")
	r.expect(30*second, "PP")
}

func TestBeaconsUnderAnotherKeyAndReplaysChangeNothing(t *testing.T) {
	r := newRow(t, inCell)
	r.add(outside, func(cfg *meeting.Config) { cfg.Sealer = sealerWith(9) })
	r.expect(5*second, "-P")

	r = newRow(t, inCell, outside)
	r.run(second)
	old := r.members[1].beacons[0]
	r.members = r.members[:1]
	r.expect(30*second, "-")
	r.members[0].Hear(r.now, r.now, direct.BeaconIn(old.Data))
	r.members[0].settle()
	r.expect(0, "-")
}

func TestALargeGroupThatAgreesSendsFewBeacons(t *testing.T) {
	r := newRow(t, slices.Repeat([]membership.Standing{inCell}, 20)...)
	r.reach = len(r.members)
	grant := r.lent(5)
	for _, m := range r.members {
		m.reads(grant)
	}
	r.run(10 * second)
	count := func() (beacons int) {
		for _, m := range r.members {
			beacons += len(m.beacons)
		}
		return beacons
	}
	before := count()
	r.run(40 * second)
	require.InDelta(t, 100, count()-before, 25, "one from each member every 8 s")
}

func TestAMemberThatHasLeftItsChannelIsNotKeptOnItWhileItAwaitsAnother(t *testing.T) {
	r := newRow(t, inCell)
	m := r.members[0]
	m.reads(r.lent(5))
	m.grant = membership.Grant{} // It has declined.
	m.situation.Expecting = true
	m.reads()
	r.expect(0, "-")
}
