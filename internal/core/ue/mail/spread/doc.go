// Package spread takes letters across a direct channel, hop by hop and with no routes, and brings their receipts back.
// To package mail a [Spreader] looks like a server: it takes letters and receipts, and gives those of others. It
// neither orders letters nor decides when to give up. The link asks it for a packet whenever a slot is free.
//
// A handset that posts a letter is its root, at zero hops. Each posting begins a round, in which every other handset
// learns anew how many hops it is from a root. One that is under the hop limit, and is willing, relays.
//
// Nearly all is done by one packet, the status, in the manner of RFC 7731. A handset sends its status of a letter:
//
//	to offer    a few times in each round, while it relays and somebody may lack the letter. The first offers have
//	            the letter's head, which holds a short body too.
//	to ask      while it lacks the round's head, or parts of a long body that it or a farther handset needs.
//	to report   while no nearer handset has been heard to know its receipt, or one that has come from farther away.
//	to answer   when a farther handset asks or reports.
//
// Each waits a random time, and is dropped if another handset's status makes it needless. Each is tried only so many
// times, so the channel falls silent by itself.
//
// An alert begins with a wave: a packet of one subframe, which each relay repeats quickly and unasked. Statuses wait
// until the wave has passed, or has been heard from the whole roster.
//
//	spreader.go  the inputs from package mail, and the output
//	item.go      what is known of one letter, and what follows from that
//	hear.go      what each packet changes
//	send.go      which packet goes next, and when
//	wave.go      the first spreading of an alert
//	store.go     the letters and senders that are remembered, and the limits on each sender
//	names.go     names and identities
//
// # A typical letter
//
// Ann writes to Cat, who hears only Bob.
//
//  1. Ann offers the letter, with its head. Bob is one hop away.
//  2. Bob hears no receipt, so he offers it too. Cat is two hops away, and has the letter.
//  3. Cat reports that she has it. Bob reports that in turn, which also answers Cat.
//  4. Ann answers Bob, and all three fall silent.
package spread
