package membership_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

const (
	memberID = 7
	// challenge is on each page, unless a test changes it.
	challenge = 9
)

var (
	start      = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	cell       = lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x101}
	neighbour  = lte.ECGI{PLMN: cell.PLMN, Cell: 0x102}
	key        = keys.Signalling{Key: keys.Key{2}}
	credential = keys.Credential{Key: keys.Key{3}}
	voice      = lte.QoS{Rate: 24, MCS: 7, Duration: time.Hour}
	span       = sib.Span{
		Channel: lte.Channel{ID: 5, Shape: lte.Shape{PRBs: lte.PRBRange{Start: 20, Count: 3}, Talk: 1, Signal: 2}},
		Outcome: lte.Granted, Until: 60_000,
	}
	listed = sib.Entry{Spans: []sib.Span{span}}
)

// at returns when a subframe begins. Each cell counts from the start.
func at(s lte.Subframe) time.Time { return start.Add(s.Duration()) }

func newMember() *membership.Membership {
	reader := membership.NewReader(key)
	cfg := membership.Config{Group: 1, ID: memberID, Credential: credential, Reader: reader, Rand: keys.Key{}.Rand()}
	return membership.New(cfg)
}

func connected() *membership.Membership {
	m := newMember()
	m.Connected(start, cell)
	m.Drain()
	return m
}

// having returns a member that has read an entry at subframe 1,000, and has announced itself with the challenge.
func having(t *testing.T, entry sib.Entry) *membership.Membership {
	m := connected()
	read(t, m, 1000, entry)
	m.Drain()
	return m
}

// header is that of a page which lapses 4 s after its stamp.
func header(from lte.ECGI, stamp lte.Subframe) sib.Header {
	return sib.Header{Cell: from, Stamp: stamp, Lapses: stamp + 4000, Challenge: challenge, Nonce: uint64(stamp) + 1}
}

func pageSealedWith(t *testing.T, sealing keys.Signalling, h sib.Header, entry sib.Entry) *sib.Page {
	t.Helper()
	entry.Group = 1
	pdus, _, err := sib.Paginate(h, []sib.Sealed{{Entry: entry, Seal: sib.NewSeal(sealing.Key)}}, 277)
	require.NoError(t, err)
	page, err := sib.ParsePage(pdus[0])
	require.NoError(t, err)
	return &page
}

func pageOf(t *testing.T, h sib.Header, entry sib.Entry) *sib.Page {
	t.Helper()
	return pageSealedWith(t, key, h, entry)
}

// readIn gives the member a cell's page, at the time of its stamp.
func readIn(t *testing.T, m *membership.Membership, from lte.ECGI, stamp lte.Subframe, entry sib.Entry) bool {
	t.Helper()
	return m.Read(at(stamp), pageOf(t, header(from, stamp), entry))
}

func read(t *testing.T, m *membership.Membership, stamp lte.Subframe, entry sib.Entry) bool {
	t.Helper()
	return readIn(t, m, cell, stamp, entry)
}

func answer(serial uint16, outcome lte.Outcome, cause lte.Cause) *sib.Answer {
	return &sib.Answer{Member: memberID, Serial: serial, Outcome: outcome, Cause: cause}
}

// sent returns the requests in an output, each of which must have the member's proof.
func sent(t *testing.T, out membership.Output) (requests []rrc.Request) {
	t.Helper()
	for _, pdu := range out.Uplinks {
		r, err := rrc.ParseRequest(pdu)
		require.NoError(t, err)
		require.True(t, r.Verify(credential.Key))
		requests = append(requests, r)
	}
	return requests
}

// only returns the one request in an output, which must have this action.
func only(t *testing.T, out membership.Output, action rrc.Action) rrc.Request {
	t.Helper()
	requests := sent(t, out)
	require.Len(t, requests, 1)
	require.Equal(t, action, requests[0].Action)
	return requests[0]
}

// nextAnnouncement follows the member's deadlines until it speaks, which must be to announce itself.
func nextAnnouncement(t *testing.T, m *membership.Membership) time.Time {
	t.Helper()
	for {
		now := m.Deadline()
		require.NotZero(t, now, "the member stays silent")
		m.Advance(now)
		if out := m.Drain(); len(out.Uplinks) > 0 {
			only(t, out, rrc.Announce)
			return now
		}
	}
}

// state says whether the member has a channel at a subframe.
func state(m *membership.Membership, s lte.Subframe) string {
	if _, held := m.Grant(at(s)); held {
		return "held"
	}
	return "none"
}
