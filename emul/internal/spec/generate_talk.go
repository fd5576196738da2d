package spec

import (
	"math"
	"math/rand/v2"
	"time"
)

// spurtQuantiles are the lengths of talk in public-safety call logs, from the tables of NIST's psc-ns3 (Garey et al.,
// "Modeling MCPTT and User Behavior in ns-3", 2021). The first row is our own.
var spurtQuantiles = [...]struct{ share, seconds float64 }{
	{0, 0.2}, {0.01, 0.65}, {0.05, 1.79}, {0.10, 2.23}, {0.25, 3.01},
	{0.50, 3.89}, {0.75, 5.33}, {0.90, 7.96}, {0.95, 10.53}, {0.99, 17.43},
}

// The mean and the longest spurt of those logs.
const (
	meanSpurt    = 4690 * time.Millisecond
	longestSpurt = 60800 * time.Millisecond
)

const (
	// Groups make their first requests at random between these times, so that they don't all come in one subframe.
	firstRequest = 100 * time.Millisecond
	lastRequest  = time.Second
	// settling is from a request until every member can be on the channel, in other cells too.
	settling = time.Second
	// lastWords is from the latest release of a key to the channel's end, for the last frames to arrive.
	lastWords = 300 * time.Millisecond
	// shortestSpell of activity or idleness lets one request or end finish before the next.
	shortestSpell = 2 * time.Second
	// shortestCut is the least of a press that a spell's end may leave. Less would be let go before the grant.
	shortestCut   = 300 * time.Millisecond
	shortestPress = 20 * time.Millisecond
)

// spurt draws a length of talk. Between two quantiles, and past the last, the share that is longer falls exponentially.
// That gives the logs' mean, where straight lines would give 6% more.
func spurt(r *rand.Rand, mean time.Duration) time.Duration {
	rarity := func(row int) float64 { return -math.Log(1 - spurtQuantiles[row].share) }
	drawn := r.ExpFloat64()
	row := 1
	for row < len(spurtQuantiles)-1 && rarity(row) < drawn {
		row++
	}
	low := spurtQuantiles[row-1].seconds
	length := low + (spurtQuantiles[row].seconds-low)*(drawn-rarity(row-1))/(rarity(row)-rarity(row-1))
	return max(shortestPress, seconds(min(length, longestSpurt.Seconds())*mean.Seconds()/meanSpurt.Seconds()))
}

func exponential(r *rand.Rand, mean time.Duration) time.Duration {
	return seconds(r.ExpFloat64() * mean.Seconds())
}

func uniform(r *rand.Rand, below time.Duration) time.Duration {
	return time.Duration(r.Float64() * float64(below)).Truncate(time.Millisecond)
}

// A spell is a time in which a group is active.
type spell struct{ from, until time.Duration }

// script adds a team's requests, ends and presses.
func (d *drawing) script(t team) {
	spells := d.spells(t)
	if t.Mode != Network {
		for _, s := range spells {
			request := d.Request
			request.At = s.from
			request.Do = "request"
			request.UE = t.ues[0].Name
			request.Group = t.Name
			request.For = max(defaultRequestFor, d.duration.Truncate(time.Second)+time.Second)
			d.add(request)
			d.add(Event{At: s.until, Do: "end", UE: request.UE, Group: t.Name})
		}
	}
	for _, press := range d.presses(t) {
		for len(spells) > 0 && spells[0].until-lastWords-shortestCut < press.At {
			spells = spells[1:]
		}
		if len(spells) > 0 && press.At >= spells[0].from+settling {
			press.For = min(press.For, spells[0].until-lastWords-press.At)
			d.add(press)
		}
	}
}

// spells returns the times in which a team is active.
func (d *drawing) spells(t team) (spells []spell) {
	r := d.random("activity", t.Name)
	at := firstRequest + uniform(r, lastRequest-firstRequest)
	if d.ActiveFor == 0 {
		return []spell{{from: at, until: math.MaxInt64}}
	}
	length := func(mean time.Duration) time.Duration { return shortestSpell + exponential(r, mean-shortestSpell) }
	// The run begins in the steady state, part of the way through a spell.
	rest := func(mean time.Duration) time.Duration {
		if part := uniform(r, mean); part < shortestSpell {
			return part
		}
		return length(mean)
	}
	var active time.Duration
	if uniform(r, d.ActiveFor+d.IdleFor) < d.ActiveFor {
		active = max(settling, rest(d.ActiveFor))
	} else {
		at += rest(d.IdleFor)
		active = length(d.ActiveFor)
	}
	for at < d.duration {
		spells = append(spells, spell{from: at, until: at + active})
		at += active + length(d.IdleFor)
		active = length(d.ActiveFor)
	}
	return spells
}

// presses returns, in order of time, those of a team that is always active: a gap, a spurt by any member, and so on.
// They begin long before the run, so that it finds them in the steady state.
func (d *drawing) presses(t team) (presses []Event) {
	const warmUp = 20 // presses
	timing := d.random("talk", t.Name)
	talkers := d.random("talkers", t.Name)
	rivals := d.random("contention", t.Name)
	press := func(at, length time.Duration, member int) {
		presses = append(presses, Event{At: at, Do: "talk", UE: t.ues[member].Name, Group: t.Name, For: length})
	}
	meanGap := d.TalkEvery - d.TalkFor
	for at := (-warmUp * d.TalkEvery).Truncate(time.Millisecond); at < d.duration; at += exponential(timing, meanGap) {
		length := spurt(timing, d.TalkFor)
		talker := talkers.IntN(len(t.ues))
		press(at, length, talker)
		if len(t.ues) > 1 {
			// All is drawn for every spurt, so that a higher contention only adds presses.
			rivalAt := at + uniform(rivals, length)
			rivalFor := spurt(rivals, d.TalkFor)
			rival := (talker + 1 + rivals.IntN(len(t.ues)-1)) % len(t.ues)
			if rivals.Float64() < d.Contention {
				press(rivalAt, rivalFor, rival)
			}
		}
		at += length
	}
	return presses
}
