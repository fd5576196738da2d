package model

import (
	"cmp"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	defaultCodec = "opus"
	defaultKbps  = 24
)

// Group is a talk group. Its JSON leaves out the identities and keys.
type Group struct {
	Name string `json:"name"`
	// Members are the users who may join its calls and use its direct channel.
	Members []GroupMember `json:"members"`
	// Owners are the users who may change the group in the console. The agent and the server ignore them.
	Owners []string `json:"owners"`
	// Secure speech is encrypted end to end. A stored group is clear or secure for life. The default is clear.
	Secure bool `json:"secure"`
	// Queueing makes a request for a taken floor wait. By default it is denied.
	Queueing bool `json:"queueing"`
	// NoEmergency takes from an emergency press its rank above every priority, on the floor and for a cell's blocks,
	// and refuses alerts. The members' handsets need it in their files too.
	NoEmergency bool `json:"no_emergency"`
	// Gateways are the members who alone may join its calls to its direct channel, and so speak in the others' names.
	// With none, the default, any that may talk can.
	Gateways []string `json:"gateways,omitempty"`
	// NoGateway lets nobody be one while Gateways is empty. It is set when the last of those is taken out, which would
	// otherwise open the role to all.
	NoGateway bool `json:"no_gateway,omitempty"`
	// Codec is the RTP encoding's name. Empty means the default, opus.
	Codec string `json:"codec"`
	// Kbps is the codec's rate without headers, up to 400. It sizes broadcast bearers. Zero means the default, 24.
	Kbps int `json:"kbps"`
	// Timers are those of its network calls. Each that is zero has its default.
	Timers CallTimers `json:"timers"`
	// WakeQuorum is how many listeners must answer a wake-up before speech is played. Zero, the default, means all.
	WakeQuorum int `json:"wake_quorum"`

	// Priority ranks its direct channel against other groups', from 1 to 15. Zero means the default, 5.
	Priority lte.Priority `json:"priority"`
	// RelaySets is how many sets of relay slots its direct channel gets while blocks last, up to 8.
	// NewGroup gives the default, 3. Zero means none.
	RelaySets int `json:"relay_sets"`
	// Preconfigured is its channel off network, from 1 to 10. With zero, the default, its identity implies one.
	Preconfigured lte.PreconfiguredChannel `json:"preconfigured_channel,omitzero"`
	// Enders are the members who alone may end its direct channel. With none, the default, any that may talk can.
	Enders []string `json:"enders,omitempty"`

	// ID is the group's identity on the air, from 1 to lte.MaxGroupID. It is zero until IssueKeys.
	ID lte.GroupID `json:"-"`
	// SignallingKey seals the group's entry in the SIB. The members and the agents hold it. It is zero until IssueKeys.
	SignallingKey keys.Key `json:"-"`
	// LastMember is the highest identity that a member was given, so that a newcomer never gets a leaver's.
	LastMember lte.MemberID `json:"-"`
}

// NewGroup returns a group with every default. It serves network calls; IssueKeys fits it for direct mode too.
func NewGroup(name string, members ...GroupMember) Group {
	g := Group{
		Name:      name,
		Members:   append([]GroupMember{}, members...),
		Owners:    []string{},
		RelaySets: lte.DefaultRelaySets,
	}
	return g.WithDefaults()
}

// MayBridge reports whether a user may be one of the group's gateways.
func (g *Group) MayBridge(user string) bool {
	if len(g.Gateways) > 0 || g.NoGateway {
		return slices.Contains(g.Gateways, user)
	}
	member := g.Member(user)
	return member != nil && member.Priority > 0
}

// WithDefaults returns the group with the default in each field where zero stands for it.
func (g Group) WithDefaults() Group {
	g.Codec = cmp.Or(g.Codec, defaultCodec)
	g.Kbps = cmp.Or(g.Kbps, defaultKbps)
	g.Priority = cmp.Or(g.Priority, lte.DefaultPriority)
	g.Timers = g.Timers.withDefaults()
	return g
}

// Member returns the group's member of that name, to read or change, or nil.
func (g *Group) Member(user string) *GroupMember {
	if at := slices.IndexFunc(g.Members, func(m GroupMember) bool { return m.User == user }); at >= 0 {
		return &g.Members[at]
	}
	return nil
}

// SetMember adds a member. Of a user who is one already, it changes only the priority.
func (g *Group) SetMember(m GroupMember) {
	if old := g.Member(m.User); old != nil {
		old.Priority = m.Priority
	} else {
		g.Members = append(g.Members, m)
	}
}

// RemoveMember takes a user out of the members, if it is one, and so out of the enders and the gateways.
func (g *Group) RemoveMember(user string) {
	g.Members = slices.DeleteFunc(g.Members, func(m GroupMember) bool { return m.User == user })
	g.RemoveEnder(user)
	g.RemoveGateway(user)
}

// RemoveGateway takes a user out of the gateways, if it is one. If it was the last, it sets NoGateway.
func (g *Group) RemoveGateway(user string) {
	if slices.Contains(g.Gateways, user) {
		g.Gateways = slices.DeleteFunc(g.Gateways, func(gateway string) bool { return gateway == user })
		g.NoGateway = len(g.Gateways) == 0
	}
}

// RemoveEnder takes a user out of the enders, if it is one.
func (g *Group) RemoveEnder(user string) {
	g.Enders = slices.DeleteFunc(g.Enders, func(ender string) bool { return ender == user })
}

// RemoveOwner takes a user out of the owners, if it is one.
func (g *Group) RemoveOwner(user string) {
	g.Owners = slices.DeleteFunc(g.Owners, func(owner string) bool { return owner == user })
}
