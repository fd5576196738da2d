package channels

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
	"github.com/talkaround-lte/talkaround/sib"
)

// DefaultMemberTimeout is how long a member on a channel stays registered without announcing itself.
const DefaultMemberTimeout = 30 * time.Second

const (
	// refreshEvery is how often the plan and the SIB are renewed. Members trust a page for pageLife, and the cell
	// keeps a plan for planMargin longer, so that they are silent before their blocks are given away.
	refreshEvery              = time.Second
	pageLife     lte.Subframe = 4000
	planMargin   lte.Subframe = 1000
	// cellLead is the time that a cell needs to put a reservation in force.
	cellLead lte.Subframe = 30
	// farthestStart is well past any origin's notice, and within what the SIB can say.
	farthestStart lte.Subframe = 40_000

	// An origin renews its offers every renewEvery. An extension starts to close a lease after the last,
	// which leaves time to tell its members within 10 s.
	renewEvery = 2 * time.Second
	lease      = 8 * time.Second

	// lingering is how long the SIB goes on showing an answer, or that a channel has gone.
	lingering = 4 * time.Second
	// requestsPerSecond bounds what one RNTI can make the agent check.
	requestsPerSecond = 50
)

// Config is an agent's settings. Whoever fills it in has checked them.
type Config struct {
	Name      string
	Directory *Directory
	Policy    scheduler.Policy
	MaxShare  lte.Share
	// Guaranteed is kept for other traffic, on top of what the cell reports.
	Guaranteed lte.Share
	Allowed    lte.PRBSet
	Timing     scheduler.Timing
	Guard      scheduler.GuardRule
	// Eager takes each neighbour's notice as a request to extend.
	Eager         bool
	MemberTimeout time.Duration
	// MaxDuration cuts longer requests short, and bounds an extension from when it began.
	MaxDuration time.Duration
	Neighbours  []Neighbour
	Rand        *rand.Rand
}

func (c Config) withDefaults() Config {
	c.Timing = cmp.Or(c.Timing, scheduler.Mean)
	c.Guard = cmp.Or(c.Guard, scheduler.GuardLast)
	c.MemberTimeout = cmp.Or(c.MemberTimeout, DefaultMemberTimeout)
	c.MaxDuration = cmp.Or(c.MaxDuration, lte.MaxDuration)
	return c
}

// Neighbour is an eNB that the agent may talk X2 with.
type Neighbour struct {
	Name string
	// ENB is the identity that it must have, or zero for any.
	ENB uint32
	// FrameOffset is how far its count of subframes is ahead. When nil, it comes from a common clock.
	FrameOffset *lte.Subframe
}

// Group is a group that may ask for a channel.
type Group struct {
	Name      string
	ID        lte.GroupID
	Priority  lte.Priority
	Key       keys.Signalling
	RelaySets int
	Pinned    lte.Blocks
	Members   []Member
}

// Member is one of a group's handsets.
type Member struct {
	Name       string
	ID         lte.MemberID
	Credential keys.Credential
}

// A Directory is a fixed set of groups. Controllers may share one.
type Directory struct {
	groups map[lte.GroupID]*listing
	pins   []scheduler.Pin
}

type listing struct {
	Group
	seal    sib.Seal
	members map[lte.MemberID]Member
}

// NewDirectory indexes the groups, whose identities must differ.
func NewDirectory(groups []Group) *Directory {
	d := &Directory{groups: make(map[lte.GroupID]*listing, len(groups))}
	for _, g := range groups {
		l := &listing{Group: g, seal: sib.NewSeal(g.Key.Key), members: make(map[lte.MemberID]Member, len(g.Members))}
		for _, m := range g.Members {
			l.members[m.ID] = m
		}
		d.groups[g.ID] = l
		if g.Pinned.Count > 0 {
			d.pins = append(d.pins, scheduler.Pin{Group: g.ID, Blocks: g.Pinned})
		}
	}
	return d
}

// Pins holds the groups' pinned blocks while a set of groups is being checked.
type Pins []Group

// Claim adds a group's pin, which may be zero. Two that share a block would keep each other's group out for good.
func (p *Pins) Claim(group string, blocks lte.Blocks) error {
	for _, other := range *p {
		if other.Pinned.Overlaps(blocks) {
			return fmt.Errorf("some of these blocks are pinned for group %q", other.Name)
		}
	}
	if blocks.Count > 0 {
		*p = append(*p, Group{Name: group, Pinned: blocks})
	}
	return nil
}
