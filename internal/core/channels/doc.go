// Package channels is the agent's core, as package core describes one. A [Controller] looks after one cell: it
// registers the members of groups, lends them uplink blocks for direct mode, tells the cell what to reserve and
// broadcast, and extends channels from cell to cell over X2. Package scheduler chooses the blocks, and this package
// decides whether and when.
//
// # States
//
// For each group, the cell has one of three roles.
//
//	none       It has no channel. If a neighbour offers one, the SIB shows a notice of it.
//	origin     It decides on the channel, and repeats an Offer to every neighbour.
//	extension  It holds the same blocks as the origin, and repeats a Hold to the neighbour that it has the Offer
//	           from. It lasts while the Offers come.
//
// An extension passes the Offer on. So does a cell with no role, while there are Holds from beyond it. onward.go has
// the rules for that.
//
// step.go has one function for each role, which lists what the role does with each event. These are the transitions,
// which are in role.go:
//
//	becomeOrigin     from none       A member asks for a channel or brings one, and there is none to extend.
//	                 from extension  The origin has no members left, and hands the channel over, or ends it as
//	                                 empty without having heard of those here.
//	becomeExtension  from none       There is an offer, and a member wants it or the cell is eager.
//	                 from origin     A neighbour has the better claim, or can't take this cell's blocks.
//	                 from extension  The best offer names other blocks, or another channel.
//	stayExtension    from extension  An offer renews the same channel on the same blocks.
//	becomeNone       from either     The channel is ended, expires, is deserted or pre-empted, or loses its origin.
//	resume           from none       The role is restored from the saved State.
//
// # Parts
//
// A group (group.go) is made of these:
//
//	role.go, channel.go  role: the state, with its channel
//	holds.go             holdBook: the neighbours that have the channel from here, and which is to take over
//	onward.go            told: what the cell has passed on, and to whom
//	offers.go            offerBook: the neighbours' offers, which is best, and which channels are gone
//	demand.go            demand: whether an extension is wanted, and why it was refused
//	situation.go         what a policy may know of the cell and a group
//	roster.go            roster: the members, with their RNTIs, timing advances and counters
//	spans.go             timeline: the blocks that are reserved, from when and until when
//	borders.go           border: the neighbours' channels on the same blocks, and what members have reported
//	emergency.go         emergency: until when the group outranks every priority, and how often it has taken blocks
//	protect.go           spread: whether the members are too far apart for one timing advance
//
// The settings and the times are in config.go, and lending.go makes a Config of users' settings.
//
// These parts work on the groups. Each calls only parts that are listed after it.
//
//	controller.go   Controller: the timers and Drain. See also inputs.go, epoch.go, restore.go and status.go.
//	requests.go     requestHandler: checks and serves what members ask. Declining and ending are in ending.go
//	x2.go           x2Handler: acts on what neighbours say. See also x2_ask.go and x2_end.go
//	attendance.go   attendance: members come, move and go
//	watcher.go      watcher: counts each channel's use, and follows its talker's delay
//	emergency.go    emergencyRules: begins and ends emergencies. taking.go has what the lender lets one take
//	borders.go      borders: keeps channels off the neighbours' blocks, and in troubles.go acts on members' reports
//	step.go         roles: the state machine
//	origin.go       originRules: grant, modify, hand over, give way, and in carried.go adopt a carried channel
//	extension.go    extensionRules: extend, renew, refuse
//	lender.go       lender: owns the scheduler, and makes the transitions. nearby.go tells it of the neighbours
//	planner.go      planner: opens and closes spans, so that two groups never overlap during a change
//	publisher.go    publisher: owns what is due to the cell, the members, the neighbours and the disk
//	broadcaster.go  broadcaster: writes the plan and the SIB, and owns their stamps
//	announcer.go    announcer: writes Hello, and in announce_channel.go Offer and Hold
//	protect.go      protector: caps the channels' power while a cell is busy, and keeps spare blocks beside them
//	neighbours.go   neighbours: owns the X2 peers, and how each neighbour's frames lie against ours
//	                x2_load.go has the load that they exchange, and x2_rejections.go logs what they turn down
//	group.go        groupTable: owns the directory and the groups
//	cell.go         cell: owns what the cell has said of itself and its UEs
//	journal.go      journal: owns the notes, usage records and counters
//	clock.go        clock: owns the present, as a time and as a subframe
//
// timing.go has the rules for timing advance and guard symbols, pool.go those for a fixed pool, and state.go the stored
// form.
//
// # A typical exchange
//
// Ann is in the cell north, and Bob in its neighbour south. They are members of one group. The two agents have
// finished X2 Setup and exchanged Hellos.
//
//	Ann → north    Ask, with a QoS. North becomes the origin.
//	north → cell   Plan, which reserves the blocks. SIB, which names them. Downlink, with Ann's answer.
//	north → south  Hello, with the blocks that north holds. Offer, and again every 2 s.
//	south → cell   SIB, with a notice of the channel.
//	Bob → south    Extend. South gets the same blocks from its scheduler, and becomes an extension.
//	south → cell   Plan, SIB and Downlink, with south's own timing advance.
//	south → north  Hold, which lists Bob, and again every 2 s.
//	Ann → south    Announce, after she has walked there.
//	south → north  Hold, which lists Ann too. North has no member left.
//	north → south  Offer, marked Yours. South becomes the origin, with the next revision.
//	south → north  Offer. North gives its blocks back, and has no role.
//	Bob → south    End. South has no role either.
//	south → north  End. North takes the notice out of its SIB.
//
// If south can't give Bob the same blocks, it refuses him and sends north a Drop with the cause. North then moves the
// channel to blocks that south has free, if there are any, and south extends the next Offer.
package channels
