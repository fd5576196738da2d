package callserver

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// receiptsEvery is how long confirmations are gathered into one receipt.
	receiptsEvery = 50 * time.Millisecond
	// sweepEvery is how often alarms go again to those who haven't confirmed them, and old dockets are forgotten.
	sweepEvery = 5 * time.Second
)

// A postOffice passes letters on to those who lack them, and receipts back. The handsets repeat and order their
// letters, so it keeps no text. It does keep the alerts: see alarms.go.
type postOffice struct {
	out       *outbox
	records   *recorder
	roster    *roster
	registrar *registrar
	calls     *callTable
	courier   *courier

	// desks has them in the order of their first letters.
	desks []*desk
	// unreported holds the dockets with confirmations that their posters haven't been sent.
	unreported          []*docket
	receiptsAt, sweepAt time.Time
	leftovers           leftovers
}

// findDesk returns that of a group, or with a call that of the private call. It is nil before the first letter.
func (o *postOffice) findDesk(group string, private *call) *desk {
	for _, d := range o.desks {
		if d.private == private && d.group.Name == group {
			return d
		}
	}
	return nil
}

func (o *postOffice) openDesk(g model.Group, private *call) *desk {
	d := o.findDesk(g.Name, private)
	if d == nil {
		d = &desk{group: g, private: private, senders: map[string]*sender{}}
		o.desks = append(o.desks, d)
	}
	return d
}

// post takes a letter, which may be a repeat, and answers with all that is known of it.
func (o *postOffice) post(now time.Time, d *desk, poster correspondent, parcel sipbody.Parcel) {
	l := parcel.Letter
	k := d.docketOf(l.From, l.ID)
	if why := d.judge(now, poster, parcel, k); why != post.NotRefused {
		o.out.counters.LettersRefused++
		refusal := o.receipt(d, l.Kind, post.Receipt{From: l.From, ID: l.ID, Refusal: why})
		refusal.Subject = subject("refusal", l.From, l.ID)
		o.courier.send(now, poster, refusal)
		return
	}
	if k == nil {
		k = d.newDocket(l)
		o.out.counters.LettersIn++
		if l.Kind == post.Text {
			o.out.note(now, d.group.Name, "%s writes to %s", l.From, cmp.Or(l.To, "the group"))
		}
		if l.Kind.IsAlarm() {
			o.setAlarm(now, k, parcel)
		}
	} else if l.Kind.IsAlarm() {
		o.takeAlarmAgain(now, k, parcel)
	}
	k.notePoster(now, poster)
	answer := o.receipt(d, k.kind, post.Receipt{From: k.from, ID: k.id, Got: k.got, Audience: k.audience()})
	answer.Subject = subject("answer", k.from, k.id)
	o.courier.send(now, poster, answer)
	if a := d.alarmOf(k.from); k.kind.IsAlarm() && (a == nil || a.docket != k) {
		return // A later alarm has replaced it.
	}
	anybody := k.awaitsAnybody()
	o.forward(now, k, parcel, o.correspondents(d), func(to correspondent) bool {
		needsIt := k.awaits(to.user) || to.gateway && anybody && to.user != k.from
		return needsIt && to.address() != poster.address()
	})
}

// judge says why a letter is not carried. known is its docket, or nil.
func (d *desk) judge(now time.Time, poster correspondent, parcel sipbody.Parcel, known *docket) post.Refusal {
	l := parcel.Letter
	g := &d.group
	switch {
	case l.From != poster.user && !poster.gateway:
		return post.Forbidden
	case g.Member(l.From) == nil, l.To == l.From, l.To != "" && g.Member(l.To) == nil:
		return post.NoSuchMember
	case l.Kind == post.Alert && g.NoEmergency, parcel.Sealed != g.Secure:
		return post.Forbidden
	case known != nil && (known.to != l.To || known.kind != l.Kind):
		return post.Forbidden
	case !d.sender(l.From).allows(now, l.Kind, known != nil):
		return post.TooFast
	}
	return post.NotRefused
}

// forward sends a letter to the chosen ones among some clients.
func (o *postOffice) forward(
	now time.Time, k *docket, parcel sipbody.Parcel, clients []correspondent, chosen func(correspondent) bool,
) {
	wrapped := o.courier.wrap(parcel)
	about := subject("letter", k.from, k.id)
	alarm := k.desk.alarmOf(k.from)
	for _, to := range clients {
		if !chosen(to) {
			continue
		}
		errand := wrapped
		if to.isPhone() {
			errand = o.forPhone(k, parcel.Letter, to.user)
		}
		errand.Subject = about
		errand.Sender = k.from
		if k.kind.IsAlarm() {
			errand.Urgent = true
			errand.Outdated = func() bool { return alarm.docket != k } // A late repeat could undo the next alarm.
		}
		if o.courier.send(now, to, errand) {
			o.out.counters.LettersOut++
		}
		if k.kind == post.Alert {
			alarm.told[to.user] = true
		}
	}
}

