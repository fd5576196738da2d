// Package meeting keeps the members of a group that are in earshot on one channel, whatever coverage each has. It
// decides which channel this handset uses, and when it asks its cell for one by itself. A [Meeting] is a core, as
// package core describes.
//
// The group's preconfigured channel is the meeting place, since every member may use it anywhere. A member on a lent
// channel keeps watch there in its spare subframes. About once a second, members send a beacon there with the latest
// news of the lent channel that they have, whether from their own cell or from each other.
//
// # Which channel
//
// [Meeting.Choose] takes the first row that fits.
//
//	When                                                               The handset
//	a member in earshot has asked the group to stay                    uses the preconfigured channel
//	its cell confirms the lent channel                                 uses the lent channel
//	it has no cell, and the latest news is of a live channel           uses the lent channel
//	it has no cell                                                     uses the preconfigured channel
//	the group has a channel that its cell has not confirmed, for < 1 s  listens to the lent channel
//	the same for longer, or its cell has fallen silent: it is stranded  asks the group to stay
//	a member without a channel needs it, as one with no cell does      uses the preconfigured channel
//	none of these                                                      has no channel
//
// Members also ask the group to stay while they hear of two lent channels that the cells don't merge, and for a moment
// when they get a new lent channel. A stay ends at the same instant for all, so a burst goes on through the change.
//
// # Parts
//
//	meeting.go  the inputs and outputs
//	choice.go   the table above
//	news.go     what is known of the lent channel, and how two members' news compare
//	hear.go     what a beacon changes
//	beacons.go  sealing a beacon, and finding it a subframe
//	pace.go     when to send one: soon after a change, and seldom while all agree
//	copies.go   when to send one on the lent channel too
//	asking.go   the requests that the handset makes by itself
//
// # A typical exchange
//
// Ann is in a cell. Cat is just outside it, and has never had a cell.
//
//  1. Cat is on the preconfigured channel, and her beacons say that it is needed. Ann hears one, and joins her there.
//  2. Cat talks. The group is active, so Ann asks her cell for a channel.
//  3. The cell grants it. Ann's next beacons describe it, and ask the group to stay for another half second.
//  4. When that has passed, both move to the lent channel. Cat is still talking, and Ann misses nothing.
//  5. Ann renews the channel. Cat, who keeps watch, learns its new end from Ann's beacons.
package meeting
