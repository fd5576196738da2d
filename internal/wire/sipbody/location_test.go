package sipbody_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/lte"
)

var testCell = lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x19b01}

// cellInBinary is the identity of testCell.
const cellInBinary = "0000000000011001101100000001"

func locationReport(elements string) []byte {
	return []byte(`<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0"><Report ReportType="NonEmergency">
  <CurrentLocation>` + elements + `</CurrentLocation></Report></location-info>`)
}

func wrappedCell(plmn string) string {
	return "<CurrentServingEcgi type=\"Normal\">\n <Ecgi>" + plmn + cellInBinary + "</Ecgi>\n</CurrentServingEcgi>"
}

const wrappedAreas = `<MbmsSaId type="Normal"> <SaId>7</SaId> </MbmsSaId><MbmsSaId><SaId>65535</SaId></MbmsSaId>`

func TestEachFormOfALocationNamesItsCellAndAreas(t *testing.T) {
	own := sipbody.Location{Cell: testCell, Areas: []uint16{7, 65535}}
	for name, body := range map[string][]byte{
		"five digits":      locationReport(wrappedCell("00101") + wrappedAreas),
		"a zero in front":  locationReport(wrappedCell("001001") + wrappedAreas),
		"a zero behind":    locationReport(wrappedCell("001010") + wrappedAreas),
		"our own":          own.Marshal(),
		"our own and bare": own.MarshalBare(),
	} {
		got, err := sipbody.ParseLocation(body)
		require.NoError(t, err, name)
		require.Equal(t, own.Areas, got.Areas, name)
		require.True(t, got.Names(testCell), name)
		require.False(t, got.Names(lte.ECGI{PLMN: testCell.PLMN, Cell: testCell.Cell + 1}), name)
		require.False(t, got.Names(lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "02"}, Cell: testCell.Cell}), name)
	}
	require.Contains(t, string(own.Marshal()), "<Ecgi>001001"+cellInBinary+"</Ecgi>")
	require.Contains(t, string(own.MarshalBare()), "<CurrentServingEcgi>00101"+cellInBinary+"<")
}

func TestALocationWithAnEncryptedCellStillGivesItsAreas(t *testing.T) {
	const encrypted = `<CurrentServingEcgi type="Encrypted"><EncryptedData>eA==</EncryptedData></CurrentServingEcgi>`
	got, err := sipbody.ParseLocation(locationReport(encrypted + wrappedAreas))
	require.NoError(t, err)
	require.Equal(t, sipbody.Location{Areas: []uint16{7, 65535}}, got)
}

func TestAWrongCellOrAreaIsNamed(t *testing.T) {
	for elements, want := range map[string]string{
		wrappedCell("0010011"): "is not an ECGI",
		wrappedCell("001"):     "is not an ECGI",
		strings.Replace(wrappedAreas, "65535", "65536", 1): `"65536" is not a service area`,
	} {
		_, err := sipbody.ParseLocation(locationReport(elements))
		require.ErrorIs(t, err, sipbody.ErrMalformed)
		require.ErrorContains(t, err, want)
	}
}

func FuzzLocation(f *testing.F) {
	f.Add(locationReport(wrappedCell("001001") + wrappedAreas))
	f.Add(sipbody.Location{Cell: testCell, Areas: []uint16{1}}.MarshalBare())
	f.Add(sipbody.Location{Cell: testCell}.Marshal())
	f.Fuzz(func(t *testing.T, body []byte) {
		first, err := sipbody.ParseLocation(body)
		if err != nil {
			require.ErrorIs(t, err, sipbody.ErrMalformed)
			return
		}
		for _, written := range [][]byte{first.Marshal(), first.MarshalBare()} {
			again, err := sipbody.ParseLocation(written)
			require.NoError(t, err)
			require.Equal(t, first, again)
		}
	})
}