// forPhone puts a letter into words. The phone's 200 is its confirmation.
func (o *postOffice) forPhone(k *docket, l *post.Letter, user string) siptx.Errand {
	return siptx.Errand{
		ContentType: sipbody.TypeText + ";charset=UTF-8",
		Bodies:      [][]byte{[]byte(sipbody.InWords(l))},
		Done: func(response *sipmsg.Message) {
			if response != nil && response.Status < 300 {
				o.noteGot(k, user)
			}
		},
	}
}

// confirm takes a client's receipt. Only a gateway's counts for other members.
func (o *postOffice) confirm(d *desk, from correspondent, receipt *post.Receipt) {
	k := d.docketOf(receipt.From, receipt.ID)
	if k == nil {
		return
	}
	for _, user := range receipt.Got {
		if user == from.user || from.gateway && d.group.Member(user) != nil {
			o.noteGot(k, user)
		}
	}
}

func (o *postOffice) noteGot(k *docket, user string) {
	if a := k.desk.alarmOf(k.from); a != nil && a.docket == k {
		a.confirmedBy(user)
	}
	if !k.awaits(user) {
		return
	}
	if k.reported == len(k.got) {
		o.unreported = append(o.unreported, k)
	}
	k.has[user] = true
	k.got = append(k.got, user)
	o.out.counters.LettersConfirmed++
}

func (o *postOffice) receipt(d *desk, about post.Kind, r post.Receipt) siptx.Errand {
	errand := o.courier.wrap(sipbody.Parcel{Group: d.name(), Receipt: &r})
	errand.Sender = r.From
	errand.Urgent = about.IsAlarm()
	return errand
}

func subject(what, from string, id post.ID) string { return fmt.Sprintf("%s %q %v", what, from, id) }

// correspondents returns the clients that can be sent a desk's letters: those in the call, and for each other member
// those that are on standby.
func (o *postOffice) correspondents(d *desk) (list []correspondent) {
	inCall := map[string]bool{}
	if c := cmp.Or(d.private, o.calls.named(d.group.Name, false)); c != nil {
		for _, p := range c.audience.participants {
			if to, reads := p.correspondent(&d.group); reads {
				list = append(list, to)
				inCall[p.user] = true
			}
		}
	}
	for _, m := range d.group.Members {
		for _, l := range o.registrar.loginsOf(m.User) {
			if d.private == nil && !inCall[m.User] && l.readsLetters(d.group.Name) {
				list = append(list, correspondent{user: l.user, reach: l.reach})
			}
		}
	}
	return list
}

// correspondent also reports whether it can be sent letters. An earlier release and other makers' clients can't.
func (p *participant) correspondent(g *model.Group) (_ correspondent, reads bool) {
	to := correspondent{user: p.user, reach: p.dialog.reach, gateway: p.isGateway(g)}
	if p.phone != nil {
		to.dialled = p.dialog.local.URI
	}
	return to, p.session.Letters || p.phone != nil
}

// readsLetters reports whether the client is ours, and on standby for the group.
func (l *login) readsLetters(group string) bool {
	return l.affiliated(group) && l.affiliation().letters
}

// advance is called at each tick.
func (o *postOffice) advance(now time.Time) {
	o.courier.advance(now)
	if len(o.unreported) > 0 && !now.Before(o.receiptsAt) {
		o.receiptsAt = now.Add(receiptsEvery)
		o.sendReceipts(now)
	}
	if now.Before(o.sweepAt) {
		return
	}
	o.sweepAt = now.Add(sweepEvery)
	o.expireLeftovers(now)
	o.desks = slices.DeleteFunc(o.desks, func(d *desk) bool {
		d.expire(now)
		if d.isOver() {
			o.dropAlarms(now, d, "the call has ended", func(*alarm) bool { return true })
		}
		o.repeatAlarms(now, d)
		return d.isOver() || len(d.senders)+len(d.alarms) == 0
	})
}

func (o *postOffice) sendReceipts(now time.Time) {
	for _, k := range o.unreported {
		errand := o.receipt(k.desk, k.kind, post.Receipt{From: k.from, ID: k.id, Got: k.got[k.reported:]})
		k.reported = len(k.got)
		for _, poster := range k.posters {
			o.courier.send(now, poster, errand)
		}
	}
	o.unreported = nil
}

// applyRoster brings the desks into line with a directory that has changed.
func (o *postOffice) applyRoster(now time.Time, old *roster) {
	removed := map[string]bool{}
	for _, d := range o.desks {
		if d.private != nil {
			continue
		}
		next := o.roster.groups[d.group.Name]
		for _, m := range d.group.Members {
			removed[m.User] = removed[m.User] || next.Member(m.User) == nil
		}
		o.dropAlarms(now, d, groupChanged, func(a *alarm) bool {
			return next.Member(a.docket.from) == nil || next.Secure != d.group.Secure
		})
		next.Name = d.group.Name // The desk of a group that has gone stays, with no members, until it expires.
		d.group = next
	}
	o.restoreLeftovers()
	o.courier.forget(func(user string) bool { return removed[user] || o.roster.passwordChanged(old, user) })
}
