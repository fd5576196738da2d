package callclient

import (
	"strings"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// A reason says why a press or a call has ended: a cause for programs, and words for people.
type reason struct {
	cause cause.Cause
	words string
}

// The reasons that the client puts into words itself.
var (
	noNetwork       = reason{cause.NoNetwork, "there is no network"}
	noAnswer        = reason{cause.NoAnswer, "the server doesn't answer"}
	letGoEarly      = reason{cause.LetGo, "the key was let go before the floor was granted"}
	callRefused     = reason{cause.ServerRefused, "the server doesn't take the call"}
	unusableSDP     = reason{cause.ServerRefused, "the server's answer has no usable SDP"}
	callMoved       = reason{cause.Moved, "the call is on another node"}
	removed         = reason{cause.Removed, "removed from the group"}
	callEnded       = reason{cause.Ended, "the server ended the call"}
	droppedByServer = reason{cause.Ended, "the server has dropped this client"}
	floorFreed      = reason{cause.Ended, "the server has freed the floor"}
	preempted       = floorReason(floor.Packet{Type: floor.Revoke, Cause: floor.RevokePreempted})
)

// floorCauses translates the codes of Floor Deny and Floor Revoke, which number theirs separately.
var floorCauses = map[floor.Type]map[floor.Cause]cause.Cause{
	floor.Deny: {
		floor.DenyTaken:       cause.Busy,
		floor.DenyAlone:       cause.Alone,
		floor.DenyReceiveOnly: cause.ListenOnly,
		floor.DenyQueueFull:   cause.QueueFull,
	},
	floor.Revoke: {
		floor.RevokeAlone:        cause.Alone,
		floor.RevokeTooLong:      cause.TooLong,
		floor.RevokeNoPermission: cause.ListenOnly,
		floor.RevokePreempted:    cause.Preempted,
	},
}

// floorReason returns the reason of a Floor Deny or a Floor Revoke.
func floorReason(m floor.Packet) reason {
	if known, ok := floorCauses[m.Type][m.Cause]; ok {
		return reason{known, m.Reason()}
	}
	return reason{cause.ServerRefused, m.Reason()}
}

// givenReason returns the reason of a server's request. Its Reason header (RFC 3326) has words but no code.
func givenReason(request *sipmsg.Message) reason {
	_, quoted, _ := strings.Cut(request.Get("Reason"), "text=")
	if words := strings.Trim(quoted, `"`); words != "" {
		return reason{cause.Ended, words}
	}
	return callEnded
}

// event returns a Denied, Revoked or Dropped event that gives this reason.
func (r reason) event(kind ue.Kind) ue.Event {
	return ue.Event{Kind: kind, Reason: r.words, Cause: r.cause}
}
