package mail

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/quota"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

const (
	// refreshEvery is how often an alert that all have confirmed is posted again, for those who have restarted.
	refreshEvery = 15 * time.Second
	// A cancel that somebody still lacks after its outcome is posted every refreshEvery, for cancelFor.
	cancelFor = 24 * time.Hour
	// openCancelFor is the same for a cancel whose audience isn't known.
	openCancelFor = time.Hour
	// For echoesFor after a start, an alert from before it may still be on its way, and may arrive after its cancel.
	// So a cancel is posted every refreshEvery until then, even if all have it.
	echoesFor = 2 * time.Minute
	// maxAlarmCount is the greatest count that takes one byte, and so lets a wave fit in one subframe.
	maxAlarmCount = 127
)

var ownAlarmRate = quota.Rate{Burst: 5, Every: 2 * time.Second}

// allowsAlarm never refuses to cancel an alert.
func (b *outbox) allowsAlarm(kind post.Kind) bool {
	endsAlert := kind == post.Cancel && b.alarm != nil && b.alarm.letter.Kind == post.Alert
	return endsAlert || b.alarms.Spend(b.situation.Now, ownAlarmRate)
}

func (b *outbox) replaceAlarm(g *outgoing) {
	settled := b.alarm != nil && b.alarm.ended
	if b.lastAlarm.Count >= maxAlarmCount && settled && g.letter.Kind == post.Alert {
		b.lastAlarm = post.ID{}
	}
	b.dropAlarm(cause.Ended)
	g.letter.ID = b.nextID(&b.lastAlarm)
	g.repeatAt = b.situation.Now
	b.alarm = g
}

func (b *outbox) dropAlarm(why cause.Cause) {
	if g := b.alarm; g != nil {
		b.end(g, why)
		b.spreader.Withdraw(g.letter.ID)
		b.alarm = nil
	}
}

// advanceAlarm gives the alarm its outcome in time, but goes on posting it after that.
func (b *outbox) advanceAlarm() {
	g := b.alarm
	if g == nil {
		return
	}
	s := b.situation
	if g.complete() || core.Due(g.endsAt(s), s.Now) {
		b.end(g, g.failure(s))
	}
	if s.anyPath() && core.Due(g.repeatAt, s.Now) {
		b.post(g)
	}
	b.slowDown(g)
	if s.anyPath() {
		b.wakeAt(g.repeatAt)
	}
	if !g.ended {
		b.wakeAt(g.endsAt(s))
	}
}

// slowDown sets when an alarm that has had its outcome is next posted. A new path has it posted in any case.
func (b *outbox) slowDown(g *outgoing) {
	age := b.situation.Now.Sub(g.sentAt)
	isAlert := g.letter.Kind == post.Alert
	settled := g.complete() && g.postedAt.Sub(b.startedAt) > echoesFor
	switch {
	case !g.ended || g.postings == 0 || g.repeatAt.IsZero(), isAlert && len(g.missing) > 0:
	case !isAlert && (settled || age > cancelFor || g.open() && age > openCancelFor):
		g.repeatAt = time.Time{}
	default:
		g.repeatAt = g.postedAt.Add(refreshEvery)
	}
}
