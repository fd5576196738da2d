// Package mail gets a member's letters to the others once and in order, and keeps the group's alerts. An [Office] is a
// core, as package core describes. It has two paths: a call's server, which its caller reaches, and the direct link,
// which package spread crosses. Either may lose, repeat or reorder letters and receipts, and may come and go.
//
// # Sending
//
// A letter is posted, and posted again after growing pauses until all for whom it is meant have confirmed it. Each
// receipt gives Delivered. A letter that makes no progress is given up, which gives Undelivered.
//
// # Order
//
// Each posting lists the sender's earlier letters that are still on their way. A receiver holds a letter back until it
// has handed over those that are meant for it, and confirms it only then. When the sender gives one up, the next
// posting no longer lists it. If that one comes after all, it is too late, and is neither handed over nor confirmed.
//
// # Alarms
//
// An alert and its cancel are alarms. They wait for nothing, and each replaces its sender's last. The last one goes on
// being posted slowly after its outcome, for those who come later.
//
// # Parts
//
//	office.go    the inputs and the output, and what a gateway passes on
//	outbox.go    the member's own letters: their receipts and their outcomes
//	posting.go   which of them is posted when, and what it says to wait for
//	outgoing.go  one such letter: who has it, and its times
//	alarm.go     the member's own alarm
//	inbox.go     others' letters: order, duplicates and limits
//	alerts.go    others' alarms
package mail
