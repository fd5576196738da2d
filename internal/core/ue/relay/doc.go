// Package relay keeps one UE's route from one talker: which neighbour it listens through, and to whom and in which set
// of relay slots it repeats that talker.
//
// A [Route] is not a core of its own. It is a part of the core in package directlink, which keeps one for each talker
// and drives it by its own steps. So a Route does no I/O and reads no clock, but it has no deadline either. The link
// keeps the present and the state of the channel up to date in [Air], and then:
//
//   - calls [Route.Begin] at the first sign of a burst;
//   - passes on what it hears, with [Route.HearTalker], [Route.Hear], [Route.Fresh] and [Route.Clash];
//   - calls [Route.Steer] at each step while the talker is wanted, and [Route.KeepAlive] now and then while it is not;
//   - sends the signalling that [Route.Drain] returns, and has [Route.Describe] fill in each message as it goes out;
//   - repeats the talker's media in the set that [Route.Set] names;
//   - calls [Route.Reshape] when the channel's slots change.
//
// # Towards the talker
//
// The relay that a UE listens through is its parent. Whether it has one gives the route two states, and each has a step
// function in uplink.go. A UE that hears the talker well stays without a parent.
//
//	From       To         Transition  When
//	no parent  parent     accept      The talker is unheard or faint, and a neighbour is eligible.
//	parent     parent     switchTo    Another route has been better for a random time. Or at once, if it strands
//	                                  fewer of those behind, or the parent's route loses speech.
//	parent     no parent  leave       The talker is heard well. Or the parent falls silent, brings no media, is
//	                                  past the hop limit, or listens through this UE.
//	parent     no parent  hearReject  The parent refuses to relay.
//
// A parent that has been left is sent a Deactivate, but only once the talker is heard some other way.
//
// # Away from the talker
//
// A neighbour is served from its Accept, for as long as its acknowledgements or keep-alives name this UE. While any
// neighbour is served and the hop limit allows, this UE is a relay. Those behind it bound the length of its own route,
// and so does a neighbour's Shorten. A relay that finds no clear set says FewSets.
//
// # The parts
//
//	Route           route.go       Hands each input to the part that it concerns.
//	bridge          bridge.go      Whom this UE serves, and the figures that it offers.
//	setChooser      sets.go        The relay set that it repeats in.
//	uplink          uplink.go      The parent. In candidates.go, which neighbours may become it.
//	headroom        headroom.go    How long the route may be for those behind, and asking others to shorten theirs.
//	dismissal       dismissal.go   The Deactivates for the last parent.
//	requester       requests.go    Asking for figures, where they don't ride in other messages.
//	reception       reception.go   How well the talker itself is heard, and when its media last came by any way.
//	neighbourTable  neighbours.go  What each neighbour has said, which the uplink and the bridge both go by.
//	Rule            choice.go      Which of two routes is better.
//
// # A typical set-up
//
// Ann talks. Bob and Dan hear her, and Cat hears only those two.
//
//  1. Bob's Ack offers a value of 12 dB at one hop. Cat waits 60 ms for Ann herself, and then sends Bob an Accept.
//  2. Bob serves Cat. He picks a set that neither of them hears in use, and repeats Ann's Media there.
//  3. Dan's Ack offers 18 dB. After a random time Cat sends Dan an Accept, and he repeats Ann in another set.
//  4. Cat hears Dan's Media, and sends Bob a Deactivate. Bob answers Deactivated, and stops repeating.
//
// With [Config.Asks] the Acks carry no figures. Cat sends a Request, and Bob and Dan give them in Responses.
package relay
