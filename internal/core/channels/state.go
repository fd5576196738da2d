package channels

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// stateVersion is the version of the stored form.
const stateVersion = 1

// State is what an agent needs to come back from a crash with the same channels. It holds no keys.
type State struct {
	Version int          `json:"version"`
	BootID  string       `json:"boot_id"`
	Groups  []savedGroup `json:"groups"`
}

type savedGroup struct {
	ID      lte.GroupID     `json:"id"`
	Channel *savedChannel   `json:"channel,omitempty"`
	Spans   []savedSpan     `json:"spans,omitempty"`
	Ended   []lte.ChannelID `json:"over,omitempty"`
	// Stopped lists the channels that have expired or were pre-empted.
	Stopped []lte.ChannelID `json:"stopped,omitempty"`
	// Refused is a channel that the cell has yet to extend for the members in Waiting.
	Refused lte.ChannelID   `json:"refused,omitempty"`
	Waiting []xdmo.Presence `json:"waiting,omitempty"`
	// Renewed is when an extension's origin was last heard.
	Renewed time.Time `json:"renewed,omitzero"`
	// Subscribers are the members that need copies of the SIB. A file without them is whole.
	Subscribers []savedSubscriber `json:"subscribers,omitempty"`
	// Emergency is when the group's last one lapses.
	Emergency time.Time `json:"emergency,omitzero"`
}

type savedSubscriber struct {
	Member lte.MemberID `json:"member"`
	RNTI   lte.RNTI     `json:"rnti"`
}

type savedChannel struct {
	lte.Channel
	QoS       lte.QoS      `json:"qos"`
	Outcome   lte.Outcome  `json:"outcome"`
	Cause     savedCause   `json:"cause"`
	Priority  lte.Priority `json:"priority"`
	Initiator lte.MemberID `json:"initiator"`
	Began     time.Time    `json:"began"`
	Expires   time.Time    `json:"expires"`
	// Origin names the neighbour that an extension comes from, and is empty in the origin.
	Origin string `json:"origin,omitempty"`
	// Asker is nil in a file of the first release, which knows only the initiator.
	Asker       *lte.MemberID `json:"asker,omitempty"`
	Provisional bool          `json:"provisional,omitempty"`
	// originGuard outlasts a new connection to the cell, but is not stored. The origin's next offer gives it again.
	originGuard lte.Guard
}

type savedSpan struct {
	// Use is stored without its cause, which is in Cause.
	Use    model.ChannelUse `json:"use"`
	Cause  savedCause       `json:"cause"`
	Kind   lte.Kind         `json:"kind"`
	From   lte.Subframe     `json:"from"`
	Until  lte.Subframe     `json:"until"`
	Closed bool             `json:"closed"`
}

// savedCause is an lte.Cause that is stored as its number, so that its wording can change.
type savedCause uint8

// Marshal returns the stored form, which is JSON.
func (s *State) Marshal() ([]byte, error) { return json.MarshalIndent(s, "", " ") }

// ParseState is the inverse of Marshal.
func ParseState(data []byte) (*State, error) {
	var s State
	err := json.Unmarshal(data, &s)
	// A later version may well fail to parse, and then its number is the more useful thing to report.
	if s.Version > stateVersion || err == nil && s.Version < 1 {
		return nil, fmt.Errorf("version %d is not known; this program reads version %d", s.Version, stateVersion)
	}
	for _, g := range s.Groups {
		err = errors.Join(err, g.validate())
	}
	return &s, err
}

// validate checks the shapes, and that the last span alone is open if there is a channel, and none if there is not.
func (g savedGroup) validate() (err error) {
	firstOpen := slices.IndexFunc(g.Spans, func(s savedSpan) bool { return !s.Closed })
	agree := firstOpen < 0
	if g.Channel != nil {
		agree = firstOpen >= 0 && firstOpen == len(g.Spans)-1
	}
	if !agree {
		err = fmt.Errorf("group %d: the channel and its spans disagree", g.ID)
	}
	for _, s := range g.Spans {
		err = errors.Join(err, s.Use.Channel.Shape.Validate())
	}
	return err
}

// checkOwner refuses live channels that an agent of another name has left, unless they are in this very cell.
func (s *State) checkOwner(name, bootID string, now time.Time) error {
	for _, g := range s.Groups {
		if g.Channel == nil || !now.Before(g.Channel.Expires) || s.BootID == bootID {
			continue
		}
		if owner := g.Spans[len(g.Spans)-1].Use.Cell; owner != name {
			const advice = "give each agent a state file of its own, or move this one away"
			return fmt.Errorf("the state file holds channels of agent %q; %s", owner, advice)
		}
	}
	return nil
}

func saveState(bootID string, groups *groupTable) *State {
	state := &State{Version: stateVersion, BootID: bootID, Groups: []savedGroup{}}
	for _, g := range groups.all {
		knowsChannels := len(g.spans) > 0 || len(g.offers.ended) > 0 || len(g.offers.stopped) > 0
		worthSaving := knowsChannels || g.demand.waiting() || slices.ContainsFunc(g.roster, (*member).subscribes)
		if worthSaving && !groups.isRetired(g) {
			state.Groups = append(state.Groups, saveGroup(g))
		}
	}
	return state
}

func saveGroup(g *group) savedGroup {
	saved := savedGroup{ID: g.ID, Ended: slices.Clone(g.offers.ended), Stopped: slices.Clone(g.offers.stopped)}
	saved.Emergency = g.emergency.lapses()
	if ch := g.channel(); ch != nil {
		saved.Channel = &savedChannel{
			Channel:     ch.Channel,
			QoS:         ch.qos,
			Outcome:     ch.verdict.outcome,
			Cause:       savedCause(ch.verdict.cause),
			Priority:    ch.priority,
			Initiator:   ch.initiator,
			Began:       ch.began,
			Expires:     ch.expires,
			Origin:      g.role.originName(),
			Asker:       new(ch.asker),
			Provisional: ch.provisional,
			originGuard: g.role.originGuard,
		}
	}
	if g.demand.waiting() {
		saved.Refused = g.demand.refusal.Channel
		saved.Waiting = mergePresences(g.presences(), g.demand.sleepers)
	}
	for _, m := range g.roster {
		if m.subscribes() {
			saved.Subscribers = append(saved.Subscribers, savedSubscriber{m.ID, m.copiesTo})
		}
	}
	if o := g.offers.from(g.role.origin); o != nil {
		saved.Renewed = o.renewed
	}
	for _, s := range g.spans {
		use := s.use
		use.Cause = lte.CauseNone
		saved.Spans = append(saved.Spans, savedSpan{
			Use: use, Cause: savedCause(s.use.Cause), Kind: s.kind, From: s.from, Until: s.until, Closed: s.closed,
		})
	}
	return saved
}
