// Package standing is a neighbour eNB that has no cell behind it, for testing other equipment's X2. It is a core, as
// package core describes.
//
// A [Neighbour] decides who may connect, what answers each request, and which associations get a message that the user
// has typed. Each association wraps an x2peer.Peer, which has the rules of X2 Setup, Reset, eNB Configuration Update,
// Resource Status and error handling. This package adds the procedures that an agent doesn't take part in.
//
// # States of an association
//
//	asking   Not set up. This end sends X2 Setup Request until it is.
//	quiet    Not set up, and this end doesn't ask: by Config.NoSetup, or after X2 Removal.
//	set up   After X2 Setup or EN-DC X2 Setup, whichever end began it.
//
// # Parts
//
//	neighbour.go     Neighbour: the inputs, and the list of associations
//	typed.go         the user's messages: who gets each, and when
//	association.go   association: its state, and who handles each PDU
//	handover.go      handovers: the target's side of Handover Preparation, and the UE contexts
//	cell.go          Mobility Settings Change, Cell Activation and Talkaround's hello
//	load.go          the figures in a Resource Status Update
//	endc.go          EN-DC X2 Setup, as an en-gNB or as an eNB
//
// # A typical exchange
//
//	user       types a Reset Request, which waits
//	eNB → us   X2 Setup Request
//	us → eNB   X2 Setup Response, and then the Reset Request
//	eNB → us   Reset Response, which is no fault because the user asked for it
//	eNB → us   Handover Request
//	us → eNB   Handover Request Acknowledge
//	eNB → us   Handover Cancel, since its UE can't find our cell
package standing
