package x2probe_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/standing"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/core/x2probe"
	"github.com/talkaround-lte/talkaround/internal/wire/x2json"
	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

var (
	network = lte.PLMN{MCC: "310", MNC: "410"}
	// The probe's carriers need X2AP's extension for channel numbers above 65535.
	probeCell = x2peer.Cell{
		ECGI: lte.ECGI{PLMN: network, Cell: 0xfffe01}, PCI: 503, TAC: 7, Uplink: 131972, Downlink: 66436, Bandwidth: 25,
	}
	peerCell = x2peer.Cell{
		ECGI: lte.ECGI{PLMN: network, Cell: 0x19b01}, PCI: 9, TAC: 7, Uplink: 131972, Downlink: 66436, Bandwidth: 50,
	}
)

// A fault says what reaches the probe in place of a PDU of the peer's.
type fault func(pdu *x2ap.PDU) [][]byte

// A bench joins a run to the core of `x2 peer`, in virtual time.
type bench struct {
	t         *testing.T
	plan      x2plan.Plan
	listening bool
	// faults has one for some of the peer's messages.
	faults map[x2ap.Message]fault
	// deaf, unless nil, says which of the probe's PDUs never reach the peer, and what comes back for them.
	deaf func(pdu *x2ap.PDU) (answer [][]byte, lost bool)
	// fatal, unless nil, says at which of the probe's PDUs the association ends.
	fatal func(pdu *x2ap.PDU) bool

	sent [][]byte
}

func planOf(t *testing.T, text string) x2plan.Plan {
	plan, err := x2plan.Read("plan.yaml", []byte(text))
	require.NoError(t, err)
	return plan
}

var everyCheck = sync.OnceValues(func() (x2plan.Plan, error) {
	return x2plan.Read("plan.yaml", x2plan.Builtin(x2plan.AnswerAll, x2plan.Usual(true, true)...))
})

// builtin returns the named checks with those that they need, or all of them.
func builtin(t *testing.T, names ...string) x2plan.Plan {
	plan, err := everyCheck()
	if err == nil && len(names) > 0 {
		plan, err = plan.Only(names...)
	}
	require.NoError(t, err)
	return plan
}

// run returns a line for each report.
func (b *bench) run() (lines []string) {
	now := time.Unix(0, 0)
	peer := standing.New(standing.Config{Cell: peerCell, Load: 30, NoSetup: !b.listening})
	link, _ := peer.Up(now, b.listening)
	run := x2probe.Start(
		now,
		x2probe.Config{Plan: b.plan, Cell: probeCell, Listening: b.listening, Timeout: time.Second},
	)
	var inbox [][]byte
	for {
		for _, send := range run.Drain() {
			b.sent = append(b.sent, send.PDU)
			pdu, err := x2ap.Decode(send.PDU)
			if err == nil && b.fatal != nil && b.fatal(pdu) {
				run.Lost()
				break
			}
			if err == nil && b.deaf != nil {
				if answer, lost := b.deaf(pdu); lost {
					inbox = append(inbox, answer...)
					continue
				}
			}
			peer.Receive(now, link, send.PDU)
		}
		if run.Done() {
			break
		}
		for _, send := range peer.Drain().Sends {
			inbox = append(inbox, b.spoil(send.PDU)...)
		}
		if len(inbox) > 0 {
			run.Receive(now, inbox[0])
			inbox = inbox[1:]
			continue
		}
		require.NotZero(b.t, run.Deadline(), "a run that isn't done waits")
		now = core.Latest(now, core.Earliest(run.Deadline(), peer.Deadline()))
		if core.Due(peer.Deadline(), now) {
			peer.Advance(now)
		} else {
			run.Advance(now)
		}
	}
	for _, report := range run.Reports() {
		lines = append(lines, fmt.Sprintf("%s: %s: %s", report.Name, report.Result, report.Detail))
	}
	return lines
}

func (b *bench) last() string {
	lines := b.run()
	return lines[len(lines)-1]
}

func (b *bench) spoil(raw []byte) [][]byte {
	pdu, err := x2ap.Decode(raw)
	require.NoError(b.t, err)
	if f := b.faults[pdu.Message()]; f != nil {
		return f(pdu)
	}
	return [][]byte{raw}
}

func (b *bench) sentNames() (names []string) {
	for _, raw := range b.sent {
		header, _ := x2ap.Peek(raw)
		names = append(names, header.Message().String())
	}
	return names
}

func encode(pdu *x2ap.PDU) []byte {
	raw, err := pdu.Encode()
	if err != nil {
		panic(err)
	}
	return raw
}

// message takes the JSON of the elements by name.
func message(name, elements string) []byte {
	raw, err := x2json.Encode(fmt.Appendf(nil, `{"message": %q, "ies": {%s}}`, name, elements))
	if err != nil {
		panic(err)
	}
	return raw
}

func instead(pdus ...[]byte) fault { return func(*x2ap.PDU) [][]byte { return pdus } }

func after(pdus ...[]byte) fault {
	return func(pdu *x2ap.PDU) [][]byte { return append(slices.Clone(pdus), encode(pdu)) }
}

func without(element string) fault {
	return func(pdu *x2ap.PDU) [][]byte {
		pdu.IEs = slices.DeleteFunc(pdu.IEs, func(ie x2ap.IE) bool { return ie.ID.String() == element })
		return [][]byte{encode(pdu)}
	}
}

// with replaces one element, which is given as JSON.
func with(element string) fault {
	return func(pdu *x2ap.PDU) [][]byte {
		other, _ := x2ap.Decode(message(pdu.Message().String(), element))
		pdu.IEs[slices.IndexFunc(pdu.IEs, func(ie x2ap.IE) bool { return ie.ID == other.IEs[0].ID })] = other.IEs[0]
		return [][]byte{encode(pdu)}
	}
}

func cutShort(pdu *x2ap.PDU) [][]byte {
	raw := encode(pdu)
	return [][]byte{raw[:len(raw)-1]}
}

// nth leaves all but one of the messages alone, counting from 1.
func nth(n int, f fault) fault {
	return func(pdu *x2ap.PDU) [][]byte {
		if n--; n == 0 {
			return f(pdu)
		}
		return [][]byte{encode(pdu)}
	}
}
