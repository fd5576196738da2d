package callserver

import (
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
}

// Callee is a client that has logged in over UDP for private calls. No closed connection tells it of a restart.
type Callee struct {
	User    string         `json:"user"`
	Peer    netip.AddrPort `json:"peer"`
	Contact string         `json:"contact"`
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
	CSeq      uint32         `json:"cseq"`
}

// Empty reports whether there is nobody to call back.
func (s State) Empty() bool { return len(s.Participants) == 0 && len(s.Callees) == 0 }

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
	state := State{Version: stateVersion, Floor: s.out.self.floor}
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
	for peer, l := range s.registrar.logins {
		if l.callee {
			state.Callees = append(state.Callees, Callee{User: l.user, Peer: peer.Address, Contact: l.contact})
		}
	}
	slices.SortStableFunc(state.Callees, func(a, b Callee) int { return a.Peer.Compare(b.Peer) })
	state.Callees = slices.Compact(state.Callees)
	return state
}

// participation also reports whether another run of the server could reach the client. A connection ends with this one.
func (c *call) participation(p *participant) (_ Participation, reachable bool) {
	saved := Participation{User: p.user, Call: c.group.Name, Floor: p.link.address}
	if p.link.answersChecks {
		return saved, true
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
		CSeq:      d.localCSeq,
	}
	return saved, d.peer.Transport == packet.UDP
}

func (d *SavedDialog) restore() *dialog {
	return &dialog{
		reach:     reach{peer: siptx.Peer{Address: d.Peer, Transport: packet.UDP}, target: d.Target},
		callID:    d.CallID,
		local:     sipmsg.Party{URI: d.LocalURI, Tag: d.LocalTag},
		remote:    sipmsg.Party{URI: d.RemoteURI, Tag: d.RemoteTag},
		localCSeq: d.CSeq,
	}
}
