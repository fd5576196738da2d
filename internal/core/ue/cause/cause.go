// Package cause names why a press was denied, a burst or a call was ended, or a channel was refused. The direct link
// and the call client share these names, so an application treats both paths alike.
package cause

import "github.com/talkaround-lte/talkaround/lte"

// A Cause is for programs. The words beside it in an event are for people, and may change.
type Cause string

// The causes. Package ueside exports them, and says what each means.
const (
	Busy       Cause = "busy"
	Preempted  Cause = "pre-empted"
	ListenOnly Cause = "listen-only"
	TooLong    Cause = "too-long"
	LetGo      Cause = "let-go"

	NoChannel   Cause = "no-channel"
	RadioBusy   Cause = "radio-busy"
	CellRefused Cause = "cell-refused"

	NoNetwork     Cause = "no-network"
	NoAnswer      Cause = "no-answer"
	Alone         Cause = "alone"
	QueueFull     Cause = "queue-full"
	ServerRefused Cause = "server-refused"
	Removed       Cause = "removed"
	Moved         Cause = "moved"
	Ended         Cause = "ended"

	Unconfirmed Cause = "unconfirmed"
	TooMany     Cause = "too-many"
	Forbidden   Cause = "forbidden"
	NoMember    Cause = "no-member"
	Unsupported Cause = "unsupported"
	Closed      Cause = "closed"

	RadioDown     Cause = "radio-down"
	RadioUp       Cause = "radio-up"
	Synchronised  Cause = "synchronised"
	OverIP        Cause = "over-ip"
	SubframesLost Cause = "subframes-lost"
	OtherGroup    Cause = "other-group"
	Unbridged     Cause = "unbridged"
	SharedBlocks  Cause = "shared-blocks"
	Other         Cause = "other"
)

// OfRefusal returns the cause of a request that a cell has refused, or has not answered.
func OfRefusal(why lte.Cause) Cause {
	if why == lte.CauseNoAnswer {
		return NoAnswer
	}
	return CellRefused
}
