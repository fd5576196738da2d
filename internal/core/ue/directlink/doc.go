// Package directlink is one group's direct link in one UE. It decides who has the floor, what this UE sends in each
// slot of the channel, which talker it listens to, and what it repeats for others. No UE is in charge, and none relies
// on having heard an earlier message.
//
// A [Link] is a core, and is driven as package core says. Its inputs come from the application ([Link.Press],
// [Link.Send], [Link.Release], [Link.SendTo]), from the radio ([Link.Receive], [Link.Collision]) and from whoever knows
// the channel ([Link.Tune], [Link.Untune]). Its [Output] is blocks for the radio and events for the application.
//
// # The floor
//
// This UE's own part in the floor has four states. Each but the first has a step function in floor.go.
//
//	From       To         Transition      When
//	listening  waiting    becomeWaiter    The application presses.
//	waiting    claiming   becomeClaimant  The floor is free, or its holder has a lower priority.
//	claiming   talking    becomeTalker    Three claims have met no UE of higher rank: Granted.
//	talking    listening  finishTalking   The application lets go, or the time limit is reached: Revoked.
//	any other  listening  lose            The floor stays busy, a higher rank appears, the channel goes, or the
//	                                      application lets go before the grant: Denied, or Revoked for a talker.
//
// An emergency has the highest rank, then the higher priority, and of two equals the larger identity (turn.go).
//
// Where a gateway serves, the server has the last word. A claimant then waits for the gateway's verdict before it talks
// (floor_verdict.go), and the gateway talks for a member of the call with no claims first.
//
// # The parts
//
// Link (link.go) hands each input to the part that it concerns. Each part changes only its own state, adds its events
// to one log (event.go), and calls only parts that come after it in this list.
//
//	floor        floor.go     The states above, and the burst that this UE talks.
//	listener     listener.go  Which talker is listened to, and its acknowledgements. In hear.go, what it does with
//	                          each message about another's burst, which includes repeating it as a relay.
//	posts        post.go      The packets of letters, which a [Courier] supplies. In post_load.go, when there is room.
//	texts        text.go      The short messages of earlier releases.
//	gateways     gateways.go  Which member is the gateway, and passing on its verdicts.
//	shortage     shortage.go  The word that the channel has too few relay sets.
//	receiver     receiver.go  Joins blocks into messages, and drops those that are forged or replayed.
//	sender       sender.go    Fills the channel's slots from the two queues.
//	mediaQueue   media.go     What waits for the talker's slots or for a relay set.
//	signalQueue  signals.go   What waits for a signalling slot.
//	burstTable   burst.go     The last burst of each talker that has been heard of, each with its relay.Route.
//	meter        meter.go     How busy the channel is. In pace.go, how often to acknowledge as a result.
//	hopTable     hops.go      The neighbour through which each member is reached.
//	channel      channel.go   The tuning, and arithmetic on its slots.
//	clock        clock.go     The present, random times, and when the next step is due.
//
// Timeouts have no timer each. While anybody talks the link takes a step every 20 ms, in which the meter, the floor
// and the listener look at their own times. Package relay chooses the routes, in the listener's steps.
//
// # A typical burst
//
// Ann talks. Bob hears her, and Cat hears only Bob.
//
//  1. Ann presses. She knows of no talker, so she sends a Claim in each of the next three intervals of 40 ms.
//  2. Bob hears a Claim and reports Taken. From here on he sends an Ack about Ann's burst at random times.
//  3. Nobody outranks Ann, so she reports Granted. Her frames go out as Media in the talker's slots, and she repeats
//     her Claim now and then. Bob's Acks make her report Heard.
//  4. Cat hears Bob's Ack for a talker that she doesn't hear. She reports Taken, and sends Bob an Accept.
//  5. Bob reports Relaying, and repeats Ann's Media in a relay set. Cat reports Routed, and each Frame. Her Acks name
//     Bob as her relay, and he carries them back to Ann.
//  6. Ann lets go. A Release follows her last frame, Bob repeats it, and both listeners report Idle.
package directlink
