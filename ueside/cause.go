package ueside

import (
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
)

// A Cause says why an event happened, for programs. Unlike the words in Event.Reason, it never changes.
// Later releases may add causes.
type Cause string

// Why a press was Denied or a burst Revoked, on either path.
const (
	// CauseBusy: another member has the floor.
	CauseBusy = Cause(cause.Busy)
	// CausePreempted: a member of higher rank took it.
	CausePreempted = Cause(cause.Preempted)
	// CauseListenOnly: this member may not talk.
	CauseListenOnly = Cause(cause.ListenOnly)
	// CauseTooLong: the time limit was reached.
	CauseTooLong = Cause(cause.TooLong)
	// CauseLetGo: the key was let go before the floor was granted, or the user has turned to something else:
	// selected another group, pressed for another listener, or hung up.
	CauseLetGo = Cause(cause.LetGo)
)

// Causes in direct mode.
const (
	// CauseNoChannel: the group has no channel to talk on.
	CauseNoChannel = Cause(cause.NoChannel)
	// CauseRadioBusy: the radio is talking for another group in the same subframes.
	CauseRadioBusy = Cause(cause.RadioBusy)
	// CauseCellRefused: the cell would not grant or extend a channel. Event.Refusal says why.
	CauseCellRefused = Cause(cause.CellRefused)
)

// Causes in a network call. They also end a press that is going on.
const (
	// CauseNoNetwork: there is no cell.
	CauseNoNetwork = Cause(cause.NoNetwork)
	// CauseNoAnswer: the server doesn't answer, or, in a Refused event, the cell doesn't.
	CauseNoAnswer = Cause(cause.NoAnswer)
	// CauseAlone: nobody else is in the call.
	CauseAlone = Cause(cause.Alone)
	// CauseQueueFull: too many wait for the floor.
	CauseQueueFull = Cause(cause.QueueFull)
	// CauseServerRefused: the server has refused for a reason that has no cause of its own.
	CauseServerRefused = Cause(cause.ServerRefused)
	// CauseRemoved: the user is no longer in the group.
	CauseRemoved = Cause(cause.Removed)
	// CauseMoved: the call is on another node, which the client turns to.
	CauseMoved = Cause(cause.Moved)
	// CauseEnded: the server has ended the call or the burst.
	CauseEnded = Cause(cause.Ended)
)

// Why a message was Undelivered.
const (
	// CauseUnconfirmed: no receipt came in time. The message may still have arrived.
	CauseUnconfirmed = Cause(cause.Unconfirmed)
	// CauseTooMany: the server takes no more from this member for now. Send it again later.
	CauseTooMany = Cause(cause.TooMany)
	// CauseForbidden: the group has no emergencies.
	CauseForbidden = Cause(cause.Forbidden)
	// CauseNoMember: the server knows no such member of the group.
	CauseNoMember = Cause(cause.NoMember)
	// CauseUnsupported: the server carries no messages.
	CauseUnsupported = Cause(cause.Unsupported)
	// CauseClosed: the handset or the client was closed first.
	CauseClosed = Cause(cause.Closed)
)

// The causes of a Notice.
const (
	// CauseRadioDown: the radio can't send or hear. CauseRadioUp: it can again.
	CauseRadioDown = Cause(cause.RadioDown)
	CauseRadioUp   = Cause(cause.RadioUp)
	// CauseSynchronised: with no cell, the radio has begun to keep time by another, or by itself.
	CauseSynchronised = Cause(cause.Synchronised)
	// CauseOverIP: the channel goes over IP, because the radio can't carry it.
	CauseOverIP = Cause(cause.OverIP)
	// CauseSubframesLost: some were not sent, or not listened to.
	CauseSubframesLost = Cause(cause.SubframesLost)
	// CauseOtherGroup: another group is heard on the channel. It is told at most once a minute.
	CauseOtherGroup = Cause(cause.OtherGroup)
	// CauseSharedBlocks: the cell says that a neighbour has lent some of the channel's blocks to another group.
	CauseSharedBlocks = Cause(cause.SharedBlocks)
	// CauseNotScanned: the Device's one link is on another group's channel. CauseRadioUp follows when it is back.
	CauseNotScanned = Cause(ue.CauseNotScanned)
	// CauseOther: the link gave no cause, or none of the others fits.
	CauseOther = Cause(cause.Other)
)
