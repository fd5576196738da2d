// Package x2probe runs a plan of checks against one X2 peer, and judges the answers. Package x2plan reads the plans.
//
// A [Run] is always waiting in one step of one check, until it is done. A step that only sends takes no time.
// Resource status, for example, goes like this:
//
//	probe                                 peer
//	  | ResourceStatusRequest, start  -->   |  step 1 sends, and waits
//	  |   <--  ResourceStatusResponse       |  it fits; the peer's measurement identity is saved
//	  |   <--  LoadInformation              |  the peer's own business, which is passed over
//	  |   <--  ResourceStatusUpdate         |  step 2 fits
//	  | ResourceStatusRequest, stop   -->   |  step 3 sends the saved identity
//	  |   <--  ResourceStatusResponse       |
//	  |                                     |  step 4 expects silence, and the check passes
//
// Had no update come, the check would have failed, and its undo steps would have sent the stop.
//
//	run.go       the order of checks and steps
//	judge.go     what a message or silence means to a step
//	match.go     holding a pattern against a message
//	answer.go    answers to the peer's own requests
//	describe.go  messages in words
//	harm.go      which checks can hurt which peers
package x2probe
