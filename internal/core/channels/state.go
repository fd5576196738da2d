package channels

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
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
	Channel *channel        `json:"channel,omitempty"`
	Spans   []savedSpan     `json:"spans,omitempty"`
	Over    []lte.ChannelID `json:"over,omitempty"`
	// Renewed is when an extension's origin was last heard.
	Renewed time.Time `json:"renewed,omitzero"`
}

type savedSpan struct {
	Use    model.ChannelUse `json:"use"`
	Cause  cause            `json:"cause"`
	Kind   lte.Kind         `json:"kind"`
	From   lte.Subframe     `json:"from"`
	Until  lte.Subframe     `json:"until"`
	Closed bool             `json:"closed"`
}

// Marshal returns the stored form, which is JSON.
func (s *State) Marshal() ([]byte, error) { return json.MarshalIndent(s, "", " ") }

// ParseState is the inverse of Marshal.
func ParseState(data []byte) (*State, error) {
	var s State
	err := json.Unmarshal(data, &s)
	if s.Version > stateVersion || err == nil && s.Version < 1 {
		return nil, fmt.Errorf("version %d is not known; this program reads version %d", s.Version, stateVersion)
	}
	for _, g := range s.Groups {
		open := slices.IndexFunc(g.Spans, func(s savedSpan) bool { return !s.Closed })
		if (g.Channel != nil) != (open >= 0) || open >= 0 && open != len(g.Spans)-1 {
			err = errors.Join(err, fmt.Errorf("group %d: the channel and its spans disagree", g.ID))
		}
		for _, span := range g.Spans {
			err = errors.Join(err, span.Use.Channel.Shape.Validate())
		}
	}
	return &s, err
}

func (c *Controller) state() *State {
	state := &State{Version: stateVersion, BootID: c.cell.BootID, Groups: []savedGroup{}}
	for _, g := range c.groups {
		if len(g.spans) == 0 && len(g.over) == 0 || c.removed(g) {
			continue
		}
		saved := savedGroup{ID: g.ID, Over: slices.Clone(g.over)}
		if g.channel != nil {
			saved.Channel = new(*g.channel)
			if o := g.offerFrom(g.channel.Origin); o != nil {
				saved.Renewed = o.heard
			}
		}
		for _, s := range g.spans {
			use := s.Use
			use.Cause = lte.CauseNone
			saved.Spans = append(saved.Spans, savedSpan{use, cause(s.Use.Cause), s.Kind, s.From, s.Until, s.Closed})
		}
		state.Groups = append(state.Groups, saved)
	}
	return state
}

// restore puts saved channels on a new scheduler. Members announce themselves again when they see the new challenge.
func (c *Controller) restore(state *State) {
	c.groups = nil
	c.byID = map[lte.GroupID]*group{}
	if state == nil {
		return
	}
	sameBoot := state.BootID == c.cell.BootID
	for _, saved := range state.Groups {
		g := c.group(saved.ID)
		if g == nil {
			continue
		}
		g.over = saved.Over
		for _, s := range saved.Spans {
			s.Use.Cause = lte.Cause(s.Cause)
			if !sameBoot {
				s.From = c.subframe() + cellLead
			}
			if sameBoot || !s.Closed {
				g.spans = append(g.spans, &span{s.Use, s.Kind, s.From, s.Until, s.Closed})
			}
		}
		if saved.Channel != nil {
			c.restoreChannel(g, saved, sameBoot)
		}
	}
}

func (c *Controller) restoreChannel(g *group, saved savedGroup, sameBoot bool) {
	ch := saved.Channel
	ch.since = c.now
	ch.restored = true
	ch.departed = false
	ch.holds = nil
	ch.heir = nil
	g.channel = ch
	g.untold = true
	ch.Priority = g.Priority
	lost := func(ending model.Ending, words string) {
		// The cell may not hold these blocks any more, so the plan must not name them.
		c.release(g, c.subframe(), ending, words)
		g.spans, g.quietAt = nil, c.now.Add(lingering)
	}
	origin := c.neighbourNamed(ch.Origin)
	switch why := c.scheduler.Hold(g.terms(), ch.Shape); {
	case !c.now.Before(ch.Expires):
		lost(model.EndedByExpiry, "its time ran out")
	case why != lte.CauseNone:
		lost(model.EndedByPreemption, why.String())
	case g.isOrigin():
		if !sameBoot {
			ch.Revision++
			c.restate(g)
		}
		c.note(g, "kept: %s", describe(ch))
	case !sameBoot || origin == nil:
		lost(model.EndedByOriginLoss, "the cell restarted, or its origin is no longer a neighbour")
	default:
		// This stands for the origin's offer until the next one, so that the lease still runs out.
		g.offers = []*offer{{Offer: xdmo.Offer{Name: g.name()}, from: origin, heard: saved.Renewed, placeholder: true}}
		g.wanted = true
		c.note(g, "kept: %s", describe(ch))
	}
}
