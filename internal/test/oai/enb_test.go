package oai_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// largestPDU is the size of the real one's buffer.
const largestPDU = 8192

// script holds the PDUs that the stand-in plays.
type script struct{ request, response, failure []byte }

// recorded returns what the real one sent.
func recorded(t *testing.T) script {
	pdus := map[string][]byte{}
	for _, pdu := range testenv.SharedPDUs(t, "data/x2ap-oai.txt") {
		pdus[pdu.Name] = pdu.Bytes
	}
	return script{pdus["X2SetupRequest"], pdus["X2SetupResponse"], pdus["X2SetupFailure"]}
}

// madeUp returns PDUs of the same kinds, for a machine that lacks the recording.
func madeUp(t *testing.T) script {
	ecgi := lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x7a100}
	cell := x2peer.Cell{ECGI: ecgi, PCI: 77, TAC: 1, Uplink: 21400, Downlink: 3400, Bandwidth: 25}
	return script{
		request:  encode(t, x2ap.New(x2ap.SetupRequest, cell.ENB(), x2ap.ServedCells{cell.Served()})),
		response: encode(t, x2ap.New(x2ap.SetupResponse, cell.ENB(), x2ap.ServedCells{cell.Served()})),
		failure:  encode(t, x2ap.New(x2ap.SetupFailure, x2ap.CauseOperatorIntervened, x2ap.Wait1s)),
	}
}

func encode(t *testing.T, pdu *x2ap.PDU) []byte {
	raw, err := pdu.Encode()
	require.NoError(t, err)
	return raw
}

// enb is the stand-in's X2AP, apart from any transport.
type enb struct {
	script

	mu           sync.Mutex
	associations []*association
	// awaited says that it has dialled, and has had neither an answer nor a call from anyone since.
	awaited bool
	// harm says what would have befallen the real one.
	harm []string
	// cells holds the agent's cell as each X2 Setup gave it.
	cells []x2peer.Cell
}

// association lasts through an SCTP restart, as it does in the real one.
type association struct {
	send    func(pdu []byte)
	dialled bool
	// asking says that its own X2 Setup Request is the last word.
	asking bool
	enb    *x2ap.GlobalENB
}

func (e *enb) up(dialled bool, send func([]byte)) *association {
	e.mu.Lock()
	defer e.mu.Unlock()
	a := &association{send: send, dialled: dialled, asking: dialled}
	e.associations = append(e.associations, a)
	e.awaited = dialled
	if dialled {
		send(e.request)
	}
	return a
}

// ended takes the end of an association. Only an orderly shutdown is safe.
func (e *enb) ended(a *association, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	// The real one can't find an association that it has accepted for as long as it has an older one.
	mislaid := !a.dialled && slices.Index(e.associations, a) > 0
	e.associations = slices.DeleteFunc(e.associations, func(other *association) bool { return other == a })
	if err != nil {
		e.suffer("aborts, since an association ended with %v", err)
	} else if mislaid {
		e.suffer("aborts, since it can't find the second association, which has ended")
	}
}

func (e *enb) suffer(format string, args ...any) {
	e.harm = append(e.harm, fmt.Sprintf(format, args...))
}

func (e *enb) receive(a *association, raw []byte) {
	e.mu.Lock()
	defer e.mu.Unlock()
	pdu, err := x2ap.Decode(raw)
	if err != nil || len(raw) > largestPDU {
		e.suffer("can't take a PDU of %d bytes (%v)", len(raw), err)
		return
	}
	switch message := pdu.Message(); {
	case message == x2ap.SetupRequest:
		e.onRequest(a, pdu)
	case message == x2ap.SetupResponse && a.asking:
		if !e.awaited {
			e.suffer("aborts on %v, since it has accepted another association meanwhile", message)
		}
		e.awaited = false
		e.setUp(a, pdu)
	case message == x2ap.SetupFailure:
		e.suffer("exits on %v", message)
	case message == x2ap.PrivateMessage: // It fails to decode it, and goes on.
	case pdu.Kind == x2ap.Initiating: // It knows a few more, but they concern UEs or a gNB, and the agent has neither.
		e.suffer("aborts on %v", message)
	}
}

func (e *enb) onRequest(a *association, pdu *x2ap.PDU) {
	identity, _ := x2ap.Find[x2ap.GlobalENB](pdu)
	for _, other := range e.associations {
		if other != a && other.enb != nil && other.enb.ID == identity.ID {
			e.suffer("refuses %v, which it still has on another association", identity)
			a.send(e.failure)
			return
		}
	}
	a.send(e.response)
	e.setUp(a, pdu)
}

func (e *enb) setUp(a *association, pdu *x2ap.PDU) {
	identity, _ := x2ap.Find[x2ap.GlobalENB](pdu)
	cells, _ := x2ap.Find[x2ap.ServedCells](pdu)
	a.asking = false
	a.enb = &identity
	e.cells = append(e.cells, x2peer.CellOf(cells[0]))
}

// seen is the stand-in at one moment.
type seen struct {
	associations int
	harm         []string
	cells        []x2peer.Cell
}

func (e *enb) seen() seen {
	e.mu.Lock()
	defer e.mu.Unlock()
	return seen{len(e.associations), slices.Clone(e.harm), slices.Clone(e.cells)}
}

func TestTheStandInSuffersWhatTheRealOneDoes(t *testing.T) {
	own := madeUp(t)
	discard := func([]byte) {}
	send := func(message x2ap.Message) func(*enb, *association) {
		return func(e *enb, a *association) { e.receive(a, encode(t, x2ap.New(message))) }
	}
	for harm, cause := range map[string]func(*enb, *association){
		"aborts on LoadInformation":        send(x2ap.LoadInformation),
		"aborts on ENBConfigurationUpdate": send(x2ap.ConfigurationUpdate),
		"aborts on ErrorIndication":        send(x2ap.ErrorIndication),
		"aborts on ResetRequest":           send(x2ap.ResetRequest),
		"exits on X2SetupFailure":          send(x2ap.SetupFailure),
		"an association ended":             func(e *enb, a *association) { e.ended(a, fmt.Errorf("an ABORT")) },
		"can't find the second":            func(e *enb, _ *association) { e.ended(e.up(false, discard), nil) },
		"on another association": func(e *enb, a *association) {
			e.receive(a, own.response)
			e.receive(e.up(false, discard), own.request)
		},
		"accepted another association": func(e *enb, a *association) {
			e.up(false, discard)
			e.receive(a, own.response)
		},
	} {
		e := &enb{script: own}
		cause(e, e.up(true, discard))
		require.Len(t, e.harm, 1, harm)
		require.Contains(t, e.harm[0], harm)
	}
}
