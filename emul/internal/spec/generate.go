package spec

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/defaults"
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
)

// Generate says what to draw from the seed. docs/generating.md explains each key. Speeds are in metres a second.
type Generate struct {
	// Rings is nil when the groups are put in the listed cells.
	Rings   *int       `yaml:"rings"`
	Spacing lte.Metres `yaml:"spacing" default:"1500"`
	// PRB and Phones have been copied into Cell.
	PRB    lte.Bandwidth `yaml:"prb"`
	Phones int           `yaml:"phones"`

	Teams
	Spread  lte.Metres `yaml:"spread" default:"100"`
	Speed   float64    `yaml:"speed"`
	Network Teams      `yaml:"network"`
	Convoys Convoys    `yaml:"convoys"`
	Crowd   Crowd      `yaml:"crowd"`

	TalkEvery time.Duration `yaml:"talk_every" default:"30s"`
	// TalkFor is filled in with the call logs' mean.
	TalkFor    time.Duration `yaml:"talk_for"`
	Contention float64       `yaml:"contention"`
	// ActiveFor and IdleFor are zero for groups that are always active.
	ActiveFor time.Duration `yaml:"active_for"`
	IdleFor   time.Duration `yaml:"idle_for"`

	// Each generated cell, UE, group and request starts as a copy of one of these.
	Cell    Cell  `yaml:"cell,partial"`
	UE      UE    `yaml:"ue,partial"`
	Group   Group `yaml:"group,partial"`
	Request Event `yaml:"request,partial"`
}

// Teams is some groups of one size. A kind of group that has no Members is given those of Generate.
type Teams struct {
	Groups  int `yaml:"groups"`
	Members int `yaml:"members" default:"10"`
}

// Convoys are groups whose members drive one behind another.
type Convoys struct {
	Teams
	Gap   lte.Metres `yaml:"gap" default:"50"`
	Speed float64    `yaml:"speed" default:"20"`
}

// Crowd is groups that have gathered By a time, within Radius of one place.
type Crowd struct {
	Teams
	// At is nil for a place that is drawn.
	At     *Point        `yaml:"at"`
	Radius lte.Metres    `yaml:"radius" default:"200"`
	By     time.Duration `yaml:"by"`
	Speed  float64       `yaml:"speed" default:"15"`
}

// A kind is one sort of generated group.
type kind struct {
	// name begins the names of its groups, and keys the paths of its keys.
	name, keys string
}

var (
	plainKind   = kind{name: "group", keys: "generate."}
	networkKind = kind{name: "network", keys: "generate.network."}
	convoyKind  = kind{name: "convoy", keys: "generate.convoys."}
	crowdKind   = kind{name: "crowd", keys: "generate.crowd."}
	kinds       = []kind{plainKind, networkKind, convoyKind, crowdKind}
	directKinds = []kind{plainKind, convoyKind, crowdKind}
)

func (g *Generate) teams(k kind) *Teams {
	switch k {
	case networkKind:
		return &g.Network
	case convoyKind:
		return &g.Convoys.Teams
	case crowdKind:
		return &g.Crowd.Teams
	}
	return &g.Teams
}

// A team is a generated group with its UEs.
type team struct {
	Group
	kind kind
	ues  []UE
}

// cast returns the groups and their UEs, which have no places yet.
func (g *Generate) cast() (teams []team) {
	member := defaults.Of[Member]()
	for _, k := range kinds {
		size := g.teams(k)
		for i := range size.Groups {
			t := team{Group: g.Group, kind: k}
			t.Name = fmt.Sprintf("%s-%d", k.name, i+1)
			if k == networkKind {
				t.Mode = Network
			}
			for j := range size.Members {
				ue := g.UE
				ue.Name = fmt.Sprintf("%s-%d", t.Name, j+1)
				t.ues = append(t.ues, ue)
				member.Name = ue.Name
				t.Members = append(t.Members, member)
			}
			teams = append(teams, t)
		}
	}
	return teams
}

// Drawn returns the scenario with everything listed: first what its file lists, and then what its seed draws.
func (s *Scenario) Drawn() *Scenario {
	g := s.Generate
	if g == nil {
		return s
	}
	drawn := *s
	drawn.Generate = nil
	cells := g.cells()
	drawn.Cells = slices.Concat(s.Cells, cells)
	drawn.UEs = slices.Clone(s.UEs)
	drawn.Groups = slices.Clone(s.Groups)
	d := drawing{Generate: g, duration: s.Duration, area: g.area(s.Cells, cells)}
	binary.BigEndian.PutUint64(d.seed[:], s.Seed)
	for _, t := range g.cast() {
		d.place(t)
		d.script(t)
		drawn.UEs = append(drawn.UEs, t.ues...)
		drawn.Groups = append(drawn.Groups, t.Group)
	}
	slices.SortStableFunc(d.events, func(a, b Event) int { return cmp.Compare(a.At, b.At) })
	drawn.Events = slices.Concat(s.Events, d.events)
	drawn.spreadChannels()
	return &drawn
}

// drawing is the work of Drawn for one seed.
type drawing struct {
	*Generate
	seed     keys.Key
	duration time.Duration
	area     area
	events   []Event
}

// random returns a stream of its own for each purpose and group. So a change of one key leaves the other draws alone,
// and two runs can be compared in pairs.
func (d *drawing) random(purpose, group string) *rand.Rand {
	return d.seed.Derive(fmt.Sprintf("generate %s of %s", purpose, group)).Rand()
}

// add leaves out an event that the run would not reach.
func (d *drawing) add(e Event) {
	if e.At < d.duration {
		d.events = append(d.events, e)
	}
}
