package emul_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// threeInACall is too far apart for the direct link.
const threeInACall = `
duration: 40s
cells: [{name: c}]
ues: [{name: ann}, {name: bob}, {name: cat}]
groups: [{name: g, mode: network, members: [ann, bob, cat]}]
links: []
events: [`

func TestACallCarriesEachKindOfMessagePromptly(t *testing.T) {
	for _, mode := range []string{"mode: network", "mode: network, standby: true", "mode: network, secure: true"} {
		r := playEvents(t, strings.Replace(threeInACall, "mode: network", mode, 1),
			sends(3000, "ann", "bob", "one"), sends(4000, "ann", "", longText()), does(5000, "bob", "position"),
			does(6000, "cat", "alert"), does(7000, "cat", "cancel-alert"))
		requireDelivered(t, r.Messages[0], 400, "bob")
		requireDelivered(t, r.Messages[1], 600, "bob", "cat")
		requireDelivered(t, r.Messages[2], 400, "ann", "cat")
		requireDelivered(t, r.Messages[3], 400, "ann", "bob")
		requireDelivered(t, r.Messages[4], 400, "ann", "bob")
	}
}

func TestTextsKeepTheirOrderInACallThatLosesRepeatsAndReorders(t *testing.T) {
	burst, texts := burstOfTexts(8000, 48, "ann", "bob", "")
	for seed := range *letterGraphs {
		faults := fmt.Sprintf("seed: %d\nfaults: {loss: 0.1, duplicate: 0.1, reorder: 0.2}", seed)
		r := playEvents(t, faults+threeInACall, burst)
		require.Equal(t, texts, textsGot(r, "bob"), "seed %d", seed)
		for _, m := range r.Messages {
			require.Equal(t, "delivered", m.Outcome, "seed %d", seed)
		}
	}
}

func TestMessagesOutliveARestartOfTheServer(t *testing.T) {
	burst, texts := burstOfTexts(4990, 20, "ann", "")
	r := playEvents(t, threeInACall, switches(100, "cat", "off"), does(3000, "bob", "alert"), burst,
		"{at: 5s, do: restart-server, for: 2s}, ", switches(12_000, "cat", "on"))
	require.Equal(t, texts, textsGot(r, "bob"))
	require.Equal(t, texts, textsGot(r, "cat"))
	for _, m := range r.Messages {
		require.Equal(t, "delivered", m.Outcome)
	}
}

func TestATextCarriesOnWhenItsSenderFallsBack(t *testing.T) {
	inEarshot := strings.Replace(threeInACall, "links: []\n", "", 1)
	r := playEvents(t, inEarshot, sends(3000, "ann", "", "one"), "{at: 3010ms, do: kill-server}, ",
		sends(3020, "ann", "", "two"))
	require.Equal(t, []string{"one", "two"}, textsGot(r, "cat"))
	requireDelivered(t, r.Messages[1], 15_000, "bob", "cat")
}

// crewAtTheEdge has a dispatcher in the call, and outside coverage a medic and, behind her, a scout.
const crewAtTheEdge = `
duration: 50s
cells: [{name: c}]
ues:
  - {name: dispatcher}
  - {name: truck, gateway: true}
  - {name: van, gateway: false}
  - {name: medic, cell: none}
  - {name: scout, cell: none}
groups: [{name: g, mode: network, members: [dispatcher, truck, van, medic, scout]}]
links: [[truck, medic, 0], [van, medic, 0], [truck, van, 20], [medic, scout, 0]]
events: [`

var withTwoGateways = strings.Replace(crewAtTheEdge, "gateway: false", "gateway: true", 1)

func TestMessagesCrossOneGatewayOrTwoOnceAndInOrder(t *testing.T) {
	outward, sentOut := burstOfTexts(6000, 8, "dispatcher", "scout", "")
	inward, sentIn := burstOfTexts(12_000, 8, "scout", "dispatcher", "")
	for seed := range *letterGraphs {
		for _, crew := range []string{crewAtTheEdge, withTwoGateways} {
			r := playEvents(
				t,
				fmt.Sprint("seed: ", seed, crew),
				outward,
				inward,
				does(
					20_000,
					"scout",
					"alert",
				),
				does(24_000, "dispatcher", "alert"),
				does(28_000, "scout", "cancel-alert"),
				sends(29_000, "medic", "dispatcher", longText()),
			)
			require.Equal(t, sentOut, textsGot(r, "scout"))
			require.Equal(t, sentIn, textsGot(r, "dispatcher")[:len(sentIn)])
			for i, m := range r.Messages {
				require.Equal(t, "delivered", m.Outcome, "seed %d, message %d", seed, i)
			}
			requireDelivered(t, r.Messages[16], 2000, "dispatcher", "medic", "truck", "van")
			requireDelivered(t, r.Messages[17], 2000, "medic", "scout", "truck", "van")
		}
	}
}

func TestTwoGatewaysLeaveNoTextGoingRound(t *testing.T) {
	signals := func(seconds string, events ...string) uint64 {
		crew := strings.Replace(withTwoGateways, "50s", seconds, 1)
		return playEvents(t, crew, append(events, switches(100, "scout", "off"))...).Direct.Signals
	}
	texts := []string{sends(6000, "medic", "", "in"), sends(6000, "dispatcher", "", "out")}
	idle := signals("100s") - signals("40s")
	require.InDelta(t, idle, signals("100s", texts...)-signals("40s", texts...), 10+float64(idle)/5)
}

func TestTheOtherGatewayFinishesALongText(t *testing.T) {
	r := playEvents(t, withTwoGateways, sends(6000, "dispatcher", "scout", longText()), switches(6300, "truck", "off"))
	requireDelivered(t, r.Messages[0], 40_000, "scout")
}

func TestAGatewayKeepsUpTheAlertOfASenderThatHasGone(t *testing.T) {
	r := playEvents(t, crewAtTheEdge, switches(100, "medic", "off"), does(6000, "dispatcher", "alert"),
		switches(7000, "dispatcher", "off"), switches(20_000, "medic", "on"))
	require.Equal(t, []string{"medic", "scout", "truck", "van"}, receivers(r.Messages[0]))
}
