package callserver

import (
	"maps"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
)

// leftoverLife is how long after the start an alarm of the last run waits for a directory that fits it.
const leftoverLife = time.Minute

const groupChanged = "the group has changed"

// staleFor is how long gateways may go on bringing an alarm from before its sender's restart. It is a little longer
// than handsets allow, so that they too accept the alarm that is put back.
const staleFor = 12 * time.Second

// An alarm is a member's last alert or cancel. An alert stands whether or not there is a call, and whether or not its
// sender is still there. A cancel is kept for those who were told of the alert.
type alarm struct {
	docket *docket
	parcel sipbody.Parcel
	setAt  time.Time
	// record began with the alert. Moving an alert begins no other.
	record model.Record
	// told holds the members that may believe the alert to stand.
	told map[string]bool
	// arrived holds those that are to get it again though they have confirmed it. Mostly they have come to the call or
	// to standby since, and may have restarted.
	arrived map[string]bool
}

func (a *alarm) stands() bool { return a.docket.kind == post.Alert }

// isOwedTo reports whether the server itself is to send it to a member.
func (a *alarm) isOwedTo(user string) bool {
	if a.stands() {
		return a.docket.awaits(user) || a.arrived[user]
	}
	return a.told[user]
}

func (a *alarm) confirmedBy(user string) {
	delete(a.arrived, user)
	if !a.stands() {
		delete(a.told, user)
	} else if a.docket.isFor(user) {
		a.told[user] = true
	}
}

// alarmOf returns a member's, or nil.
func (d *desk) alarmOf(user string) *alarm {
	if at := slices.IndexFunc(d.alarms, func(a *alarm) bool { return a.docket.from == user }); at >= 0 {
		return d.alarms[at]
	}
	return nil
}

// setAlarm takes an alert or a cancel. Within a life the higher count wins. Lives have no order, so between them the
// later to arrive wins, until takeAlarmAgain shows that to be wrong.
func (o *postOffice) setAlarm(now time.Time, k *docket, parcel sipbody.Parcel) {
	d := k.desk
	a := d.alarmOf(k.from)
	stood := a != nil && a.stands()
	switch {
	case a == nil:
		a = &alarm{told: map[string]bool{}}
		d.alarms = append(d.alarms, a)
	case a.docket.id.Life == k.id.Life && a.docket.id.Count > k.id.Count:
		return
	}
	a.docket = k
	a.parcel = parcel
	a.setAt = now
	a.arrived = map[string]bool{}
	o.out.changeState()
	switch {
	case a.stands() && !stood:
		o.out.counters.Alerts++
		o.out.note(now, d.group.Name, "%s raises an alert", k.from)
		a.record = o.records.begin(now, model.AlertRecord, d.group.Name, &participant{user: k.from}, true)
	case stood && !a.stands():
		o.out.note(now, d.group.Name, "%s cancels the alert", k.from)
		o.records.finish(now, a.record, "cancelled")
	}
}

// takeAlarmAgain puts back an alarm that is still being repeated, if one from before its sender's restart has
// overtaken it.
func (o *postOffice) takeAlarmAgain(now time.Time, k *docket, parcel sipbody.Parcel) {
	a := k.desk.alarmOf(k.from)
	if a == nil || a.docket.id.Life == k.id.Life || now.Sub(a.setAt) <= staleFor {
		return
	}
	o.setAlarm(now, k, parcel)
	for _, user := range k.got { // They have been told otherwise since.
		a.arrived[user] = true
	}
}

// dropAlarms forgets some that nobody could cancel any more.
func (o *postOffice) dropAlarms(now time.Time, d *desk, why string, chosen func(*alarm) bool) {
	d.alarms = slices.DeleteFunc(d.alarms, func(a *alarm) bool {
		if chosen(a) && a.stands() {
			o.dropAlert(now, d.group.Name, a.docket.from, a.record, why)
		}
		return chosen(a)
	})
}

func (o *postOffice) dropAlert(now time.Time, group, from string, record model.Record, why string) {
	o.out.note(now, group, "%s's alert is dropped: %s", from, why)
	o.records.finish(now, record, why)
	o.out.changeState()
}

// welcome gives a client that has come to a group the alerts that stand, and the cancels that it has missed.
func (o *postOffice) welcome(now time.Time, group string, to correspondent) {
	d := o.findDesk(group, nil)
	if d == nil {
		return
	}
	for _, a := range d.alarms {
		if a.stands() && a.docket.isFor(to.user) {
			a.arrived[to.user] = true
		}
		o.sendAlarm(now, a, []correspondent{to})
	}
}

func (o *postOffice) repeatAlarms(now time.Time, d *desk) {
	if len(d.alarms) == 0 {
		return
	}
	clients := o.correspondents(d)
	for _, a := range d.alarms {
		o.sendAlarm(now, a, clients)
	}
}

