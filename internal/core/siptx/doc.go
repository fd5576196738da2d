// Package siptx is SIP's transaction layer (RFC 3261 clause 17). It does no I/O and reads no clock.
//
// A [Layer] is not a core of its own, but a part that the call server and the call client each hold. It has no Drain:
// it passes every packet to [Layer.Send] at once, so that SIP goes into its owner's output in order with the owner's
// other packets. The owner calls [Layer.Advance] from its own Advance, and sees that its own deadline is no later than
// [Layer.Deadline], or accepts that repeats are that much late.
//
// # Requests that this end sends (requests.go and invites.go)
//
// A request is pending from [Layer.Request] until one of these:
//
//   - [Layer.Response] is given its final response.
//   - [Layer.Advance] gives it up after 8 s, or after a minute of ringing. Until then it is repeated over UDP, at
//     intervals that double.
//   - [Layer.Cancel] or [Layer.Abandon] forgets it.
//
// The first two call the function that was given with the request, which may send further requests. Each final response
// to an INVITE is acknowledged, as often as it comes. A success that nobody waits for any more also gets a BYE.
//
// # Requests that this end receives (responses.go)
//
// The owner first asks [Layer.Repeated], which answers a request that has been answered before. Otherwise the owner
// makes the final response and gives it to [Layer.Respond], which remembers it for at least 32 s if there is room.
// There are no provisional responses. A success to an INVITE is repeated until [Layer.Acknowledged] is given its ACK.
// Any other response is sent again only when its request comes again.
//
// # Many requests to one peer (line.go)
//
// A [Line] queues the requests that carry letters, and says when the owner may send the next.
//
// # A typical exchange
//
//	client → server  INVITE               client: Request     server: Repeated is false
//	server → client  200, which is lost   server: Respond
//	client → server  INVITE, 500 ms on    client: Advance     server: Repeated is true
//	server → client  the same 200         client: Response, which calls back
//	client → server  ACK                  server: Acknowledged
package siptx
