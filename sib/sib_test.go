package sib_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

func TestOthersSIBsReadAsWiresharkReadsThem(t *testing.T) {
	for _, pdu := range testenv.SharedPDUs(t, "data/bcch.txt") {
		m, err := sib.Parse(pdu.Bytes)
		require.NoError(t, err, pdu.Name)
		want := testenv.Dissect(t, bcch, [][]byte{pdu.Bytes},
			"lte-rrc.freqBandIndicator", "lte-rrc.systemInfoValueTag",
			"lte-rrc.prach_ConfigIndex", "lte-rrc.prach_FreqOffset", "lte-rrc.n1PUCCH_AN",
			"lte-rrc.cellReselectionPriority")[0]
		got := make([]string, 6)
		if m.SIB1 != nil {
			got[0] = strconv.Itoa(m.SIB1.Band)
			got[1] = strconv.Itoa(m.SIB1.ValueTag)
		}
		if m.SIB2 != nil {
			got[2] = strconv.Itoa(m.SIB2.PRACHIndex)
			got[3] = fmt.Sprint(m.SIB2.PRACHOffset)
			got[4] = strconv.Itoa(m.SIB2.AckOffset)
		}
		if m.SIB3 != nil {
			got[5] = strconv.Itoa(m.SIB3.Priority)
		}
		require.NotEmpty(t, strings.Join(want, ""))
		require.Equal(t, want, got, pdu.Name)
	}
}

func TestStandardSIB18AndSIB13AreRead(t *testing.T) {
	m, err := sib.Parse(testenv.Hex(t, "00430720000120188017fc00000000000000"))
	require.NoError(t, err)
	require.Equal(t, []int{18}, m.Blocks)
	require.NotNil(t, m.SIB18.Pool)
	pdu := testenv.Hex(t, "00408300030820000000")
	m, err = sib.Parse(pdu)
	require.NoError(t, err)
	require.Len(t, m.SIB13.Areas, 1)
}

var header = sib.Header{
	Cell:  lte.ECGI{PLMN: lte.PLMN{MCC: "310", MNC: "410"}, Cell: 0x19b01},
	Stamp: 123456, Lapses: 127456, Challenge: 77, Nonce: 1<<64 - 1,
}

func entry(group lte.GroupID) sib.Sealed {
	shape := lte.Shape{
		PRBs: lte.PRBRange{Start: 20, Count: 3}, MCS: 7, Talk: lte.Subframes(0, 13, 26), Signal: lte.Subframes(4, 24),
	}
	shape.Relay[0] = lte.Subframes(1, 14, 39)
	span := sib.Span{
		Channel: lte.Channel{ID: 9, Revision: 2, Group: group, Shape: shape, TA: 1282, Guard: lte.GuardLast},
		Outcome: lte.Undersized, Cause: lte.CauseMaxShare, From: 123480, Until: 123456 + 604_800_000,
	}
	return sib.Sealed{Seal: sib.NewSeal([32]byte{byte(group), byte(group >> 8)}), Entry: sib.Entry{
		Group: group, Spans: []sib.Span{span}, Answer: &sib.Answer{Member: 5, Serial: 65535, Counter: 4},
	}}
}

func entries(count int) (list []sib.Sealed) {
	for group := range lte.GroupID(count) {
		list = append(list, entry(group+1))
	}
	return list
}