// sendAlarm sends it to those clients that are owed it, and to gateways while any member is.
func (o *postOffice) sendAlarm(now time.Time, a *alarm, clients []correspondent) {
	k := a.docket
	anybody := slices.ContainsFunc(k.desk.group.Members, func(m model.GroupMember) bool { return a.isOwedTo(m.User) })
	// A member may stay away for good, and a cancel isn't worth a gateway's air for that long.
	forGateways := a.stands() || now.Sub(k.postedAt) < docketLife
	if anybody {
		o.forward(now, k, a.parcel, clients, func(to correspondent) bool {
			return a.isOwedTo(to.user) || forGateways && to.gateway && to.user != k.from
		})
	}
}

// alerts returns those that stand, the oldest first.
func (o *postOffice) alerts() []model.AlertStatus {
	var list []model.AlertStatus
	for _, d := range o.desks {
		for _, a := range d.alarms {
			if a.stands() && !d.isOver() {
				list = append(list, a.status())
			}
		}
	}
	slices.SortStableFunc(list, func(a, b model.AlertStatus) int { return a.Since.Compare(b.Since) })
	return list
}

func (a *alarm) status() model.AlertStatus {
	k := a.docket
	status := model.AlertStatus{Group: k.desk.group.Name, User: k.from, Since: a.record.From, Sealed: a.parcel.Sealed}
	for _, member := range k.audience() {
		status.Audience++
		if k.has[member] {
			status.Confirmed++
		}
	}
	if !status.Sealed {
		status.Position = post.ParsePosition(a.parcel.Letter.Body)
	}
	return status
}

// A SavedAlarm is an alert, or a cancel that some have missed, as it is kept across a restart.
type SavedAlarm struct {
	// Parcel is as it goes on the wire. In a secure group it is sealed.
	Parcel []byte       `json:"parcel"`
	Record model.Record `json:"record,omitzero"`
	// Told is for a cancel. Of an alert, any member may have been told since it was saved.
	Told []string `json:"told,omitempty"`
}

func (o *postOffice) savedAlarms() (saved []SavedAlarm) {
	for _, d := range o.desks {
		for _, a := range d.alarms {
			switch {
			case d.private != nil:
			case a.stands():
				saved = append(saved, SavedAlarm{Parcel: a.parcel.Marshal(), Record: a.record})
			case len(a.told) > 0:
				saved = append(saved, SavedAlarm{Parcel: a.parcel.Marshal(), Told: slices.Sorted(maps.Keys(a.told))})
			}
		}
	}
	for _, left := range o.leftovers.alarms {
		saved = append(saved, left.SavedAlarm)
	}
	return saved
}

// leftovers are the last run's alarms that the directory doesn't fit. A server starts with only its file's groups, so
// they wait for the others.
type leftovers struct {
	alarms []leftover
	// giveUpAt is zero until the first tick.
	giveUpAt time.Time
}

type leftover struct {
	SavedAlarm
	parcel sipbody.Parcel
}

// inherit takes the last run's alarms.
func (o *postOffice) inherit(alarms []SavedAlarm) {
	for _, saved := range alarms {
		parcel, err := sipbody.ParseParcel(saved.Parcel)
		if err != nil || parcel.Letter == nil || !parcel.Letter.Kind.IsAlarm() {
			o.out.counters.Malformed++
		} else {
			o.leftovers.alarms = append(o.leftovers.alarms, leftover{saved, parcel})
		}
	}
	o.restoreLeftovers()
}

func (o *postOffice) restoreLeftovers() {
	o.leftovers.alarms = slices.DeleteFunc(o.leftovers.alarms, o.restore)
}

// restore takes an alarm from the last run if the directory fits it, and reports whether it has.
func (o *postOffice) restore(left leftover) bool {
	parcel := left.parcel
	g, member := o.roster.groupOf(parcel.Letter.From, parcel.Group)
	if !member || g.Secure != parcel.Sealed {
		return false
	}
	d := o.openDesk(g, nil)
	a := &alarm{docket: d.newDocket(parcel.Letter), parcel: parcel, record: left.Record}
	a.told = map[string]bool{}
	a.arrived = map[string]bool{}
	if a.stands() {
		left.Told = a.docket.audience()
	}
	for _, user := range left.Told {
		a.told[user] = true
	}
	d.alarms = append(d.alarms, a)
	return true
}

// expireLeftovers drops those whose group or sender has gone while the server was down.
func (o *postOffice) expireLeftovers(now time.Time) {
	if o.leftovers.giveUpAt.IsZero() {
		o.leftovers.giveUpAt = now.Add(leftoverLife)
	}
	if len(o.leftovers.alarms) == 0 || now.Before(o.leftovers.giveUpAt) {
		return
	}
	for _, left := range o.leftovers.alarms {
		if l := left.parcel.Letter; l.Kind == post.Alert {
			o.dropAlert(now, left.parcel.Group, l.From, left.Record, groupChanged)
		}
	}
	o.leftovers.alarms = nil
	o.out.changeState()
}
