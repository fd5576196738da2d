// Package callclient is one user's end of one network call. It logs in, joins the call, asks for the floor, sends and
// receives speech, chooses between the MBMS bearers and unicast, and wins the call back when its server fails.
// Client is a core, as package core describes: it does no I/O and reads no clock. It is a part of the
// handset in package ue, which has the types of its output.
//
// # Parts
//
// Each part owns its state, and none refers to the Client. The Client gives each input to the part that it concerns,
// and holds the few transitions that concern several. A part uses only those above it in this table.
//
//	identity    identity.go    the user's name and whom it calls
//	outbox      output.go      the packets and events that wait for Drain
//	signalling  signalling.go  SIP transactions with the present node; credentials.go answers challenges
//	Parser      broadcast.go   reading the MCCH and the bearers' packets, once for all the clients that share it
//	nodes       nodes.go       the nodes that are known, and which to try next
//	queries     queries.go     calls of List that have no answer yet
//	session     session.go     the network, the registration and the call's dialog
//	natKeeper   keepalive.go   the packets that hold the floor and media ports open through a NAT
//	liveness    liveness.go    asking a silent server whether the client is still in the call
//	speech      speech.go      the user's own RTP stream, and the frames that wait for the grant
//	talker      talker.go      the user's press; talker_states.go has one function for each state
//	bearers     bearers.go     the MBMS bearers, and reports about them; reception.go judges the media bearer
//	listener    listener.go    who talks, and each frame of theirs once; repair.go asks for what a bearer loses
//	Client      client.go      the inputs; join.go joins and drops the call, and floor.go routes floor messages
//
// location.go tells the server the client's cell, and standby.go keeps a client out of the call until it is wanted.
// letters.go carries texts, positions and alerts for the mailbox, and letters_seal.go encrypts them in a secure call.
// gateway.go talks in other members' names.
// secure.go has the SRTP of a secure call, window.go the frames that have been seen, and reason.go every reason that an
// event can give.
//
// # The session's states
//
// The session is awaitingNode until the first Connected and while it moves between nodes, and otherwise online or
// offline. Once online it logs in (REGISTER) and joins (INVITE). Client.enter makes it joined. Client.drop leaves the
// call and plans another attempt, and Client.moveTo does the same at another node. Client.lose, in recovery.go, is for
// a server that has failed: it keeps the press, and tries again without pause. A client with no target only logs in,
// and joins when the server invites it to a private call.
//
// # The talker's states
//
//	To          By                From                 When
//	waiting     becomeWaiting     silent, releasing    the key is pressed
//	                              requesting, queued   the call must be joined again
//	                              talking              the server has failed, and the burst is to resume
//	requesting  becomeRequesting  waiting              the client is in the call, or an INVITE carries the request
//	queued      becomeQueued      requesting           Floor Queue Position Info comes
//	talking     becomeTalking     requesting, queued   Floor Granted comes
//	releasing   becomeReleasing   any other            the press ends in the call, or an unwanted grant comes
//	silent      becomeSilent      requesting, queued   Floor Deny comes
//	                              releasing            the floor changes hands, or the repeats run out
//	                              any other            the press ends outside the call
//
// # A typical exchange
//
//	Input      The client sends            The server sends            Event
//	Connected  REGISTER                    401 with a challenge
//	           REGISTER with credentials   200
//	           INVITE with an SDP offer    200 with an SDP answer      Joined
//	           ACK
//	Press      Floor Request
//	Send       (it keeps the frame)        Floor Granted               Granted
//	           RTP: the frame that it kept
//	Send       RTP
//	Release    Floor Release               Floor Idle
//	                                       Floor Taken, naming bob     Taken
//	                                       RTP                         Routed, then Voice for each frame
//	                                       Floor Idle                  Idle
//	Leave      BYE, REGISTER that expires
//
// # The path of a floor message
//
// Package floor has each message's type and encoding. One that comes by unicast goes from Client.Receive to
// Client.receiveFloor, and one on the floor bearer from Client.Broadcast to Client.receiveBroadcastFloor. Both are in
// floor.go, and have a case for each type that counts there. One about the user's own press goes on to the function
// of the talker's state, in talker_states.go. Every floor message that the client sends leaves by session.sendFloor.
//
// So to take a new message, add its case in floor.go, and in each state in which it matters to the talker. If it tells
// the application something new, add a Kind in package ue or a reason in reason.go.
package callclient
