package emul_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

// edge has a dispatcher far away, ann and two gateways in the cell, cat and dan just outside it, and eve behind dan.
func edge(t testing.TB, group, events string) *emul.Report {
	return play(t, edgeScenario(t, group, events))
}

func edgeScenario(t testing.TB, group, events string) *emul.Scenario {
	const form = `
duration: 20s
cells: [{name: a}]
ues:
  - {name: dispatcher}
  - {name: ann}
  - {name: truck, gateway: true}
  - {name: van, gateway: true}
  - {name: cat, cell: none}
  - {name: dan, cell: none}
  - {name: eve, cell: none}
groups:
  - name: g
    mode: network
    members: [{name: dispatcher, priority: 5}, ann, truck, van, cat, {name: dan, priority: 9}, eve]
    %s
links: [[truck, van, 20], [truck, cat, 20], [truck, dan, 20], [van, cat, 20], [van, dan, 20], [cat, dan, 20],
  [ann, truck, 20], [ann, cat, 20], [dan, eve, 20]]
events: [%s]`
	return parse(t, fmt.Sprintf(form, group, events))
}

func says(who, at, length string, more ...string) string {
	return fmt.Sprintf("{at: %s, do: talk, ue: %s, group: g, for: %s, %s}, ", at, who, length, list(more))
}

func outcomes(r *emul.Report) (all []string) {
	for _, talk := range r.Talk {
		all = append(all, talk.Talker+" "+talk.Outcome)
	}
	return all
}

func requireHeardByAll(t *testing.T, talk emul.Talk, percent int) {
	t.Helper()
	require.Greater(t, talk.Sent, 20)
	for name, l := range talk.Listeners {
		require.GreaterOrEqual(t, 100*l.Frames, percent*talk.Sent, "%s hears %s", name, talk.Talker)
		require.LessOrEqual(t, l.Frames, talk.Sent, name)
		require.Equal(t, talk.Emergency, l.Emergency, name)
		require.Zero(t, l.Mixed, name)
	}
}

func TestAGatewayCarriesEveryKindOfTalkerBothWays(t *testing.T) {
	for _, group := range []string{"", "secure: true", "queueing: true", "standby: true"} {
		events := ""
		for i, who := range []string{"dispatcher", "cat", "truck", "van", "eve"} {
			events += says(who, fmt.Sprint(4+3*i, "s"), "2500ms")
		}
		r := edge(t, group, events)
		require.Empty(t, r.Missed)
		for _, talk := range r.Talk {
			require.Equal(t, "granted", talk.Outcome, talk.Talker)
			requireHeardByAll(t, talk, 85)
			for _, name := range []string{"cat", "dispatcher"} {
				if l, listens := talk.Listeners[name]; listens && talk.Talker != "eve" {
					require.Equal(t, talk.Sent, l.Frames, "%s hears all of %s with %q", name, talk.Talker, group)
					require.Less(t, l.MouthToEar, emul.Millis(300))
				}
			}
		}
		require.Equal(t, 2, r.Talk[0].Listeners["cat"].Hops)
		require.Equal(t, "dan", r.Talk[0].Listeners["eve"].Via)
	}
}

func TestThereIsOneFloorAcrossAGateway(t *testing.T) {
	const urgent = "emergency: true"
	for _, c := range []struct{ first, second, more, want string }{
		{"ann", "cat", "", "denied"},
		{"cat", "ann", "", "denied"},
		{"dispatcher", "eve", "", "denied"},
		{"cat", "truck", "", "denied"},
		{"cat", "van", "", "denied"},
		{"van", "cat", "", "denied"},
		{"dan", "dispatcher", "", "denied"},
		{"cat", "dispatcher", "", "granted"},
		{"eve", "dispatcher", "", "granted"},
		{"dispatcher", "dan", "", "granted"},
		{"truck", "dan", "", "granted"},
		{"van", "dan", "", "granted"},
		{"cat", "dan", "", "granted"},
		{"dispatcher", "eve", urgent, "granted"},
		{"dan", "ann", urgent, "granted"},
		{"dan", "van", urgent, "granted"},
		{"dan", "truck", urgent, "granted"},
	} {
		t.Run(c.first+" then "+c.second+" "+c.more, func(t *testing.T) {
			r := edge(t, "", says(c.first, "4s", "6s")+says(c.second, "6s", "3s", c.more))
			winner, first := r.Talk[1], "revoked"
			if c.want == "denied" {
				winner, first = r.Talk[0], "granted"
			}
			require.Equal(t, []string{c.first + " " + first, c.second + " " + c.want}, outcomes(r))
			require.Equal(t, c.more == urgent, winner.Emergency)
			requireHeardByAll(t, winner, 80)
		})
	}
}

func TestPressesAtOnceOnBothSidesLeaveOneTalker(t *testing.T) {
	for lead := -200; lead <= 200; lead += 20 {
		r := edge(t, "", says("ann", "5s", "3s")+says("cat", fmt.Sprint(5000+lead, "ms"), "3s"))
		var winners []emul.Talk
		for _, talk := range r.Talk {
			if talk.Outcome != "denied" {
				winners = append(winners, talk)
			}
		}
		require.Len(t, winners, 1, "cat is %d ms later: %v", lead, outcomes(r))
		require.Equal(t, "granted", winners[0].Outcome)
		requireHeardByAll(t, winners[0], 80)
	}
}

