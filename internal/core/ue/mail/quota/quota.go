package quota

import "time"

// A Rate allows Burst at once, and after that one in each Every.
type Rate struct {
	Burst int
	Every time.Duration
}

// An Account is what one party has used of a Rate. The zero value has used nothing.
type Account struct {
	// clearAt is when all that has been used will have been earned back.
	clearAt time.Time
}

// NextAt returns the earliest time at which Spend succeeds.
func (a *Account) NextAt(r Rate) time.Time { return a.clearAt.Add(-time.Duration(r.Burst-1) * r.Every) }

// Spend uses one, and reports whether there was one to use.
func (a *Account) Spend(now time.Time, r Rate) bool {
	if now.Before(a.NextAt(r)) {
		return false
	}
	if a.clearAt.Before(now) {
		a.clearAt = now
	}
	a.clearAt = a.clearAt.Add(r.Every)
	return true
}
