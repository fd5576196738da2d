package rrc

import (
	"fmt"
	"math"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// Action is what a member wants of its cell.
type Action uint8

// The actions. Each but Leave also registers the member.
const (
	Announce Action = iota
	// Ask is for a channel, or for a change to the group's.
	Ask
	// Decline gives back an undersized channel.
	Decline
	End
	// Extend asks this cell to hold the blocks of a channel that another cell granted.
	Extend
	// Prepare asks this cell to have a neighbour hold them, before the member moves there.
	Prepare
	Leave

	// lastAction leaves room for those of later versions.
	lastAction = 15
)

var actionNames = [...]string{"announce", "ask", "decline", "end", "extend", "prepare", "leave"}

func (a Action) String() string {
	if int(a) < len(actionNames) {
		return actionNames[a]
	}
	return fmt.Sprintf("action %d", uint8(a))
}

// MarshalText writes the action's name.
func (a Action) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// Request is a member's message to its cell's agent. It is Talkaround's own, and travels in SidelinkUEInformation.
type Request struct {
	Action Action       `json:"action"`
	Group  lte.GroupID  `json:"group"`
	Member lte.MemberID `json:"member"`
	// Counter rises with each message, and Challenge is the one in the cell's SIB. Together they rule out replays.
	Counter   uint64 `json:"counter"`
	Challenge uint64 `json:"challenge"`
	// Serial stays the same when a request is repeated, and comes back in the answer.
	Serial uint16 `json:"serial"`
	// WantsCopy is set by a UE that can't read the SIB off the air.
	WantsCopy bool `json:"wants_copy"`

	// QoS belongs to Ask.
	QoS *lte.QoS `json:"qos,omitempty"`
	// Channel is the one that Decline, End, Extend or Prepare is about.
	Channel lte.ChannelID `json:"channel,omitempty"`
	// Cell is the target of Prepare, or the cell that a member came from with Extend.
	Cell *lte.ECGI `json:"cell,omitempty"`

	// Carried may come with Extend. It is for a cell that no neighbour has told of the channel.
	Carried *Carried `json:"carried,omitempty"`
	// IfNone marks an Ask that the handset makes by itself. If the group has a channel, here or in a neighbour, it
	// counts as Extend, and changes nothing of that channel.
	IfNone bool `json:"if_none,omitempty"`
	// Trouble may come with Announce, and is about Channel.
	Trouble Trouble `json:"trouble,omitempty"`
	// Emergency may come with any action, and says that the group has one. An earlier agent skips it.
	Emergency bool `json:"emergency,omitempty"`

	proven []byte
	proof  keys.Proof
}

// Marshal returns the whole UL-DCCH message, with a proof made from the member's credential.
func (r Request) Marshal(credential [32]byte) ([]byte, error) {
	body, err := dmo.Marshal(r.code)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.Action, err)
	}
	proof := keys.Credential{Key: credential}.Prove(proven(r.Group, body))
	return SidelinkUEInformation{Destinations: []lte.GroupID{r.Group}, Extension: append(body, proof[:]...)}.Marshal()
}

// ParseRequest reads an UL-DCCH message. The result counts for nothing until Verify says so.
func ParseRequest(pdu []byte) (Request, error) {
	message, err := ParseSidelinkUEInformation(pdu)
	if err != nil {
		return Request{}, err
	}
	size := len(message.Extension) - keys.ProofSize
	if size < 0 || len(message.Destinations) != 1 {
		return Request{}, dmo.ErrNotOurs
	}
	body := message.Extension[:size]
	r := Request{Group: message.Destinations[0], proof: keys.Proof(message.Extension[size:])}
	r.proven = proven(r.Group, body)
	if err := dmo.Unmarshal(body, r.code); err != nil {
		return Request{}, fmt.Errorf("request: %w", err)
	}
	return r, nil
}

// Verify reports whether a request that was parsed came from the holder of the credential.
func (r Request) Verify(credential [32]byte) bool {
	return keys.Credential{Key: credential}.Verify(r.proven, r.proof)
}

// proven returns what a proof covers: the group's 24 bits, which travel outside the extension, and then the request.
func proven(group lte.GroupID, body []byte) []byte {
	return append([]byte{byte(group >> 16), byte(group >> 8), byte(group)}, body...)
}

// unassigned is a place among the additions that never gets a meaning, so a test can put anything there to see whether
// an agent skips what it doesn't know.
var unassigned = per.Addition{Code: func(per.Codec) {}}

func (r *Request) code(c per.Codec) {
	additions := []per.Addition{
		{Present: r.Carried != nil, Code: func(c per.Codec) { per.Optional(c, true, &r.Carried, codeCarried) }},
		per.Flag(&r.IfNone),
		{Present: r.Trouble != 0, Code: func(c per.Codec) { per.Number(c, &r.Trouble, 0, math.MaxUint8) }},
	}
	if r.Emergency || c.Reading() { // Any other request keeps the bytes that it had before there were emergencies.
		additions = append(additions, unassigned, per.Flag(&r.Emergency))
	}
	c.Extensible(
		func() {
			hasQoS := c.Present(r.QoS != nil)
			hasChannel := c.Present(r.Channel != 0)
			hasCell := c.Present(r.Cell != nil)
			per.Number(c, &r.Action, 0, lastAction)
			dmo.Member(c, &r.Member)
			per.Number(c, &r.Counter, 0, dmo.MaxCounter)
			per.Number(c, &r.Challenge, 0, dmo.MaxChallenge)
			dmo.Serial(c, &r.Serial)
			c.Bool(&r.WantsCopy)
			per.Optional(c, hasQoS, &r.QoS, dmo.QoS)
			if hasChannel {
				dmo.Channel(c, &r.Channel)
			}
			per.Optional(c, hasCell, &r.Cell, dmo.ECGI)
		},
		additions...,
	)
}
