package emul_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

var scanningSeeds = flag.Uint64("scanning-seeds", 6, "how many random scenarios of scanning and private calls to play")

// drawScanning has four UEs that scan three groups, and talk in them in every way. With faults, UEs and the server come
// and go meanwhile. At the end all is well again, and each UE is called privately in turn.
func drawScanning(seed uint64, faults bool) string {
	rng := rand.New(rand.NewPCG(seed, 0))
	names := []string{"ann", "bob", "cat", "dan"}
	groups := []string{"red", "blue", "green"}
	events := []string{"{at: 100ms, do: request, ue: ann, group: red}"}
	add := func(at int, format string, args ...any) {
		events = append(events, fmt.Sprintf("{at: %dms, do: ", at)+fmt.Sprintf(format, args...)+"}")
	}
	for at := 2000; at < 20_000; at += rng.IntN(1500) {
		order := rng.Perm(len(names))
		who := fmt.Sprintf("ue: %s, group: %s", names[order[0]], groups[rng.IntN(len(groups))])
		length := 1 + rng.IntN(3000)
		switch kind := rng.IntN(10); {
		case kind < 4:
			add(at, "talk, %s, for: %dms, peer: %s", who, length, names[order[1]])
		case kind == 4:
			add(at, "select, %s", who)
		case kind == 5 && faults:
			add(at, "power-off, ue: %s", names[order[0]])
			add(at+length, "power-on, ue: %s", names[order[0]])
		case kind == 6 && faults:
			add(at, "%s, for: %dms", []string{"cut-server", "restart-server"}[rng.IntN(2)], length)
		default:
			add(at, "talk, %s, for: %dms, emergency: %t", who, length, kind == 7)
		}
	}
	for i, callee := range names[1:] {
		add(60_000+4000*i, "talk, ue: ann, group: %s, for: 2s, peer: %s", groups[1+i%2], callee)
	}
	return fmt.Sprintf(`
duration: 72s
seed: %d
cells: [{name: town}]
ues: [{name: ann, scan: true}, {name: bob, scan: true}, {name: cat, scan: true}, {name: dan, scan: true}]
groups:
  - {name: red, members: [ann, bob, cat, dan]}
  - {name: blue, mode: network, members: [ann, bob, cat, dan]}
  - {name: green, mode: network, secure: true, priority: 9, members: [ann, bob, cat, dan]}
events: [%s]`, seed, list(events))
}

func TestScannersHearWhatTheyAreOwedAndCanAlwaysBeCalledAgain(t *testing.T) {
	for seed := range *scanningSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			faults := seed%2 == 1
			r := play(t, parse(t, drawScanning(seed, faults)))
			for _, miss := range r.Missed { // A direct burst that is pre-empted drops the frames that were waiting.
				require.True(t, faults || miss.Group == "red" && miss.Owed-miss.Heard <= 2, "%+v", miss)
			}
			for _, talk := range r.Talk[len(r.Talk)-3:] {
				requireHeardOnlyBy(t, talk, talk.To, "unicast")
			}
		})
	}
}
