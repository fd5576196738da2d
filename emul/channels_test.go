package emul_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/lte"
)

// border has ann in north and bob in south, 200 m apart, and gives south more settings.
func border(t *testing.T, south string, events ...string) *emul.Report {
	t.Helper()
	return play(t, parse(t, fmt.Sprintf(`
duration: 10s
cells:
  - {name: north, at: [0, 0], load: 1, neighbours: [south]}
  - {name: south, at: [3000, 0], load: 1, %s}
ues: [{name: ann, at: [1400, 0]}, {name: bob, at: [1600, 0]}]
groups: [{name: crew, members: [ann, bob]}, {name: solo, members: [bob]}]
events: [%s]`, south, strings.Join(events, ", "))))
}

func entries(r *emul.Report) (list []string) {
	for _, c := range r.Channels {
		list = append(list, strings.TrimSpace(fmt.Sprintln(c.Cell, c.Group, c.Role, c.Outcome, c.EndedBy)))
	}
	return list
}

const annAsks = "{at: 1s, do: request, ue: ann, group: crew}"

func TestGuaranteedLoadCountsFromTheFirstMoment(t *testing.T) {
	r := border(t, "guaranteed_load: 0.9", "{at: 0s, do: request, ue: bob, group: solo}")
	require.Equal(t, []string{"south solo origin refused"}, entries(r))
	require.Equal(t, lte.CauseGuaranteedTraffic.String(), r.Channels[0].Cause)
}

func TestAChannelExpiresInEveryCellAtOnceWithNoRefusal(t *testing.T) {
	for _, south := range []string{"extension: on-request", "extension: eager", "frame_offset: 13"} {
		r := border(t, south, "{at: 1s, do: request, ue: ann, group: crew, for: 4s}")
		require.Equal(t, []string{"north crew origin granted expiry", "south crew extension granted expiry"}, entries(r))
		require.Equal(t, r.Channels[0].From+4000, r.Channels[1].Until)
		require.Contains(t, r.Timeline[len(r.Timeline)-1].Text, "its time ran out")
	}
}

func TestAnEndThatOvertakesAChangeIsReportedAsTheEnd(t *testing.T) {
	r := border(t, "prb: 25", annAsks, "{at: 3s, do: request, ue: ann, group: crew, kbps: 64}", "{at: 3s, do: end, ue: ann, group: crew}")
	require.Equal(t, []string{"north crew origin granted end", "south crew extension granted end"}, entries(r))
}

func TestARequestThatIsRepeatedDuringACutIsAnsweredOnce(t *testing.T) {
	r := border(t, "prb: 25", annAsks, "{at: 3s, do: cut, cells: [north, south], for: 3s}",
		"{at: 4s, do: request, ue: bob, group: crew, kbps: 90000}")
	require.Equal(t, []string{"north crew origin granted run-end", "south crew extension granted run-end", "north crew origin refused"}, entries(r))
}

func TestARefusedMemberGoesBackToItsOwnCellWhenTheChannelEnds(t *testing.T) {
	r := border(t, "prb: 50", annAsks, "{at: 2s, do: move, ue: bob, to: [2900, 0]}", "{at: 4s, do: end, ue: ann, group: crew}",
		"{at: 7s, do: request, ue: bob, group: solo}")
	require.Equal(t, "south solo origin granted run-end", entries(r)[2])
}

func TestARefusedMemberDoesNotLeaveAnotherGroupsChannel(t *testing.T) {
	r := border(t, "prb: 50", "{at: 0s, do: request, ue: bob, group: solo}", annAsks)
	require.Equal(t, []string{"south solo origin granted run-end", "north crew origin granted run-end", "south crew extension refused"}, entries(r))
}
