package sib_test

import (
	"errors"
	"testing"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

const bcch = "lte-rrc.bcch.dl.sch"

// broadcast is the codec of a value that travels in a BCCH-DL-SCH message, where find finds it.
func broadcast[V any](encode func(V) ([]byte, error), find func(sib.Message) *V) testenv.Codec[V] {
	decode := func(pdu []byte) (value V, err error) {
		message, err := sib.Parse(pdu)
		if found := find(message); found != nil {
			value = *found
		}
		return value, err
	}
	return testenv.Codec[V]{Encode: encode, Decode: decode, Dissector: bcch, Prefix: "lte-rrc."}
}

func TestSIB13KeepsItsBytes(t *testing.T) {
	codec := broadcast(sib.SIB13.Marshal, func(m sib.Message) *sib.SIB13 { return m.SIB13 })
	codec.CheckPins(t, "testdata/sib13.txt", []testenv.Pinned[sib.SIB13]{
		testenv.Pin("Release 9", sib.SIB13{
			Areas: []sib.MBSFNArea{{
				ID: 200, ControlSymbols: 2, Indicator: 5, Repetition: 1280, Offset: 9, Modification: 5120,
				Subframes: lte.Subframes(1, 6), SignallingMCS: 19,
			}},
			Notification: sib.MBMSNotification{Repeats: 4, Offset: 7, Index: 3},
		}, "mbsfn_AreaId_r9=200", "non_MBSFNregionLength=1", "notificationIndicator_r9=5",
			"mcch_RepetitionPeriod_r9=2", "mcch_Offset_r9=9", "mcch_ModificationPeriod_r9=0", "sf_AllocInfo_r9=90",
			"signallingMCS_r9=3", "notificationRepetitionCoeff_r9=1", "notificationOffset_r9=7",
			"notificationSF_Index_r9=3"),
		testenv.Pin("the short periods of Release 14", sib.SIB13{
			Areas: []sib.MBSFNArea{
				{ID: 1, ControlSymbols: 1, Repetition: 40, Modification: 160, SignallingMCS: 2},
				{ID: 2, ControlSymbols: 1, Repetition: 320, Modification: 320, SignallingMCS: 7},
			},
			Notification: sib.MBMSNotification{Repeats: 2, Index: 1},
		}, "mbsfn_AreaId_r9=1,2", "mcch_RepetitionPeriod_v1430=2", "mcch_ModificationPeriod_v1430=4,5"),
	})
}

func TestSIB18KeepsItsBytes(t *testing.T) {
	pool := lte.Blocks{PRBRange: lte.PRBRange{Start: 20, Count: 5}, Subframes: lte.Subframes(0, 13, 39)}
	codec := broadcast(sib.SIB18.Marshal, func(m sib.Message) *sib.SIB18 { return m.SIB18 })
	codec.CheckPins(t, "testdata/sib18.txt", []testenv.Pinned[sib.SIB18]{
		testenv.Pin("a pool", sib.SIB18{Pool: &pool},
			"sc_Period_r12=0", "prb_Num_r12=3", "prb_Start_r12=20", "prb_End_r12=24", "bs40_r12=8004000001"),
		testenv.Pin("an extension", sib.SIB18{Extension: []byte{0xfe, 0xed}}, "lateNonCriticalExtension=feed"),
	})
}

// onePage is what one group reads on a page.
type onePage struct {
	header sib.Header
	entry  sib.Entry
}

func TestAPageKeepsItsSealedBytes(t *testing.T) {
	seal := sib.NewSeal([32]byte{7})
	codec := testenv.Codec[onePage]{
		Encode: func(p onePage) ([]byte, error) {
			// Behind four others, the entry is the second on the second page. Both numbers are in its nonce.
			others := []sib.Sealed{entry(2), entry(3), entry(4), entry(5)}
			pages, _, err := sib.Paginate(p.header, append(others, sib.Sealed{Entry: p.entry, Seal: seal}), 277)
			if err != nil || len(pages) != 2 {
				return nil, errors.Join(err, errors.New("there are not two pages"))
			}
			return pages[1], nil
		},
		Decode: func(pdu []byte) (onePage, error) {
			page, err := sib.ParsePage(pdu)
			opened, _ := page.Open(seal)
			return onePage{page.Header, opened}, err
		},
		Dissector: bcch, Prefix: "lte-rrc.",
	}
	granted := entry(0xabcdef).Entry
	granted.Spans[0].Kind = lte.Video
	granted.Spans[0].Channel.Guard = lte.GuardFirst
	granted.Answer = &sib.Answer{Member: 5, Serial: 513, Outcome: lte.Granted, Cause: lte.CausePolicy, Counter: 4}
	notice := sib.Notice{Channel: 9, Revision: 2, Origin: header.Cell, Refused: lte.CauseCarrier}
	capped := header
	capped.Power = sib.PowerControl{P0: -85, Alpha: 0.8}
	codec.CheckPins(t, "testdata/pages.txt", []testenv.Pinned[onePage]{
		testenv.Pin("a channel and an answer", onePage{header, granted}, "prb_Start_r12=20", "prb_End_r12=22"),
		testenv.Pin("a notice", onePage{header, sib.Entry{Group: 0xabcdef, Notice: &notice}}, "bs40_r12=c80600a001"),
		testenv.Pin("a power cap", onePage{capped, granted}, "prb_Start_r12=20", "prb_End_r12=22"),
	})
}
