package callserver

import (
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/model"
)

const (
	// In a minute, one client may fail to log in as one user this often, and all those behind one proxy this often.
	maxClientFailures = 10
	maxProxyFailures  = 100
	// maxProxies is how many of the hosts on a request's way are told apart.
	maxProxies = 3
	// maxTallies bounds the memory that the counts take. Made-up names may have only half of it.
	maxTallies = 200_000
)

// guesses counts the wrong passwords of the last minute. Each count is for one user, so failing as one never locks out
// another.
type guesses map[string]int

// A tally is one of the counts that a request falls under.
type tally struct {
	key   string
	limit int
}

// talliesOf returns a tally for each host on a request's way, from the server's side to the client's. A client can
// make up Vias behind its own, but not those that the proxies add. Since the limits fall at each step, it then
// reaches its own host's limit before the one that it shares with others.
func talliesOf(r request, user string) []tally {
	key := fmt.Sprint(user[:min(len(user), model.MaxNameBytes)], "\n", r.from.Address.Addr())
	var tallies []tally
	if r.Proxied() {
		limit := maxProxyFailures
		for _, host := range r.origin.hosts[1:min(len(r.Via), 1+maxProxies)] {
			tallies = append(tallies, tally{key, limit})
			key += " " + host.String()
			limit /= 2
		}
		tallies = append(tallies, tally{key, limit})
		key += fmt.Sprint(" ", r.origin.client.Seen.Port())
	}
	return append(tallies, tally{key, maxClientFailures})
}

func (g guesses) exhausted(tallies []tally) bool {
	return slices.ContainsFunc(tallies, func(t tally) bool { return g[t.key] >= t.limit })
}

// count notes a failure. A made-up name counts too, or the limit would show which users exist.
func (g guesses) count(tallies []tally, realUser bool) {
	for _, t := range tallies {
		if g[t.key] > 0 || len(g) < maxTallies/2 || realUser && len(g) < maxTallies {
			g[t.key]++
		}
	}
}
