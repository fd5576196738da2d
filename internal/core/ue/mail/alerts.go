package mail

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/quota"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

// staleFor is how long copies of an alarm may go on arriving after its sender has restarted and sent another.
const staleFor = 10 * time.Second

// alarmRate allows a little more than a sender's alerts with a cancel after each.
var alarmRate = quota.Rate{Burst: 12, Every: 800 * time.Millisecond}

// alerts knows each other member's last alarm.
type alerts struct {
	senders []*alarmSender
}

type alarmSender struct {
	name string
	// lives holds the last alarm of each.
	lives []*post.ID
	// told is the alarm that the application was told of last.
	told     post.ID
	toldKind post.Kind
	toldAt   time.Time
	account  quota.Account
	// inCall is that alarm if it is an alert that came from the server. A gateway put it on the channel at bridgedAt.
	inCall    *post.Letter
	bridgedAt time.Time
}

// take reports whether the application is to be told of an alarm, and whether its sender is within its limit.
func (a *alerts) take(s *Situation, r *Received) (isNew, allowed bool) {
	now := s.Now
	letter := &r.Letter
	id := letter.ID
	from, _ := touch(&a.senders, func(s *alarmSender) bool { return s.name == letter.From },
		func() *alarmSender { return &alarmSender{name: letter.From} }, maxSenders)
	last, _ := touch(&from.lives, func(last *post.ID) bool { return last.Life == id.Life },
		func() *post.ID { return &post.ID{Life: id.Life} }, maxLives)
	// Nothing says which of two lives is the later. If they disagree, it is the one that is still being repeated.
	prevails := id == *last && id != from.told && letter.Kind != from.toldKind && now.Sub(from.toldAt) > staleFor
	if id.Count <= last.Count && !prevails {
		return false, true
	}
	if !from.account.Spend(now, alarmRate) {
		return false, false
	}
	*last = id
	from.told = id
	from.toldKind = letter.Kind
	from.toldAt = now
	from.inCall = nil
	if r.ByServer && letter.Kind == post.Alert {
		from.inCall = letter
	}
	if s.direct() {
		from.bridgedAt = now
	}
	return true, true
}
