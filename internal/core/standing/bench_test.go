package standing_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/standing"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

var (
	start  = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	plmn   = lte.PLMN{MCC: "310", MNC: "410"}
	ours   = x2peer.Cell{ECGI: lte.ECGI{PLMN: plmn, Cell: 0x101}, PCI: 77, Uplink: 21350, Downlink: 3350, Bandwidth: 50}
	theirs = x2peer.Cell{ECGI: lte.ECGI{PLMN: plmn, Cell: 0x201}, PCI: 2, Uplink: 21350, Downlink: 3350, Bandwidth: 25}

	ourCell   = ours.Served().Cell.ECGI
	theirCell = theirs.Served().Cell.ECGI
)

// bench is a neighbour in virtual time. It keeps all that the neighbour has sent, for Wireshark to judge.
type bench struct {
	*standing.Neighbour
	t       testing.TB
	now     time.Time
	sends   []standing.Send
	notices []string
}

func newBench(t testing.TB, cfg standing.Config) *bench {
	if cfg.Cell == (x2peer.Cell{}) {
		cfg.Cell = ours
	}
	return &bench{Neighbour: standing.New(cfg), t: t, now: start}
}

// setUp returns a bench whose association 1 is set up.
func setUp(t testing.TB, cfg standing.Config) *bench {
	b := newBench(t, cfg)
	b.join()
	return b
}

func (b *bench) accept() standing.Number {
	number, room := b.Up(b.now, false)
	require.True(b.t, room)
	return number
}

// join makes an association, and returns what follows the answer to its X2 Setup Request.
func (b *bench) join() []*x2ap.PDU {
	b.Receive(b.now, b.accept(), encode(b.t, setup(x2ap.SetupRequest)))
	sent := b.sent()
	require.Equal(b.t, x2ap.SetupResponse, sent[0].Message())
	return sent[1:]
}

func (b *bench) sent() (pdus []*x2ap.PDU) {
	out := b.Drain()
	b.notices = append(b.notices, out.Notices...)
	b.sends = append(b.sends, out.Sends...)
	for _, send := range out.Sends {
		pdu, err := x2ap.Decode(send.PDU)
		require.NoError(b.t, err)
		pdus = append(pdus, pdu)
	}
	return pdus
}

// hear gives association 1 a PDU, and requires these messages in return.
func (b *bench) hear(pdu *x2ap.PDU, answers ...x2ap.Message) *x2ap.PDU {
	b.t.Helper()
	b.Receive(b.now, 1, encode(b.t, pdu))
	return b.expect(answers...)
}

// expect requires that these messages have been sent, and returns the last.
func (b *bench) expect(messages ...x2ap.Message) (last *x2ap.PDU) {
	b.t.Helper()
	var sent []x2ap.Message
	for _, last = range b.sent() {
		sent = append(sent, last.Message())
	}
	require.Equal(b.t, messages, sent)
	return last
}

func (b *bench) refuses(pdu *x2ap.PDU, failure x2ap.Message, cause x2ap.Cause) *x2ap.PDU {
	b.t.Helper()
	answer := b.hear(pdu, failure)
	given, _ := x2ap.Find[x2ap.Cause](answer)
	require.Equal(b.t, cause, given)
	return answer
}

func (b *bench) typeIn(to standing.Number, line int, pdu *x2ap.PDU) {
	b.Type(b.now, standing.Typed{To: to, Line: line, PDU: encode(b.t, pdu)})
}

// pass advances only at the deadlines that the neighbour gives.
func (b *bench) pass(d time.Duration) {
	end := b.now.Add(d)
	for at := b.Deadline(); !at.IsZero() && !at.After(end); at = b.Deadline() {
		require.True(b.t, at.After(b.now), "a deadline that has passed would make the runtime spin")
		b.now = at
		b.Advance(at)
	}
	b.now = end
}

func (b *bench) said() string { return strings.Join(b.notices, "\n") }

// judged has Wireshark read all that was sent, and returns the rows in which it found any of the fields.
func (b *bench) judged(fields ...string) (found []string) {
	var pdus [][]byte
	for _, send := range b.sends {
		pdus = append(pdus, send.PDU)
	}
	for _, row := range testenv.Dissect(b.t, "x2ap", pdus, append([]string{"_ws.expert.message"}, fields...)...) {
		require.Contains(b.t, []string{"", "Unknown Open Type"}, row[0])
		if values := strings.Join(strings.Fields(strings.Join(row[1:], " ")), " "); values != "" {
			found = append(found, values)
		}
	}
	return found
}

