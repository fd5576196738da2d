// Package callserver is the core of the group-call server. It decides who may log in, who is in which call, who has
// each call's floor, and whether a listener is reached by unicast or by MBMS broadcast. [Server] keeps the contract of
// package core: it does no I/O and reads no clock.
//
// # Parts
//
// Each part keeps its own state, and calls only parts that are further down this list. None knows the Server, and a
// participant doesn't know its call.
//
//	Server         server.go         hands each input to a part; status.go reads them all for a snapshot
//	sipService     sipservice.go     answers SIP requests; see below
//	postOffice     postoffice.go     passes letters on and receipts back; alarms.go keeps the alerts that stand
//	desk           desk.go           one group's letters: who has each, and how many each member may post
//	courier        courier.go        the MESSAGEs that carry them, a few to each client and in each tick
//	authenticator  authenticator.go  checks each request's digest, with nonces.go and guesses.go
//	cluster        cluster.go        this node's lease, its groups, and requests that wait to learn where theirs runs
//	planner        planner.go        where each group is broadcast, with census.go, cost.go and place.go
//	registrar      registrar.go      where each user's clients are, and their affiliations
//	whereabouts    whereabouts.go    where a registered client is, and which bearers it knows of
//	serviceArea    area.go           the TMGIs and ports that cells share
//	cellPlan       cellplan.go       one cell's groups on its bearers (mapping.go)
//	bearerPool     bearers.go        one cell's bearers and their rates
//	mb2Client      mb2client.go      the MB2-C messages to one cell's bearer manager
//	callTable      calltable.go      the calls, and joining and leaving; upkeep.go drops those who must go
//	portTable      ports.go          whose each floor or media address is, behind a NAT too
//	absentees      absentees.go      the clients that are called back: after a restart, or after they were dropped
//	call           call.go           one call's settings; broadcast.go moves its participants to and from the bearers
//	arbiter        arbiter.go        one call's floor, with its states in floorstates.go and its queue in queue.go
//	burst          burst.go          one talker's turn
//	playout        playout.go        the speech of one burst, and the buffers in which it waits
//	audience       audience.go       one call's participants (participant.go), and the fan-out to them
//	phone          phone.go          a participant without floor control: its keys, texts and unbroken streams
//	subchannel     subchannel.go     all that is broadcast for one call in one cell
//	floorLink      floorlink.go      floor messages to one participant, their repeats, and its signs of life
//	sipClient      sipclient.go      the SIP requests that the server sends, in a dialog (dialog.go) or outside one
//	roster         roster.go         the directory, by name
//	recorder       records.go        usage records
//	outbox         outbox.go         the output in order, the counters, and the server's addresses
//
// Two files follow a packet down through the parts: floor.go a floor message, and media.go a frame of speech.
// resend.go has what makes up for a bearer's losses, and state.go what is stored across a restart.
//
// # SIP
//
//	register.go       REGISTER
//	invite.go         a first INVITE: which call it is for
//	negotiate.go      whether an SDP fits a call, and the server's own
//	offers.go         a 200 until its ACK, which may bring the answer
//	indialog.go       BYE, re-INVITE, UPDATE and INFO, and when they need the password
//	ringing.go        the server's own INVITEs, to a callee or to affiliated clients
//	affiliation.go    PUBLISH
//	subscriptions.go  SUBSCRIBE and NOTIFY
//	reports.go        MESSAGE, with a client's location and whether it listens to the bearers
//	letters.go        MESSAGE, with a piece of a letter or a receipt
//	reach.go          where a request has come from, and the way back; proxies.go has what a closed connection changes
//
// # The floor
//
// Each state has a function, such as stepTaken, and a transition that leads into it, such as becomeTaken.
//
//	from                to        when
//	idle                dormant   nobody has talked for the hang time
//	idle, dormant       granting  a participant asks; a dormant group is woken
//	granting            taken     the grant is due: at once, or after the grant delay of a group that wakes
//	taken               revoking  the talker reaches the time limit, or is left alone
//	granting, taken,    draining  the talker releases or leaves, is silent for 4 s after its grant,
//	  revoking                    or comes to the end of its grace
//	draining            idle      all buffered speech has been played; the first in the queue is granted at once
//	any with a talker   granting  a request of a higher rank pre-empts the talker
//
// A bearer is asked for, then active, then lost or stopped. A mapping of a call to bearers is on the air, and then
// sends its Unmaps.
//
// # A typical exchange
//
// Ann joins a call in which Bob and Cat are already, all in one cell, and talks.
//
//	Ann → server      REGISTER, and again after a 401      authenticator.judge, sipService.register
//	Ann → server      INVITE with SDP, group and cell      sipService.invite, callTable.join
//	server → manager  start a floor and a media bearer     cellPlan.mapGroup, once three are in the cell
//	manager → server  their TMGIs and MB2-U addresses      bearerPool.takeAnswer
//	server → each     MESSAGE that announces the bearers   call.startBroadcast
//	server → bearer   Map Group To Bearer, twice a second  subchannel.sendMap
//	each → server     MESSAGE: it is listening             call.noteListening; unicast to it stops
//	Ann → server      Floor Request                        call.handleFloor, arbiter.stepIdle
//	server → bearer   Floor Taken                          arbiter.becomeGranting
//	server → Ann      Floor Granted                        arbiter.becomeTaken
//	Ann → server      RTP, which goes on the media bearer  arbiter.speak, playout.push
//	Ann → server      Floor Release                        arbiter.stepTaken, arbiter.becomeDraining
//	server → bearer   Floor Idle                           arbiter.becomeIdle
//	Ann → server      BYE                                  answerInDialog, callTable.leave
//
// # Adding a floor message
//
// Give it a type and its fields in package floor. Then:
//
//   - To receive it, add a case to call.handleFloor in floor.go.
//   - To send it, write it in floor.go beside arbiter.takenMessage. floorLink.tell sends it to one participant, and
//     audience.broadcastFloor puts it on the bearers. A message of our own goes only where floorLink.answersChecks
//     is set.
//   - If what it does depends on the floor's state, add a floorEventKind in floorstates.go, pass it to arbiter.step,
//     and give it a case in the function of each state that reacts.
package callserver
