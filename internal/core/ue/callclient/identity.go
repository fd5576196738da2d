package callclient

import (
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
	gateway bool
	// ssrc marks the user's RTP and floor messages. It is never zero.
	ssrc uint32
	// keys is empty in a clear call.
	keys  []keys.Media
	codec sipbody.Codec
}

func (id *identity) uri(name string) string { return sipmsg.URI(name, id.domain) }

func (id *identity) secure() bool { return len(id.keys) > 0 }
