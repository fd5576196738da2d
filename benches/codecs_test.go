package benches

import (
	"testing"
	"time"

	"github.com/free5gc/ngap/aper"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// These describe an X2 Setup Request to free5gc's reflective coder. A CHOICE has only the alternatives that set its
// width.
type (
	absent   struct{}
	setupPDU struct {
		Present    int
		Initiating *struct {
			Procedure   int64           `aper:"valueLB:0,valueUB:255"`
			Criticality aper.Enumerated `aper:"valueLB:0,valueUB:2"`
			Value       struct {
				Present int
				Setup   *struct {
					IEs []setupIE `aper:"sizeLB:0,sizeUB:65535"`
				} `aper:"valueExt,referenceFieldValue:6"`
			} `aper:"openType,referenceFieldName:Procedure"`
		}
		Successful, Unsuccessful *absent
	}
	setupIE struct {
		ID          int64           `aper:"valueLB:0,valueUB:65535"`
		Criticality aper.Enumerated `aper:"valueLB:0,valueUB:2"`
		Value       struct {
			Present int
			ENB     *globalENB `aper:"valueExt,referenceFieldValue:21"`
			Cells   *struct {
				List []servedCell `aper:"valueExt,sizeLB:1,sizeUB:256"`
			} `aper:"referenceFieldValue:20"`
		} `aper:"openType,referenceFieldName:ID"`
	}
	plmn struct {
		Value aper.OctetString `aper:"sizeLB:3,sizeUB:3"`
	}
	globalENB struct {
		PLMN plmn
		ID   struct {
			Present int
			Macro   *aper.BitString `aper:"sizeLB:20,sizeUB:20"`
			Home    *absent
		} `aper:"valueExt,valueLB:0,valueUB:1"`
		Ext *absent `aper:"optional"`
	}
	servedCell struct {
		Info struct {
			PCI  int64 `aper:"valueExt,valueLB:0,valueUB:503"`
			ECGI struct {
				PLMN plmn
				Cell aper.BitString `aper:"sizeLB:28,sizeUB:28"`
				Ext  *absent        `aper:"optional"`
			} `aper:"valueExt"`
			TAC   aper.OctetString `aper:"sizeLB:2,sizeUB:2"`
			PLMNs []plmn           `aper:"sizeLB:1,sizeUB:6"`
			Mode  struct {
				Present int
				FDD     *struct {
					Uplink, Downlink           int64           `aper:"valueLB:0,valueUB:65535"`
					UplinkWidth, DownlinkWidth aper.Enumerated `aper:"valueExt,valueLB:0,valueUB:5"`
					Ext                        *absent         `aper:"optional"`
				} `aper:"valueExt"`
				TDD *absent
			} `aper:"valueExt,valueLB:0,valueUB:1"`
			Ext *absent `aper:"optional"`
		} `aper:"valueExt"`
		Neighbours, Ext *absent `aper:"optional"`
	}
)

const choiceOfThree = "valueExt,valueLB:0,valueUB:2"

func setupRequest(t testing.TB) (ours *x2ap.PDU, theirs setupPDU, raw []byte) {
	network, cells := x2ap.PLMN{0x13, 0x40, 0x01}, x2ap.ServedCells{}
	for i := range uint16(3) {
		cells = append(cells, x2ap.ServedCell{Cell: x2ap.CellInfo{
			PCI: 100 + i, ECGI: x2ap.ECGI{PLMN: network, Cell: 0x19b00 + uint32(i)},
			TAC: 7, PLMNs: []x2ap.PLMN{network},
			FDD: &x2ap.FDD{
				UplinkEARFCN: 21350, DownlinkEARFCN: 3350, UplinkBandwidth: x2ap.BW50, DownlinkBandwidth: x2ap.BW50,
			},
		}})
	}
	ours = x2ap.New(x2ap.SetupRequest, x2ap.GlobalENB{PLMN: network, ID: 0x19b}, cells)
	raw, err := ours.Encode()
	require.NoError(t, err)
	require.NoError(t, aper.LegacyUnmarshalWithParams(raw, &theirs, choiceOfThree))
	return ours, theirs, raw
}

func TestTheReflectiveCoderReadsAndWritesTheSameBytes(t *testing.T) {
	_, theirs, raw := setupRequest(t)
	require.EqualValues(t, 102, theirs.Initiating.Value.Setup.IEs[1].Value.Cells.List[2].Info.PCI)
	again, err := aper.LegacyMarshalWithParams(theirs, choiceOfThree)
	require.NoError(t, err)
	require.Equal(t, raw, again)
}

func BenchmarkCodecs(b *testing.B) {
	ours, theirs, raw := setupRequest(b)
	request := rrc.Request{
		Action:    rrc.Ask,
		Group:     0xabcdef,
		Member:    7,
		Counter:   1 << 47,
		Challenge: 5,
		QoS:       &lte.QoS{Rate: 24, MCS: 7, Duration: time.Minute},
	}
	pdu, err := request.Marshal([32]byte{1})
	require.NoError(b, err)
	for _, c := range []struct {
		name string
		run  func() error
	}{
		{"x2ap-encode", func() error { _, err := ours.Encode(); return err }},
		{"free5gc-encode", func() error { _, err := aper.LegacyMarshalWithParams(theirs, choiceOfThree); return err }},
		{"x2ap-decode", func() error { _, err := x2ap.Decode(raw); return err }},
		{"free5gc-decode", func() error { return aper.LegacyUnmarshalWithParams(raw, &setupPDU{}, choiceOfThree) }},
		{"rrc-encode", func() error { _, err := request.Marshal([32]byte{1}); return err }},
		{"rrc-decode", func() error { _, err := rrc.ParseRequest(pdu); return err }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.ReportAllocs(); b.Loop(); {
				if err := c.run(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
