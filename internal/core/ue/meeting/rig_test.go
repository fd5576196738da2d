package meeting_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/meeting"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

var (
	start         = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	preconfigured = ue.Preconfigured(1)
)

// row is members in a line, each of which hears those up to reach places away.
type row struct {
	t       *testing.T
	now     time.Time
	reach   int
	members []*member
}

type member struct {
	*meeting.Meeting
	row       *row
	situation meeting.Situation
	grant     membership.Grant
	tuned     bool
	// movedAt is when it last changed channel.
	movedAt time.Time
	beacons []direct.Block
	// asked holds "carry" or "ask" for each request that it has wanted made.
	asked []string
}

func newRow(t *testing.T, standings ...membership.Standing) *row {
	r := &row{t: t, now: start, reach: 1}
	for _, standing := range standings {
		r.add(standing, func(*meeting.Config) {})
	}
	return r
}

func sealerWith(key byte) *direct.Sealer {
	return direct.NewSealer(1, 0, keys.Media{Key: keys.Key{key}})
}

func (r *row) add(standing membership.Standing, change func(*meeting.Config)) *member {
	id := len(r.members) + 1
	cfg := meeting.Config{
		ID: lte.MemberID(id), Preconfigured: preconfigured, Sealer: sealerWith(1), CanWatch: true,
		Reserve: func(time.Time) bool { return true }, Rand: keys.Key{byte(id)}.Rand(),
	}
	change(&cfg)
	m := &member{Meeting: meeting.New(cfg), row: r, situation: meeting.Situation{Standing: standing}}
	m.CanSendIn(preconfigured.Shape.Signal)
	r.members = append(r.members, m)
	m.settle()
	return m
}

// run calls a member only at its deadline or with a beacon, so a deadline that is missing fails a test.
func (r *row) run(length time.Duration) {
	for end := r.now.Add(length); r.now.Before(end); {
		r.now = r.now.Add(time.Millisecond)
		for _, m := range r.members {
			if deadline := m.Deadline(); !deadline.IsZero() && !r.now.Before(deadline) {
				m.settle()
			}
		}
	}
}

func (m *member) settle() {
	r := m.row
	m.Follow(r.now, m.situation)
	if carry, ask := m.Wants(); carry != nil {
		m.asked = append(m.asked, "carry")
	} else if ask {
		m.asked = append(m.asked, "ask")
	}
	grant, tuned := m.Choose(m.grant)
	if grant.Channel != m.grant.Channel {
		m.movedAt = r.now
	}
	m.grant, m.tuned = grant, tuned
	m.Advance(r.now)
	place := slices.Index(r.members, m)
	for _, block := range m.Drain().Beacons {
		m.beacons = append(m.beacons, block)
		sealed := direct.BeaconIn(block.Data)
		require.NotNil(r.t, sealed, "a beacon must fit one block")
		for _, other := range r.members[max(place-r.reach, 0):min(place+r.reach+1, len(r.members))] {
			if other != m {
				other.Hear(r.now, block.At, sealed)
				other.settle()
			}
		}
	}
}

func (m *member) becomes(standing membership.Standing) {
	m.situation.Standing = standing
	m.settle()
}

// reads has the member's cell list some grants, or none.
func (m *member) reads(grants ...membership.Grant) {
	m.Read(m.row.now, membership.Listing{Grants: grants})
	if len(grants) == 0 {
		m.becomes(membership.Bare)
	} else {
		m.becomes(membership.Confirmed)
	}
}

// lent returns a channel of a minute that begins now. Its identity chooses its PRBs.
func (r *row) lent(id lte.ChannelID) membership.Grant {
	shape := lte.Shape{PRBs: lte.PRBRange{Start: 3 * lte.PRB(id), Count: 3}, MCS: 7}
	shape.Talk, shape.Signal = lte.Subframes(0, 20), lte.Subframes(4)
	return membership.Grant{
		Channel: lte.Channel{ID: id, Revision: 1, Group: 1, Shape: shape}, Outcome: lte.Granted, Uplink: 21400,
		Epoch: start.Add(7 * time.Millisecond), From: r.now, Until: r.now.Add(time.Minute),
	}
}

// where has a letter for each member: P for the preconfigured channel, L for a lent one, l if it only listens there,
// and - for none.
func (r *row) where() (letters string) {
	for _, m := range r.members {
		switch {
		case !m.tuned:
			letters += "-"
		case m.grant.Channel.ID == 0:
			letters += "P"
		case m.grant.Mute:
			letters += "l"
		default:
			letters += "L"
		}
	}
	return letters
}

func (r *row) expect(after time.Duration, where string) {
	r.t.Helper()
	r.run(after)
	require.Equal(r.t, where, r.where())
}
