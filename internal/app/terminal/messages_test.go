package terminal_test

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/terminal"
	"github.com/talkaround-lte/talkaround/ueside"
)

// A wire is one end of a direct link between two handsets.
type wire struct {
	silentLink
	in, out chan ueside.Block
}

func (w wire) Send(b ueside.Block) error {
	b.Margin = 30
	select {
	case w.out <- b:
	default:
	}
	return nil
}

func (w wire) Receive() (ueside.Block, error) {
	select {
	case b := <-w.in:
		return b, nil
	case <-w.silentLink:
		return ueside.Block{}, net.ErrClosed
	}
}

// writeToBob runs ann's terminal on some lines, in virtual time. It returns the kinds and payloads of bob's messages.
func writeToBob(t *testing.T, lines string, change func(*ueside.Credentials)) (got []string, output string, err error) {
	synctest.Test(t, func(t *testing.T) {
		roster := []ueside.Member{{Name: "ann", ID: 1}, {Name: "bob", ID: 2}}
		there := make(chan ueside.Block, 100)
		back := make(chan ueside.Block, 100)
		credentials := ueside.NewCredentials(roster[1], "crew", 1, ueside.NewKey())
		credentials.Roster = roster
		bob, errBob := ueside.Open(ueside.Config{Credentials: credentials, Link: wire{make(silentLink), there, back}})
		require.NoError(t, errBob)
		var reading sync.WaitGroup
		reading.Go(func() {
			for e := range bob.Events() {
				if e.Member == "ann" {
					got = append(got, strings.TrimSpace(fmt.Sprintf("%s %s", e.Kind, e.Payload)))
				}
			}
		})

		credentials.Name = "ann"
		credentials.ID = 1
		change(&credentials)
		device := &terminal.Device{Device: ueside.NewDevice(ueside.DeviceConfig{})}
		link := wire{make(silentLink), back, there}
		ann, errAnn := ueside.Open(ueside.Config{Device: device.Device, Credentials: credentials, Link: link})
		require.NoError(t, errAnn)
		device.Add(credentials, ann, nil)
		var out strings.Builder
		term, errNew := terminal.New(terminal.Config{Member: "ann", In: strings.NewReader(lines), Out: &out})
		require.NoError(t, errNew)
		err = term.Run(t.Context(), device, ann, terminal.Link{})
		require.NoError(t, bob.Close())
		reading.Wait()
		output = out.String()
	})
	return got, output, err
}

func asItIs(*ueside.Credentials) {}

func TestMoreTextsThanTheHandsetTakesAtOnceAllArriveInOrderAndAnAlertWaitsForNone(t *testing.T) {
	var lines string
	var want []string
	for i := range 200 {
		lines += fmt.Sprintln("text Number", i)
		want = append(want, fmt.Sprint("group-message Number ", i))
	}
	got, output, err := writeToBob(t, lines+"alert\nquit\n", asItIs)
	require.NoError(t, err, output)
	require.Contains(t, output, "waiting: the text goes as soon as there is room")
	require.Contains(t, output, "your alert stands")
	require.Contains(t, got[:20], "alert")
	require.Equal(t, want, slices.DeleteFunc(got, func(message string) bool { return message == "alert" }))
}

func TestQuittingWaitsForAMessageThatFailsAndSaysWhoLacksIt(t *testing.T) {
	got, output, err := writeToBob(t, "text Hello\nquit\n", func(c *ueside.Credentials) {
		c.Roster = append(c.Roster, ueside.Member{Name: "cat", ID: 3})
	})
	require.Equal(t, []string{"group-message Hello"}, got)
	require.Contains(t, output, "text 1 has reached bob")
	require.Contains(t, output, "undelivered: text 1 may not have reached cat")
	require.EqualError(t, err, "a message was refused, or did not reach everybody")
}

func TestAnAlertThatIsCancelledAtOnceIsNoFailure(t *testing.T) {
	_, output, err := writeToBob(t, "alert 1 2\ncancel\nquit\n", asItIs)
	require.NoError(t, err, output)
	require.Contains(t, output, "cancel 2 has reached bob")
	require.NotContains(t, output, "your alert stands")
}

func TestEachMessageThatCannotBeSentIsRefusedWithItsReason(t *testing.T) {
	const lines = "alert\ntext\ntext @ann Me\nposition\nposition 1\nposition 1 181\nquit\n"
	got, output, err := writeToBob(t, lines, func(c *ueside.Credentials) { c.NoEmergency = true })
	require.Empty(t, got)
	require.ErrorContains(t, err, "6 messages were refused")
	for _, reason := range []string{
		"has no emergencies", "1 to 4,096 bytes", "no such other member", "--position",
		"not a latitude", "181 is outside",
	} {
		require.Contains(t, output, reason)
	}
}

func TestAPrivatePressForNobodyNeverGoesToTheGroup(t *testing.T) {
	got, output, _ := writeToBob(t, "private\ntalk\nprivate nemo\ntalk\nprivate ann\ntalk\ntext Done\nquit\n", asItIs)
	require.Equal(t, []string{"group-message Done"}, got)
	require.Equal(t, 6, strings.Count(output, "error: "), output)
	require.NotContains(t, output, "you have let go")
}
