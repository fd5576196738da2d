package spec

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

// actions lists the keys that each action needs, and those that it may have.
var actions = map[string]struct{ needed, optional string }{
	"request":        {needed: "ue group", optional: "kind kbps mcs for"},
	"decline":        {needed: "ue group"},
	"end":            {needed: "ue group"},
	"talk":           {needed: "ue group for", optional: "emergency peer"},
	"send":           {needed: "ue group text", optional: "peer"},
	"position":       {needed: "ue group", optional: "peer"},
	"alert":          {needed: "ue group"},
	"cancel-alert":   {needed: "ue group"},
	"select":         {needed: "ue group"},
	"move":           {needed: "ue to", optional: "speed"},
	"handover":       {needed: "ue cell"},
	"prepare":        {needed: "ue cell"},
	"power-off":      {needed: "ue"},
	"power-on":       {needed: "ue"},
	"link":           {needed: "ue peer", optional: "margin"},
	"cut":            {needed: "cells", optional: "for"},
	"cut-server":     {optional: "for"},
	"kill-server":    {},
	"restart-server": {optional: "for"},
	"pause-server":   {optional: "for"},
	"restart":        {needed: "cell", optional: "for"},
}

// defaultRequestFor is the duration that a request asks for unless it says.
const defaultRequestFor = time.Hour

var eventKeys = strings.Fields("ue group cell cells kind kbps mcs for to speed peer margin text emergency")

func (c *checker) checkEvents() {
	names := slices.Sorted(maps.Keys(actions))
	for i := range c.Events {
		e := &c.Events[i]
		at := fmt.Sprintf("events[%d].", i)
		c.word(at+"do", &e.Do, names...)
		if c.err != nil {
			return
		}
		c.checkKeys(e, at)
		within(c, at+"at", e.At, 0, MaxDuration)
		if c.doc.Has(at + "for") {
			within(c, at+"for", e.For, time.Millisecond, lte.MaxDuration)
		} else if e.Do == "request" {
			e.For = defaultRequestFor
		}
		c.checkNames(e, at)
		c.checkValues(e, at)
		if e.Do == "talk" {
			c.listeners += len(c.members[e.Group])
			c.need(c.listeners <= MaxListeners, at+"do",
				"the talk events have more than %d listeners in all", MaxListeners)
		}
	}
}

// checkKeys needs an event to have the keys of its action, and no others.
func (c *checker) checkKeys(e *Event, at string) {
	needed := strings.Fields(actions[e.Do].needed)
	optional := strings.Fields(actions[e.Do].optional)
	for _, key := range eventKeys {
		given := c.doc.Has(at + key)
		wanted := slices.Contains(needed, key)
		c.need(given || !wanted, at+key, "%s needs the key %q", e.Do, key)
		allowed := wanted || slices.Contains(optional, key)
		c.need(!given || allowed, at+key, "%s doesn't take the key %q", e.Do, key)
	}
}

func (c *checker) checkNames(e *Event, at string) {
	references := []struct {
		key, kind, name string
		known           map[string]bool
	}{
		{"ue", "UE", e.UE, c.ues},
		{"peer", "UE", e.Peer, c.ues},
		{"group", "group", e.Group, c.groups},
		{"cell", "cell", e.Cell, c.cells},
	}
	for _, ref := range references {
		if c.doc.Has(at + ref.key) {
			c.refer(at+ref.key, ref.kind, ref.name, ref.known)
		}
	}
	if e.Group != "" {
		c.need(c.members[e.Group][e.UE], at+"ue", "%q is not a member of %q", e.UE, e.Group)
		c.need(e.Peer == "" || c.members[e.Group][e.Peer], at+"peer", "%q is not a member of %q", e.Peer, e.Group)
	}
	c.need(e.Peer == "" || e.Peer != e.UE, at+"peer", "the peer must be another UE")
	for _, name := range e.Cells {
		c.refer(at+"cells", "cell", name, c.cells)
	}
}

func (c *checker) checkValues(e *Event, at string) {
	switch e.Do {
	case "request":
		c.checkRequest(e, at)
	case "talk":
		c.need(!e.Emergency || e.Peer == "", at+"emergency", "an emergency is for the whole group, so it takes no peer")
	case "move":
		c.point(at+"to", e.To)
		c.need(e.Speed > 0 || !c.doc.Has(at+"speed"), at+"speed", "%g is not above 0; leave it out for a jump", e.Speed)
	case "send":
		within(c, at+"text", len(e.Text), 1, post.MaxBody)
	case "link":
		c.need(c.Links != nil, at+"do", "link needs the scenario to list its links")
		if e.Margin != nil {
			within(c, at+"margin", *e.Margin, -maxMargin, maxMargin)
		}
	case "cut-server", "kill-server", "restart-server", "pause-server":
		c.need(c.hasServer(), at+"do", "%s needs a group whose mode is network", e.Do)
	case "cut":
		c.need(len(e.Cells) == 2, at+"cells", "a cut is between two cells")
		if c.err == nil {
			linked := c.Linked(e.Cells[0], e.Cells[1]) || c.generated.Linked(e.Cells[0], e.Cells[1])
			c.need(linked, at+"cells", "%q and %q are not neighbours", e.Cells[0], e.Cells[1])
		}
	}
}

func (c *checker) checkRequest(e *Event, at string) {
	c.need(e.Kbps > 0 && e.Kbps <= lte.MaxRate, at+"kbps",
		"%g is not above 0 and at most %.0f", e.Kbps, lte.MaxRate)
	within(c, at+"mcs", e.MCS, 0, lte.MaxMCS)
}

// Linked reports whether either of two cells names the other as a neighbour.
func (s *Scenario) Linked(a, b string) bool {
	return slices.ContainsFunc(s.Cells, func(c Cell) bool {
		return c.Name == a && slices.Contains(c.Neighbours, b) || c.Name == b && slices.Contains(c.Neighbours, a)
	})
}
