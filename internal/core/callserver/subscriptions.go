package callserver

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// An event is what can be subscribed to.
type event string

const (
	// conferenceEvent is the participants of a group's call (RFC 4575), and presenceEvent the user's own affiliations.
	conferenceEvent event = "conference"
	presenceEvent   event = "presence"
	allowEvents           = string(conferenceEvent + ", " + presenceEvent)
)

const (
	longestSubscription = time.Hour
	// maxSubscriptionsPerUser is how many a user may have. One more ends its oldest.
	maxSubscriptionsPerUser = 64
)

// The reasons for which a subscription ends (RFC 6665 4.1.3).
const (
	subscriptionExpired  = "timeout"
	subscriptionRejected = "rejected"
	// subscriptionMoved has the client subscribe again at once.
	subscriptionMoved = "deactivated"
)

// A subscription is one client's wish to be told of changes (RFC 6665). Each NOTIFY holds the whole state.
type subscription struct {
	user  string
	event event
	// header is the SUBSCRIBE's Event, which each NOTIFY repeats.
	header string
	group  string
	// dialog may be that of a call too.
	dialog *dialog
	until  time.Time

	// toldRevision is the call table's when the participants were last looked at.
	toldRevision uint64
	// toldUsers or toldPresence is what the last NOTIFY said, and version counts them.
	toldUsers    []string
	toldPresence sipbody.Presence
	version      uint32
	// awaited counts the NOTIFYs that have no answer yet. Changes wait for it, and so come in order.
	awaited int
}

// subscriptionOf returns the subscription that a request within a dialog names, or nil.
func (s *sipService) subscriptionOf(m *sipmsg.Message) *subscription {
	for _, sub := range s.subscriptions {
		if sub.dialog.contains(m) && sub.header == m.Get("Event") {
			return sub
		}
	}
	return nil
}

// subscribe serves a SUBSCRIBE for a new subscription. within is the call in whose dialog it has come, or nil.
func (s *sipService) subscribe(r request, within *leg) *sipmsg.Message {
	sub := &subscription{user: r.user, event: event(sipmsg.Bare(r.Get("Event"))), header: r.Get("Event")}
	target, err := targetOf(r.Message)
	if within != nil {
		target = within.call.group.Name
	}
	switch _, member := s.roster.groupOf(r.user, target); {
	case sub.event != conferenceEvent && sub.event != presenceEvent:
		return r.Response(489).With("Allow-Events", allowEvents)
	case err != nil:
		return s.malformed(r.Message, err)
	case sub.event == presenceEvent && target != r.user && target != sipmsg.Service:
		return r.Refusal(403, "a user may ask only for its own affiliations")
	case sub.event == conferenceEvent && !member:
		return r.Refusal(403, "not a member of that group")
	case sub.event == conferenceEvent && !s.cluster.runsHere(target):
		return s.park(r, target)
	}
	sub.group = target
	if within != nil {
		sub.dialog = &within.who.dialog
	} else {
		sub.dialog = new(s.requests.acceptDialog(r, false))
	}
	own := slices.DeleteFunc(
		slices.Clone(s.subscriptions),
		func(other *subscription) bool { return other.user != r.user },
	)
	if len(own) >= maxSubscriptionsPerUser {
		s.endSubscription(own[0], subscriptionRejected)
	}
	s.subscriptions = append(s.subscriptions, sub)
	return s.renewSubscription(r, sub)
}

// targetOf returns the name in a request's MCPTT information, or else in its URI.
func targetOf(m *sipmsg.Message) (string, error) {
	parts, err := sipbody.Split(m.ContentType, m.Body)
	var info sipbody.Info
	if body := parts.Get(sipbody.TypeInfo); body != nil {
		info, err = sipbody.ParseInfo(body)
	}
	return cmp.Or(sipmsg.Name(info.Target), calledName(m)), err
}

// renewSubscription sets how long a subscription lasts. Each SUBSCRIBE is followed by a NOTIFY, even one that ends it.
func (s *sipService) renewSubscription(r request, sub *subscription) *sipmsg.Message {
	life := min(r.Expires("", longestSubscription), longestSubscription)
	sub.until = s.now.Add(life)
	s.refresh(sub)
	if life == 0 {
		s.endSubscription(sub, subscriptionExpired)
	} else {
		s.notify(sub, "")
	}
	response := r.Response(200).With("Contact", s.out.self.contactFor(r))
	response.To.Tag = sub.dialog.local.Tag
	return response.With("Expires", sipmsg.Seconds(life))
}

// refresh brings a subscription's copy of the state up to date, and reports whether that has changed it.
func (s *sipService) refresh(sub *subscription) bool {
	if sub.event == presenceEvent {
		before := sub.toldPresence
		sub.toldPresence = s.presenceOf(sub.user)
		return !before.Equal(sub.toldPresence)
	}
	if sub.toldRevision == s.calls.revision {
		return false
	}
	before := sub.toldUsers
	sub.toldRevision = s.calls.revision
	sub.toldUsers = s.calls.usersIn(sub.group)
	return !slices.Equal(before, sub.toldUsers)
}

// notify sends the state. ended is the reason if this is the last NOTIFY.
func (s *sipService) notify(sub *subscription, ended string) {
	m := sub.dialog.nextRequest(sipmsg.Notify).With("Contact", s.out.self.contact(sub.dialog.peer.Transport))
	state := "active;expires=" + sipmsg.Seconds(sub.until.Sub(s.now))
	if ended != "" {
		state = "terminated;reason=" + ended
	}
	m.With("Event", sub.header).With("Subscription-State", state)
	sub.version++
	switch {
	case ended == subscriptionRejected:
	case sub.event == presenceEvent:
		m.Carrying(sipbody.TypePresence, sub.toldPresence.Marshal())
	default:
		conference := sipbody.Conference{Group: s.out.self.uri(sub.group), Version: sub.version}
		conference.Users = s.out.self.uris(sub.toldUsers)
		m.Carrying(sipbody.TypeConference, conference.Marshal())
	}
	sub.awaited++
	s.transactions.Request(s.now, sub.dialog.peer, m, func(response *sipmsg.Message) {
		sub.awaited--
		if response == nil || response.Status >= 300 {
			s.forgetSubscription(sub)
		}
	})
}

func (s *sipService) forgetSubscription(sub *subscription) {
	s.subscriptions = slices.DeleteFunc(s.subscriptions, func(other *subscription) bool { return other == sub })
}

func (s *sipService) endSubscription(sub *subscription, reason string) {
	s.forgetSubscription(sub)
	s.notify(sub, reason)
}

func (s *sipService) endSubscriptionsIf(reason string, ended func(*subscription) bool) {
	for _, sub := range slices.Clone(s.subscriptions) {
		if ended(sub) {
			s.endSubscription(sub, reason)
		}
	}
}

// advanceSubscriptions tells of all the changes since it was last called in one NOTIFY.
func (s *sipService) advanceSubscriptions() {
	s.endSubscriptionsIf(subscriptionExpired, func(sub *subscription) bool { return !s.now.Before(sub.until) })
	s.endSubscriptionsIf(subscriptionMoved, func(sub *subscription) bool {
		return sub.event == conferenceEvent && !s.cluster.runsHere(sub.group)
	})
	for _, sub := range s.subscriptions {
		if sub.awaited == 0 && s.refresh(sub) {
			s.notify(sub, "")
		}
	}
}
