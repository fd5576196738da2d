package callclient

import (
	"cmp"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// identity is who the user is and whom it calls. The parts share one, and only the session changes it.
type identity struct {
	user   string
	domain string
	// target is the group, or the user who is called. It is empty while the client waits for a private call.
	target  string
	private bool
	// caller is the other user of the private call that the client has answered last.
	caller  string
	gateway bool
	// ssrc marks the user's RTP and floor messages. It is never zero.
	ssrc uint32
	// keys is empty in a clear call.
	keys  []keys.Media
	codec sipbody.Codec
}

func (id *identity) uri(name string) string { return sipmsg.URI(name, id.domain) }

// group is empty for a client that makes or answers private calls.
func (id *identity) group() string {
	if id.private {
		return ""
	}
	return id.target
}

// callName is what the keys of a secure call are bound to. A private call's is the same at both ends, and has a
// character that no group's can have.
func (id *identity) callName() string {
	if group := id.group(); group != "" {
		return group
	}
	other := cmp.Or(id.target, id.caller)
	return min(id.user, other) + "\n" + max(id.user, other)
}

func (id *identity) secure() bool { return len(id.keys) > 0 }
