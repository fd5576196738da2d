package x2ap_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func withUnknown(criticality x2ap.Criticality) *x2ap.PDU {
	pdu := x2ap.New(x2ap.ConfigurationUpdate)
	pdu.IEs = append(pdu.IEs, x2ap.IE{ID: 9999, Criticality: criticality, Value: x2ap.Raw{1, 2, 3}})
	return pdu
}

func TestCriticalityIsHonoured(t *testing.T) {
	for criticality, want := range map[x2ap.Criticality][2]bool{
		x2ap.Reject: {false, true}, x2ap.Ignore: {true, false}, x2ap.Notify: {true, true},
	} {
		raw, err := withUnknown(criticality).Encode()
		require.NoError(t, err)
		pdu, err := x2ap.Decode(raw)
		require.NoError(t, err)
		require.Equal(t, x2ap.Raw{1, 2, 3}, pdu.IEs[0].Value)
		verdict := pdu.Review()
		require.Equal(t, want, [2]bool{verdict.Proceed, verdict.Report}, criticality)
	}
}

func TestACellOfAnUnknownModeStaysRawWhateverFollows(t *testing.T) {
	cells := x2ap.Raw(testenv.Hex(t, "000000650000f110002a0010007000f110ff"))
	raw, err := (&x2ap.PDU{IEs: []x2ap.IE{{ID: x2ap.IDServedCells, Value: cells}}}).Encode()
	require.NoError(t, err)
	pdu, err := x2ap.Decode(raw)
	require.NoError(t, err)
	require.Equal(t, cells, pdu.IEs[0].Value)
}

func TestALongElementSurvives(t *testing.T) {
	for _, size := range []int{1, 127, 128, 16383, 16384, 40000} {
		value := make(x2ap.Raw, size)
		value[size-1] = 7
		raw, err := x2ap.NewPrivate(x2ap.PrivateIE{Local: 1, Value: value}).Encode()
		require.NoError(t, err)
		pdu, err := x2ap.Decode(raw)
		require.NoError(t, err)
		require.Equal(t, value, pdu.Private[0].Value)
	}
}

func samples() []*x2ap.PDU {
	gnb := x2ap.Container{x2ap.GlobalGNBID.IE(x2ap.GlobalGNB{PLMN: plmn, ID: "0000000000000000000101"})}
	return []*x2ap.PDU{
		handoverRequest(),
		statusRequest(),
		x2ap.New(x2ap.ENDCSetupRequest, x2ap.InitiatingNode.With(x2ap.Node{GNB: gnb})),
		withUnknown(x2ap.Notify),
		x2ap.New(x2ap.SetupFailure, x2ap.CauseUnspecified, x2ap.Wait5s),
		x2ap.New(x2ap.SetupRequest, x2ap.GlobalENB{ID: 5},
			x2ap.ServedCells{{Cell: x2ap.CellInfo{PLMNs: []x2ap.PLMN{{}}, FDD: &x2ap.FDD{}}}}),
		x2ap.New(x2ap.LoadInformation,
			x2ap.CellInformation{{HighInterference: []x2ap.HighInterference{{PRBs: make(x2ap.PerPRB, 25)}}}}),
		x2ap.NewPrivate(x2ap.PrivateIE{Local: 1, Value: x2ap.Raw("hello")}),
	}
}

func FuzzDecode(f *testing.F) {
	for _, pdu := range samples() {
		raw, err := pdu.Encode()
		require.NoError(f, err)
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		pdu, err := x2ap.Decode(raw)
		if err != nil {
			return
		}
		if complaint := pdu.ReviewWith(pdu.Procedure).Complaint(); complaint != nil {
			_, err = complaint.Encode()
			require.NoError(t, err)
		}
		again, err := pdu.Encode()
		require.NoError(t, err)
		same, err := x2ap.Decode(again)
		require.NoError(t, err)
		require.Equal(t, pdu, same)
		canonical := fromJSON(t, toJSON(t, raw))
		require.Equal(t, canonical, fromJSON(t, toJSON(t, canonical)))
	})
}
