// Package x2peer runs X2AP's global procedures with one neighbour: X2 Setup, Reset, eNB Configuration Update, Load
// Information, Resource Status and error handling (TS 36.423 clauses 8.3 and 10). It is a core, as package core
// describes.
//
// A [Peer] decides whether the neighbour is the eNB that was configured, what it may be sent without harm, when to make
// and repeat a request, and how to answer a PDU that is malformed, out of order, or of a procedure that an agent lacks.
// It carries the private messages of package xdmo, and leaves their meaning to package channels.
//
// # States
//
//	down       There is no SCTP association.
//	settingUp  There is an association, and X2 Setup has not succeeded on it.
//	ready      X2 Setup has succeeded. Only in this state are load information and private messages exchanged.
//
//	becomeDown       from any state, when the association is lost
//	becomeSettingUp  from any state, when there is a new association
//	becomeReady      when this end accepts the neighbour's X2 Setup Request or Response
//
// # Parts
//
//	peer.go        Peer: the inputs, the states, and which request is due
//	receive.go     what each PDU from the neighbour does
//	setup.go       the neighbour's X2 Setup Request, and when its answer has to wait
//	restraint.go   restraint: what the neighbour has shown that it bears, and the operator's choice
//	reject.go      how a message is refused, and what the operator is told
//	load.go        Load Information, and the Peer's inputs and outputs about load
//	reporter.go    reporter: the measurements that the neighbour has asked of us
//	watcher.go     watcher: the one measurement that we ask of the neighbour, and its figures
//	request.go     request: the one request that awaits its answer, and when it is repeated
//	neighbour.go   neighbourCells: the neighbour's cells, and the PRBs that each wants us to keep away from
//	standin.go     StandIn: a Peer for package standing, which answers more procedures
//	outbox.go      outbox: what waits for Drain
//	gate.go        Gate: whether a second association from the neighbour's host takes the place of the first
//	redial.go      Redial: when to dial the neighbour again
//	stream.go      which PDUs are about one UE, and so belong on another stream
//	cell.go        Cell, and its form in X2AP
//
// # A typical exchange
//
// North has dialled south, whose agent has not reached its cell yet.
//
//	north → south  X2 Setup Request. South holds it, until it is given its cell with SetCell.
//	south → north  X2 Setup Request of its own, for the reason that acceptLate gives, and X2 Setup Response
//	north → south  X2 Setup Response. Both ends are ready, and have said so once with Output.Fresh.
//	south → north  Private Message with a Hello, from SendPrivate. North now knows that south is an agent.
//	north → south  Load Information, with the PRBs from SetLent, and Resource Status Request
//	south → north  Resource Status Response, and then an Update every 5 s with the mean of TakeUsage
//	               North's cell restarts with another bandwidth, and north is told with SetCell.
//	north → south  eNB Configuration Update, repeated until it is answered
//	south → north  eNB Configuration Update Acknowledge
package x2peer
