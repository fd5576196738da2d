package callserver

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// defaultPublication is the life of a PUBLISH that asks for none. MCPTT clients ask for 2³²-1 s, and get it.
const defaultPublication = time.Hour

// An affiliation is the groups into whose calls one client wants to be invited (TS 24.379 clause 9).
type affiliation struct {
	origin origin
	// client is the name that it gives itself, and publication the one that it gave its last PUBLISH.
	client, publication string
	groups              []string
	// tag is the entity tag by which the client renews it (RFC 3903).
	tag   string
	until time.Time
	// letters says that the client takes the groups' letters while it is out of their calls.
	letters bool
}

func (f *affiliation) isOf(l *login) bool { return l.reach.origin.sameClient(f.origin) }

// repeats reports whether it says what the same client has said before, in the same life.
func (f *affiliation) repeats(old *affiliation) bool {
	return old.origin.sameClient(f.origin) && old.client == f.client && slices.Equal(old.groups, f.groups)
}

func (a *account) dropAffiliations(ended func(*affiliation) bool) {
	a.affiliations = slices.DeleteFunc(a.affiliations, ended)
}

// affiliation returns the client's, or nil if it has published none.
func (l *login) affiliation() *affiliation {
	for _, f := range l.account.affiliations {
		if f.isOf(l) {
			return f
		}
	}
	return nil
}

// affiliated reports whether the client has asked for the calls of a group.
func (l *login) affiliated(group string) bool {
	f := l.affiliation()
	return f != nil && slices.Contains(f.groups, group)
}

// follows reports whether the client may want the calls of one of its user's groups.
func (l *login) follows(group string) bool { return l.affiliation() == nil || l.affiliated(group) }

// affiliate replaces a client's affiliation, and the one with a tag.
// One that has already expired only takes the last away.
func (r *registrar) affiliate(now time.Time, user string, next *affiliation, replaces string) {
	a := r.accountOf(user)
	savedBefore := a.savedLogins()
	a.dropAffiliations(func(old *affiliation) bool {
		return old.origin.sameClient(next.origin) || old.tag == replaces ||
			next.client != "" && old.client == next.client
	})
	if next.until.After(now) {
		a.affiliations = core.AppendBounded(a.affiliations, next, maxLoginsPerUser)
		r.expiresAt = core.Earliest(r.expiresAt, next.until)
	}
	if !slices.Equal(savedBefore, a.savedLogins()) { // Most are renewals, which must not each rewrite the file.
		r.out.changeState()
	}
}

// publish serves a PUBLISH that sets, renews or ends a client's affiliations.
func (s *sipService) publish(r request) *sipmsg.Message {
	if event(sipmsg.Bare(r.Get("Event"))) != presenceEvent {
		return r.Response(489).With("Allow-Events", string(presenceEvent))
	}
	life := r.Expires("", defaultPublication)
	next := &affiliation{origin: r.origin}
	if tag := r.Get("SIP-If-Match"); tag != "" {
		held := s.registrar.accountOf(r.user).affiliations
		at := slices.IndexFunc(held, func(f *affiliation) bool { return f.tag == tag })
		if at < 0 {
			return r.Response(412)
		}
		*next = *held[at]
		next.origin = r.origin
	}
	renewal := next.tag != "" && len(r.Body) == 0
	if !renewal && life > 0 {
		if refusal := s.readAffiliation(r, next); refusal != nil {
			return refusal
		}
	}
	next.tag = s.transactions.Token()
	next.until = s.now.Add(life)
	next.letters = r.Get(sipmsg.HeaderLetters) == "1"
	known := slices.ContainsFunc(s.registrar.accountOf(r.user).affiliations, next.repeats)
	s.registrar.affiliate(s.now, r.user, next, r.Get("SIP-If-Match"))
	response := r.Response(200).With("SIP-ETag", next.tag).With("Expires", sipmsg.Seconds(life))
	if next.letters {
		response.With(sipmsg.HeaderLetters, "1")
	}
	for _, group := range next.groups {
		if to, waits := s.onStandby(r, group); waits && !known {
			s.post.welcome(s.now, group, to)
		}
		if c := s.calls.named(group, false); c != nil && !renewal {
			// A client that has restarted isn't invited while its last life is in the call, so ours joins by itself.
			running := "<" + s.out.self.uri(group) + ">"
			if c.audience.find(r.user) != nil {
				running += ";" + sipmsg.UserIsIn
			}
			response.With(sipmsg.HeaderRunning, running)
			s.ringAffiliated(c, r.user)
		}
	}
	return response
}

// readAffiliation fills in an affiliation from a PUBLISH's body, or returns the refusal.
func (s *sipService) readAffiliation(r request, f *affiliation) *sipmsg.Message {
	parts, err := sipbody.Split(r.ContentType, r.Body)
	if err != nil {
		return s.malformed(r.Message, err)
	}
	body := parts.Get(sipbody.TypePresence)
	if body == nil {
		return r.Refusal(415, "there is no presence document").With("Accept", sipbody.TypePresence)
	}
	presence, err := sipbody.ParsePresence(body)
	if err != nil {
		return s.malformed(r.Message, err)
	}
	f.publication = presence.Publication
	f.groups = nil
	for _, client := range presence.Clients {
		f.client = cmp.Or(f.client, client.Client)
		for _, uri := range client.Groups {
			group := sipmsg.Name(uri)
			if _, member := s.roster.groupOf(r.user, group); !member {
				return r.Refusal(403, fmt.Sprintf("not a member of %s", uri))
			}
			if !slices.Contains(f.groups, group) {
				f.groups = append(f.groups, group)
			}
		}
	}
	return nil
}

// presenceOf returns a user's affiliations, without those to groups that it has since been taken out of.
func (s *sipService) presenceOf(user string) sipbody.Presence {
	presence := sipbody.Presence{User: s.out.self.uri(user)}
	for _, f := range s.registrar.accountOf(user).affiliations {
		client := sipbody.Affiliations{Client: cmp.Or(f.client, "client")}
		for _, group := range f.groups {
			if _, member := s.roster.groupOf(user, group); member {
				client.Groups = append(client.Groups, s.out.self.uri(group))
			}
		}
		presence.Clients = append(presence.Clients, client)
		presence.Publication = f.publication
	}
	return presence
}