func TestEachGroupFindsOnlyItsOwnEntryAmongThePages(t *testing.T) {
	all := entries(20)
	pages, leftOut, err := sib.Paginate(header, all, 277)
	require.NoError(t, err)
	require.Zero(t, leftOut)
	require.Len(t, pages, 7)
	var found []sib.Entry
	for _, pdu := range pages {
		require.LessOrEqual(t, len(pdu), 277)
		page, err := sib.ParsePage(append(pdu, 0, 0, 0))
		require.NoError(t, err)
		require.Equal(t, header, page.Header)
		_, opened := page.Open(sib.NewSeal([32]byte{99}))
		require.False(t, opened)
		for _, e := range all {
			if got, ok := page.Open(e.Seal); ok {
				require.Equal(t, e.Entry, got)
				found = append(found, got)
			}
		}
	}
	require.Len(t, found, 20)
	rows := testenv.Dissect(t, bcch, pages, "lte-rrc.prb_Start_r12", "lte-rrc.prb_End_r12", "lte-rrc.bs40_r12")
	for _, row := range rows {
		require.Equal(t, []string{"20", "22", "c80600a001"}, row)
	}
}

func TestNoPageIsPastItsSize(t *testing.T) {
	for size := 60; size <= 277; size++ {
		pages, _, err := sib.Paginate(header, entries(5), size)
		require.NoError(t, err)
		for _, page := range pages {
			require.LessOrEqual(t, len(page), size)
		}
	}
	_, leftOut, err := sib.Paginate(header, entries(200), 277)
	require.NoError(t, err)
	require.Equal(t, 200-3*sib.MaxPages, leftOut)
}

func TestAPowerCapCostsNoPageAndOverfillsNone(t *testing.T) {
	capped := header
	capped.Power = sib.PowerControl{P0: -126, Alpha: 1}
	largest := entry(1)
	span := largest.Entry.Spans[0]
	span.Shared = true
	span.Channel.Shape.Signal |= lte.AllSubframes &^ span.Channel.Shape.Subframes()
	largest.Entry.Spans = []sib.Span{span, span}
	for _, list := range [][]sib.Sealed{nil, entries(5), {largest, largest}} {
		for size := 64; size <= 400; size++ {
			plain, _, err := sib.Paginate(header, list, size)
			require.NoError(t, err)
			pages, _, err := sib.Paginate(capped, list, size)
			require.NoError(t, err)
			require.Len(t, pages, len(plain))
			for _, page := range pages {
				require.LessOrEqual(t, len(page), size)
			}
		}
	}
	capped.Power.Alpha = 0.3
	_, _, err := sib.Paginate(capped, nil, 277)
	require.Error(t, err, "the standard has no such alpha")
}

func TestAnEntryThatCannotBeEncodedCostsTheOthersNothing(t *testing.T) {
	list := entries(3)
	list[1].Entry.Spans[0].From = header.Stamp + 1<<20
	pages, leftOut, err := sib.Paginate(header, list, 277)
	require.ErrorContains(t, err, fmt.Sprint("group ", int(list[1].Entry.Group)))
	require.Equal(t, 1, leftOut)
	page, err := sib.ParsePage(pages[0])
	require.NoError(t, err)
	for i, e := range list {
		_, opened := page.Open(e.Seal)
		require.Equal(t, i != 1, opened)
	}
}

func TestAChangedHeaderBreaksTheSeal(t *testing.T) {
	pages, _, err := sib.Paginate(header, entries(1), 277)
	require.NoError(t, err)
	message, err := sib.Parse(pages[0])
	require.NoError(t, err)
	message.SIB18.Extension[14] ^= 1
	page, err := message.SIB18.Page()
	require.NoError(t, err)
	require.NotEqual(t, header.Lapses, page.Lapses)
	_, opened := page.Open(entry(1).Seal)
	require.False(t, opened)
}

func FuzzParse(f *testing.F) {
	pages, _, _ := sib.Paginate(header, entries(2), 277)
	f.Add(pages[0])
	f.Add([]byte{0x00, 0x40, 0x83, 0x00, 0x03, 0x08, 0x20, 0, 0, 0})
	f.Add([]byte{0x40, 0x64})
	seal := entry(1).Seal
	f.Fuzz(func(t *testing.T, pdu []byte) {
		page, err := sib.ParsePage(pdu)
		if got, ok := page.Open(seal); err == nil && ok {
			require.Equal(t, entry(1).Entry, got)
		}
	})
}
