package conformance

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
)

// claim says hello as an agent, and waits for no answer.
func claim(t *testing.T, cell Cell, name string) *Client {
	c := Dial(t, cell.Socket)
	c.write(control.Encode(control.Hello{Versions: []int{control.Version}, Name: name}))
	return c
}

// awaitRefusal has the agent send a plan after each report, until it is told of a rival.
func awaitRefusal(agent *Client) control.Error {
	return Await(agent, func(m control.Message) bool {
		if m.Type() == "report" {
			agent.write(control.Encode(control.Plan{ID: 1}))
		}
		return m.Type() == "error"
	}).(control.Error)
}

func rivalIsRefused(t *testing.T, cell Cell) {
	for _, pair := range []struct{ first, second, holder, rival string }{
		{"north", "south", "north", "south"},
		{"north", "", "north", control.Nameless},
		{"", "south", control.Nameless, "south"},
	} {
		first := claim(t, cell, pair.first)
		require.Contains(t, Await[control.Welcome](first, nil).Capabilities, control.CanExclude)
		second := claim(t, cell, pair.second)
		held := "the cell is held by " + pair.holder
		require.Equal(t, control.Error{Cause: "refused " + pair.rival + ": " + held, Rival: pair.rival},
			awaitRefusal(first))
		require.Equal(t, control.Error{Cause: held, Holder: pair.holder}, second.read())
		second.requireClosed()
		first.Accepts(control.Plan{ID: 1})
		require.NoError(t, first.conn.Close())
	}
}

func rivalIsAdmitted(t *testing.T, cell Cell) {
	killed := claim(t, cell, "killed")
	Await[control.Welcome](killed, nil)
	hung := claim(t, cell, "hung")
	Await[control.Report](killed, nil)
	require.NoError(t, killed.conn.Close())
	require.IsType(t, control.Welcome{}, hung.read())

	last := claim(t, cell, "last")
	require.Equal(t, "last", Await[control.Error](hung, nil).Holder)
	hung.requireClosed()
	require.IsType(t, control.Welcome{}, last.read())
	require.IsType(t, control.UE{}, last.read())
	last.Accepts(control.Plan{ID: 1})
}
