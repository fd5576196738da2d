// Package quota limits how often something may happen, without a timer.
//
// An [Account] has one state: the time by which all that it has spent will have been earned back. With a [Rate] of two
// at once and one a second, two calls of [Account.Spend] succeed, a third fails, and a second later one more succeeds.
package quota
