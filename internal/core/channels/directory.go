package channels

import (
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
	"github.com/talkaround-lte/talkaround/sib"
)

// Group is a group that may ask for a channel.
type Group struct {
	Name      string
	ID        lte.GroupID
	Priority  lte.Priority
	Key       keys.Signalling
	RelaySets int
	Pinned    lte.Blocks
	Members   []Member
	// NoEmergency makes a request that tells of an emergency an ordinary one.
	NoEmergency bool
}

// Member is one of a group's handsets.
type Member struct {
	Name       string
	ID         lte.MemberID
	Credential keys.Credential
	// MayNotEnd keeps it from ending the group's channel, or cutting its time short.
	MayNotEnd bool
}

// A Directory is a fixed set of groups. Controllers may share one.
type Directory struct {
	groups map[lte.GroupID]*listing
	pins   []scheduler.Pin
}

// listing is a group as the directory has it, indexed and ready to seal its SIB entries.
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

// credential returns a member's credential, or zero if the group or the member is not listed.
func (d *Directory) credential(group lte.GroupID, member lte.MemberID) keys.Credential {
	if l := d.groups[group]; l != nil {
		return l.members[member].Credential
	}
	return keys.Credential{}
}

// Pins holds the groups' pinned blocks while a set of groups is being checked.
type Pins []Group

// Claim adds a group's pin, which may be zero. It refuses a pin that shares a block with an earlier one, since neither
// of the two groups could ever get a channel.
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
