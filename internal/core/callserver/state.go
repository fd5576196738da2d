package callserver

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const stateVersion = 1

// State is what a server needs after a crash to call back those it had. It holds no password and no key.
type State struct {
	Version int `json:"version"`
	// Floor is the server's own address. Clients take floor messages from no other, so the next run needs the same.
	Floor        netip.AddrPort  `json:"floor"`
	Participants []Participation `json:"participants"`
	Callees      []Callee        `json:"callees,omitempty"`
	Alarms       []SavedAlarm    `json:"alarms,omitempty"`
}

// Callee is a client that has logged in over UDP for private calls, or has affiliated.
// No closed connection tells it of a restart.
type Callee struct {
	User    string         `json:"user"`
	Peer    netip.AddrPort `json:"peer"`
	Contact string         `json:"contact"`
	Route   []string       `json:"route,omitempty"`
}

// Participation is one client in one call.
type Participation struct {
	User  string         `json:"user"`
	Call  string         `json:"call"`
	Floor netip.AddrPort `json:"floor"`
	// Dialog is set only for a client that doesn't know our own packets.
	Dialog *SavedDialog `json:"dialog,omitempty"`
}

// SavedDialog is what a BYE over UDP needs.
type SavedDialog struct {
	Peer      netip.AddrPort `json:"peer"`
	CallID    string         `json:"call_id"`
	LocalURI  string         `json:"local_uri"`
	LocalTag  string         `json:"local_tag"`
	RemoteURI string         `json:"remote_uri"`
	RemoteTag string         `json:"remote_tag"`
	Target    string         `json:"target"`
	Route     []string       `json:"route,omitempty"`
	CSeq      uint32         `json:"cseq"`
}

// Empty reports whether there is nobody to call back, and no alarm.
func (s State) Empty() bool { return len(s.Participants)+len(s.Callees)+len(s.Alarms) == 0 }

// Marshal returns the stored form.
func (s State) Marshal() []byte {
	data, _ := json.Marshal(s) // It has only texts, numbers and addresses.
	return data
}

// ParseState reads the stored form.
func ParseState(data []byte) (State, error) {
	var s State
	if err := json.Unmarshal(data, &s); err != nil {
		return State{}, err
	}
	if s.Version != stateVersion {
		return State{}, fmt.Errorf("it has version %d, and this program reads version %d", s.Version, stateVersion)
	}
	return s, nil
}

// State returns what is to be stored whenever Output.StateChanged is set.
func (s *Server) State() State {
	state := State{Version: stateVersion, Floor: s.out.self.floor, Alarms: s.sip.post.savedAlarms()}
	for _, c := range s.calls.list {
		for _, p := range c.audience.participants {
			if saved, reachable := c.participation(p); reachable {
				state.Participants = append(state.Participants, saved)
			}
		}
	}
	for _, a := range s.calls.absentees.list {
		state.Participants = append(state.Participants, a.Participation)
	}
	state.Callees = slices.Clone(s.calls.absentees.callees)
	for user, a := range s.registrar.accounts {
		for _, l := range a.savedLogins() {
			state.Callees = append(state.Callees, Callee{user, l.reach.peer.Address, l.reach.target, l.reach.route})
		}
	}
	slices.SortStableFunc(state.Callees, Callee.compare)
	state.Callees = slices.CompactFunc(state.Callees, Callee.is)
	return state
}

func (c Callee) compare(other Callee) int {
	return cmp.Or(c.Peer.Compare(other.Peer), cmp.Compare(c.User, other.User), cmp.Compare(c.Contact, other.Contact))
}

func (c Callee) is(other Callee) bool { return c.compare(other) == 0 }

func savedReach(peer netip.AddrPort, route []string, target string) reach {
	return reach{peer: siptx.Peer{Address: peer, Transport: packet.UDP}, route: route, target: target}
}

// participation also reports whether another run of the server could reach the client. A connection ends with this one.
func (c *call) participation(p *participant) (_ Participation, reachable bool) {
	saved := Participation{User: p.user, Call: c.group.Name, Floor: p.link.port.address}
	if p.link.answersChecks {
		return saved, saved.Floor.IsValid()
	}
	d := &p.dialog
	saved.Dialog = &SavedDialog{
		Peer:      d.peer.Address,
		CallID:    d.callID,
		LocalURI:  d.local.URI,
		LocalTag:  d.local.Tag,
		RemoteURI: d.remote.URI,
		RemoteTag: d.remote.Tag,
		Target:    d.target,
		Route:     d.route,
		CSeq:      d.localCSeq,
	}
	return saved, d.peer.Transport == packet.UDP
}

func (d *SavedDialog) restore() *dialog {
	return &dialog{
		reach:     savedReach(d.Peer, d.Route, d.Target),
		callID:    d.CallID,
		local:     sipmsg.Party{URI: d.LocalURI, Tag: d.LocalTag},
		remote:    sipmsg.Party{URI: d.RemoteURI, Tag: d.RemoteTag},
		localCSeq: d.CSeq,
	}
}