func TestASecondGatewayTakesOverInTheMiddleOfABurst(t *testing.T) {
	for _, talker := range []string{"dispatcher", "cat"} {
		for _, fault := range []string{"power-off, ue: van", "power-off, ue: truck", "move, ue: van, to: [90000, 0]"} {
			r := edge(t, "secure: true", says(talker, "4s", "12s")+"{at: 7s, do: "+fault+"}")
			talk := r.Talk[0]
			require.Equal(t, "granted", talk.Outcome)
			for _, name := range []string{"dispatcher", "ann", "cat", "dan", "eve"} {
				if l, listens := talk.Listeners[name]; listens {
					require.Less(t, l.Gap, emul.Millis(3000), "%s after %s", name, fault)
					require.Greater(t, l.Frames, talk.Sent-150, "%s after %s", name, fault)
				}
			}
		}
	}
}

func TestTheServersTimeLimitAndItsSilenceReachThoseOutside(t *testing.T) {
	r := edge(t, "talk_limit: 4s", says("cat", "4s", "10s"))
	require.Equal(t, []string{"cat revoked"}, outcomes(r))

	r = edge(t, "", "{at: 5s, do: pause-server, for: 10s}, "+says("cat", "5100ms", "5s"))
	require.Equal(t, []string{"cat granted"}, outcomes(r))
	require.Equal(t, r.Talk[0].Sent, r.Talk[0].Listeners["dan"].Frames)
	require.NotEmpty(t, linesSaying(r, "cat is told: the gateway has not got this burst into the network call"))
}

func TestATalkerWhomRostersLackKeepsItsNameThroughAGateway(t *testing.T) {
	r, err := emul.RunWithStranger(edgeScenario(t, "", says("dispatcher", "4s", "2s")), "dispatcher")
	require.NoError(t, err)
	require.Empty(t, r.Violations) // A frame under any other name would be one.
	requireHeardByAll(t, r.Talk[0], 85)
	require.Equal(t, r.Talk[0].Sent, r.Talk[0].Listeners["cat"].Frames)
}

func TestOnlyANamedGatewayServes(t *testing.T) {
	r := edge(t, "gateways: [truck]", says("dispatcher", "4s", "2s"))
	require.NotEmpty(t, linesSaying(r, "van is told: the server doesn't let this member be a gateway"))
	require.Equal(t, "truck", r.Talk[0].Listeners["cat"].Via)
}

func TestAGatewayAloneInTheCallStillHasListeners(t *testing.T) {
	r := play(t, parse(t, `
duration: 12s
cells: [{name: a, range: 1000}]
ues: [{name: bob, at: [950, 0], gateway: true}, {name: cat, at: [1050, 0]}]
groups: [{name: g, mode: network, members: [bob, cat]}]
events: [`+says("bob", "4s", "2s")+says("cat", "8s", "2s")+`]`))
	require.Equal(t, []string{"bob granted", "cat granted"}, outcomes(r))
	requireHeardByAll(t, r.Talk[0], 100)
	requireHeardByAll(t, r.Talk[1], 100)
}

func TestAPrivateBurstStaysOnTheChannelBesideAGateway(t *testing.T) {
	r := edge(t, "", says("cat", "4s", "3s", "peer: eve"))
	for name, l := range r.Talk[0].Listeners {
		require.Equal(t, name == "eve", l.Frames > 0, name)
	}
}

func TestAMemberWhoWalksOutAndBackStaysInTheConversation(t *testing.T) {
	events := "{at: 300ms, do: move, ue: cat, to: [1200, 0], speed: 20}, " +
		"{at: 22s, do: move, ue: cat, to: [900, 0], speed: 20}, "
	for at := 3; at < 45; at += 4 {
		events += says([]string{"dispatcher", "cat"}[at/4%2], fmt.Sprint(at, "s"), "3s")
	}
	r := play(t, parse(t, `
duration: 48s
cells: [{name: a, range: 1000}]
ues: [{name: dispatcher, at: [-900, 0]}, {name: bob, at: [950, 0], gateway: true}, {name: cat, at: [900, 0]}]
groups: [{name: g, mode: network, secure: true, members: [dispatcher, bob, cat]}]
events: [`+events+`]`))
	require.Empty(t, r.Missed)
	whole := 0
	for _, talk := range r.Talk {
		other := map[string]string{"dispatcher": "cat", "cat": "dispatcher"}[talk.Talker]
		if talk.Sent > 130 && talk.Listeners[other].Frames >= talk.Sent-2 {
			whole++
		}
	}
	require.GreaterOrEqual(t, whole, len(r.Talk)-1, "only the burst in which it loses the cell may suffer")
}

func TestTheExampleOfACrewAtTheEdgeDoesWhatItSays(t *testing.T) {
	r := play(t, example(t, "crew-at-the-edge"))
	require.Empty(t, r.Missed)
	require.Equal(t, []string{"dispatcher granted", "dan granted", "dispatcher revoked", "cat granted"}, outcomes(r))
	require.Less(t, r.Talk[3].Listeners["dispatcher"].Gap, emul.Millis(3000))
	require.Contains(t, r.Messages[0].Received, "dispatcher")
	require.Len(t, r.Messages[1].Received, 4)
}
