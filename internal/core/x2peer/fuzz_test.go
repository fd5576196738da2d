package x2peer_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func FuzzWhateverComesTheAnswersCanBeEncoded(f *testing.F) {
	first := x2ap.New(x2ap.ResourceStatusRequest, x2ap.ENB1MeasurementID.With(1))
	for _, pdu := range []*x2ap.PDU{
		startRequest(1), southsReport(first), about(first, x2ap.ResourceStatusResponse), southsSetup(x2ap.SetupRequest),
		statusRequest(1, x2ap.Start, prbs, each2s, partly, cells(northsCell, southsCell)),
		x2ap.New(x2ap.HandoverRequest, x2ap.OldUEID.With(1)),
	} {
		raw, err := pdu.Encode()
		require.NoError(f, err)
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		e := setUp(t, x2peer.SendAll)
		e.Receive(start, raw)
		e.Receive(start, raw)
		e.wait(time.Minute)
		for _, fault := range e.out.Faults {
			require.NotContains(t, fault, "could not encode")
		}
	})
}
