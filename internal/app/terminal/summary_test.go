package terminal_test

import (
	"context"
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/terminal"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

// silentLink is a direct link on which nothing is heard. It is closed by closing the channel.
type silentLink chan struct{}

func (silentLink) Tune(*ueside.Tuning) error { return nil }
func (silentLink) Send(ueside.Block) error   { return nil }

func (l silentLink) Receive() (ueside.Block, error) {
	<-l
	return ueside.Block{}, net.ErrClosed
}

func (l silentLink) Close() error {
	close(l)
	return nil
}

// overflowing is more events than a talker keeps for an application that doesn't read them.
const overflowing = 5000

// handsetWithDenials returns a handset that has made so many events. It may only listen, so each press is denied.
func handsetWithDenials(t *testing.T, count int) *ueside.Handset {
	credentials := ueside.NewCredentials(ueside.Member{Name: "ann", ID: 1}, "crew", 1, ueside.NewKey())
	credentials.FloorPriority = 0
	handset, err := ueside.Open(ueside.Config{Credentials: credentials, Link: make(silentLink)})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, handset.Close()) })
	for range count {
		handset.Press()
	}
	return handset
}

// call stands for a network call that has dropped some events.
type call struct {
	ueside.Talker
	unread uint64
}

func (c call) Unread() uint64 { return c.unread }

var _ interface{ Unread() uint64 } = (*network.Client)(nil)

// outputOf returns what a terminal prints when it is stopped at once.
func outputOf(t *testing.T, talker ueside.Talker, handset *ueside.Handset) string {
	var out strings.Builder
	term, err := terminal.New(terminal.Config{In: strings.NewReader(""), Out: &out})
	require.NoError(t, err)
	ctx, stop := context.WithCancel(t.Context())
	stop()
	require.NoError(t, term.Run(ctx, talker, handset, terminal.Link{}))
	require.NoError(t, term.Close())
	require.Contains(t, out.String(), "summary: ")
	return out.String()
}

func warningOf(unread uint64) string {
	return fmt.Sprintf("warning: %d events were dropped because the terminal was too far behind\n", unread)
}

func TestARunThatDroppedNothingEndsWithNoWarning(t *testing.T) {
	handset := handsetWithDenials(t, 10)
	require.NotContains(t, outputOf(t, handset, handset), "warning")
}

func TestAHandsetsDroppedEventsAreWarnedOf(t *testing.T) {
	handset := handsetWithDenials(t, overflowing)
	output := outputOf(t, handset, handset)
	require.Positive(t, handset.Counters().Unread)
	require.Contains(t, output, warningOf(handset.Counters().Unread))
}

func TestInANetworkCallOnlyTheCallsDroppedEventsAreWarnedOf(t *testing.T) {
	handset := handsetWithDenials(t, overflowing)
	require.Contains(t, outputOf(t, call{Talker: handset, unread: 3}, handset), warningOf(3))
}
