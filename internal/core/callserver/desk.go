package callserver

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

const (
	// A docket is forgotten when its letter has not been posted for docketLife, or its sender has maxDockets newer
	// ones. The letter then counts as new, and its receivers confirm it again.
	docketLife = 2 * time.Minute
	maxDockets = 256
	// maxPosters is how many clients get a letter's receipts: its sender's, and gateways.
	maxPosters = 4
)

// A pace is a number of letters at once, and then one in each interval.
type pace struct {
	burst    int
	interval time.Duration
}

// What one member may post in one group. Each is counted apart, so that no flood of texts holds up an alert.
var (
	textPace   = pace{burst: 48, interval: 100 * time.Millisecond}
	alarmPace  = pace{burst: 12, interval: 500 * time.Millisecond}
	repeatPace = pace{burst: 128, interval: 20 * time.Millisecond}
)

// A ration holds a sender to a pace.
type ration struct {
	// wholeAt is when the whole burst is allowed again.
	wholeAt time.Time
}

func (r *ration) take(now time.Time, p pace) bool {
	owed := max(r.wholeAt.Sub(now), 0) + p.interval
	if owed > time.Duration(p.burst)*p.interval {
		return false
	}
	r.wholeAt = now.Add(owed)
	return true
}

// A desk is what the server knows of the letters of one group, or of one private call. A group's outlasts its calls.
type desk struct {
	group model.Group
	// private is nil for a group.
	private *call
	senders map[string]*sender
	// alarms holds each member's last alert or cancel, the oldest first.
	alarms []*alarm
}

// A sender is a member in whose name letters have been posted.
type sender struct {
	// dockets has the oldest first.
	dockets                             []*docket
	texts, alarms, repeats, alarmRepeat ration
}

// A docket says who has one letter. It doesn't hold the body, which comes again with each repeat.
type docket struct {
	desk     *desk
	from, to string
	id       post.ID
	kind     post.Kind
	postedAt time.Time
	posters  []correspondent

	has map[string]bool
	// got lists the same members in the order in which they confirmed. The posters have been sent the first reported.
	got      []string
	reported int
}

// name is the desk's in a parcel.
func (d *desk) name() string {
	if d.private != nil {
		return ""
	}
	return d.group.Name
}

func (d *desk) isOver() bool { return d.private != nil && d.private.ended() }

func (d *desk) sender(user string) *sender {
	if d.senders[user] == nil {
		d.senders[user] = &sender{}
	}
	return d.senders[user]
}

// docketOf returns that of a letter, or nil.
func (d *desk) docketOf(from string, id post.ID) *docket {
	if a := d.alarmOf(from); a != nil && a.docket.id == id {
		return a.docket
	}
	if s := d.senders[from]; s != nil {
		if at := slices.IndexFunc(s.dockets, func(k *docket) bool { return k.id == id }); at >= 0 {
			return s.dockets[at]
		}
	}
	return nil
}

func (d *desk) newDocket(l *post.Letter) *docket {
	k := &docket{desk: d, from: l.From, to: l.To, id: l.ID, kind: l.Kind, has: map[string]bool{}}
	s := d.sender(l.From)
	s.dockets = core.AppendBounded(s.dockets, k, maxDockets)
	return k
}

// expire forgets the dockets that are too old.
func (d *desk) expire(now time.Time) {
	for user, s := range d.senders {
		s.dockets = slices.DeleteFunc(s.dockets, func(k *docket) bool { return now.Sub(k.postedAt) > docketLife })
		if len(s.dockets) == 0 && d.alarmOf(user) == nil {
			delete(d.senders, user)
		}
	}
}

// allows takes a letter from the sender's ration, and reports whether there was any left.
func (s *sender) allows(now time.Time, kind post.Kind, repeated bool) bool {
	switch {
	case kind.IsAlarm() && repeated:
		return s.alarmRepeat.take(now, repeatPace)
	case kind.IsAlarm():
		return s.alarms.take(now, alarmPace)
	case repeated:
		return s.repeats.take(now, repeatPace)
	}
	return s.texts.take(now, textPace)
}

func (k *docket) notePoster(now time.Time, poster correspondent) {
	k.postedAt = now
	k.posters = slices.DeleteFunc(k.posters, func(old correspondent) bool { return old.user == poster.user })
	k.posters = core.AppendBounded(k.posters, poster, maxPosters)
}

// isFor reports whether the letter is meant for one of the members.
func (k *docket) isFor(member string) bool { return member != k.from && (k.to == "" || k.to == member) }

func (k *docket) awaits(member string) bool { return k.isFor(member) && !k.has[member] }

func (k *docket) audience() (members []string) {
	for _, m := range k.desk.group.Members {
		if k.isFor(m.User) {
			members = append(members, m.User)
		}
	}
	return members
}

func (k *docket) awaitsAnybody() bool {
	return slices.ContainsFunc(k.desk.group.Members, func(m model.GroupMember) bool { return k.awaits(m.User) })
}
