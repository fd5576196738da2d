// Package membership is a handset's side of the channel procedures, for one group. It announces the member to its
// cell, sends the member's requests until they are answered, and follows the group's entry in the direct-mode SIB to
// know which channel the cell has lent. Membership is a core, as package core describes: it does no I/O and reads no
// clock.
//
// # Parts
//
// Each part owns its state and uses no other. The Membership joins them: member.go has its inputs and what it sends,
// and read.go has what it does with a page of the SIB.
//
//	requestQueue  requests.go  the requests that have no answer yet, which go to the cell one at a time
//	announcer     announce.go  the counter that rules out replays, and when the member next announces itself
//	pageHistory   pages.go     what has been read in this cell, and so which pages are repeats or outdated
//	cellClock     clock.go     the time of each of the cell's subframes
//	schedule      schedule.go  the grant in force and the next, and when the cell's confirmation of them lapses
//
// # States
//
// Connected and Disconnected say whether the member has a cell. Without one it sends nothing, and its requests wait.
// Its [Standing] (standing.go) says what that cell makes of the group's channel. A member whose cell lists the channel
// announces itself every Config.AnnounceEvery. Any other is silent unless it needs copies of the SIB, so its UE can go
// idle. The channel that the handset uses, which may be one that this cell doesn't list, is chosen by package meeting.
//
// # A typical exchange
//
//	Input      The member sends                 The cell's page says         Result
//	Connected  Announce, with no challenge      its challenge
//	           Announce, with the challenge
//	Ask        Ask, every 500 ms                a span, and the answer       an Answer; Grant returns the channel
//	           Announce, every 10 s             the span, with a later lapse
//	Connected  Announce, in another cell        its challenge                Grant returns nothing
//	Carry      Extend, with the channel's terms the span, and the answer     an Answer; Grant returns the channel
//	End        End                              no span, and the answer      an Answer; Grant returns nothing
//
// A member also sends Extend by itself when a page has a notice of the group's channel in a neighbour cell. If the cell
// refuses, the Answer names the channel's origin, to which the UE may be able to move.
//
// In an emergency (emergency.go) every message says so, and a request for a channel goes ahead of the others.
package membership