func encode(t testing.TB, pdu *x2ap.PDU) []byte {
	t.Helper()
	raw, err := pdu.Encode()
	require.NoError(t, err)
	return raw
}

func setup(message x2ap.Message) *x2ap.PDU {
	return x2ap.New(message, theirs.ENB(), x2ap.ServedCells{theirs.Served()})
}

func reset() *x2ap.PDU { return x2ap.New(x2ap.ResetRequest, x2ap.CauseOperatorIntervened) }

func bearer(id x2ap.BearerID, qci uint8) x2ap.Bearer {
	retention := x2ap.Retention{Priority: 9, Capability: "shall-not-trigger-pre-emption", Vulnerability: "pre-emptable"}
	return x2ap.Bearer{ID: id, QoS: x2ap.QoS{QCI: qci, Retention: retention}, Uplink: x2ap.Tunnel{Address: "192.0.2.9"}}
}

func handover(ue x2ap.UEID, target x2ap.ECGI, bearers ...x2ap.Bearer) *x2ap.PDU {
	if bearers == nil {
		bearers = []x2ap.Bearer{bearer(5, 9)}
	}
	return x2ap.New(
		x2ap.HandoverRequest,
		x2ap.OldUEID.With(ue),
		x2ap.CauseHandoverDesirable,
		x2ap.TargetCell.With(target),
		x2ap.ServingMME.With(x2ap.GUMMEI{Group: x2ap.GUGroup{PLMN: theirCell.PLMN}}),
		x2ap.UEContextInformation.With(x2ap.UEContext{
			Algorithms: x2ap.Algorithms{Encryption: "1100000000000000", Integrity: "1100000000000000"},
			Security:   x2ap.Security{Key: make(x2ap.Raw, 32), NextHopChain: 6},
			Bearers:    bearers,
			RRC:        x2ap.Raw{0, 0},
		}),
		x2ap.UEHistory.With(
			[]x2ap.VisitedCell{{EUTRAN: &x2ap.Visit{Cell: theirCell, Type: x2ap.CellType{Size: "small"}}}},
		),
	)
}

func statusTransfer(source, target x2ap.UEID) *x2ap.PDU {
	return x2ap.New(x2ap.SNStatusTransfer, x2ap.OldUEID.With(source), x2ap.NewUEID.With(target),
		x2ap.BearerStatuses.With([]x2ap.BearerStatus{{ID: 5}}))
}

func cancel(source x2ap.UEID) *x2ap.PDU {
	return x2ap.New(x2ap.HandoverCancel, x2ap.OldUEID.With(source), x2ap.CauseUnspecified)
}

func measure(id x2ap.MeasurementID, what x2ap.Measured, cell x2ap.ECGI) *x2ap.PDU {
	return x2ap.New(x2ap.ResourceStatusRequest, x2ap.ENB1MeasurementID.With(id),
		x2ap.RegistrationRequest.With(x2ap.Start), x2ap.ReportCharacteristics.With(what),
		x2ap.CellsToReport.With([]x2ap.CellToReport{{Cell: cell}}), x2ap.ReportingPeriodicity.With(x2ap.Every2s))
}

func endcFromENB() *x2ap.PDU {
	return x2ap.New(x2ap.ENDCSetupRequest, x2ap.InitiatingNode.With(x2ap.Node{ENB: x2ap.Container{
		{ID: x2ap.IDGlobalENB, Value: theirs.ENB()},
		x2ap.ServedEUTRACells.IE([]x2ap.ServedEUTRACell{{Cell: theirs.Served().Cell}}),
	}}))
}

func mobilityChange(cell x2ap.ECGI) *x2ap.PDU {
	return x2ap.New(x2ap.MobilityChangeRequest, x2ap.ENB1Cell.With(theirCell), x2ap.ENB2Cell.With(cell),
		x2ap.ProposedMobility.With(x2ap.Mobility{Change: -4}), x2ap.CauseUnspecified)
}

func activation(cells ...x2ap.ListedCell) *x2ap.PDU {
	return x2ap.New(x2ap.CellActivationRequest, x2ap.CellsToActivate.With(cells))
}
