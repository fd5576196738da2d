package sipbody

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/lte"
)

// An ECGI is written as the PLMN's digits, and then the cell's identity in binary.
const (
	cellBits        = 28
	mccDigits       = 3
	mncDigits       = 3
	leastPLMNDigits = 5
)

// Location is a client's report of where it is.
type Location struct {
	// Cell is zero in a report of areas alone. Compare it with Names, since the document may have padded its MNC.
	Cell lte.ECGI
	// Areas are the cell's MBMS service areas.
	Areas []uint16
}

// Names reports whether the location is in a cell. The current form has three digits for every MNC, so a shorter one
// matches with a zero at either end.
func (l Location) Names(cell lte.ECGI) bool {
	got := l.Cell.PLMN
	want := cell.PLMN
	sameMNC := got.MNC == want.MNC || got.MNC == "0"+want.MNC || got.MNC == want.MNC+"0"
	return l.Cell.Cell == cell.Cell && got.MCC == want.MCC && sameMNC
}

// placeXML is a cell or an area. TS 24.379 wraps it in an element that names its kind, and early releases didn't.
type placeXML struct {
	Type string `xml:"type,attr,omitempty"`
	// Padded is our own attribute. It says that the MNC's first digit is padding, which usage records leave out.
	Padded bool   `xml:"tk-padded,attr,omitempty"`
	ECGI   string `xml:"Ecgi,omitempty"`
	Area   string `xml:"SaId,omitempty"`
	Bare   string `xml:",chardata"`
}

// text returns the wrapped value, or else the bare one. It is empty for one that is encrypted.
func (p placeXML) text() string {
	return cmp.Or(strings.TrimSpace(p.ECGI), strings.TrimSpace(p.Area), strings.TrimSpace(p.Bare))
}

// unencrypted is the type of a value that is sent in the clear.
const unencrypted = "Normal"

type locationXML struct {
	XMLName xml.Name   `xml:"urn:3gpp:ns:mcpttLocationInfo:1.0 location-info"`
	Cell    *placeXML  `xml:"Report>CurrentLocation>CurrentServingEcgi"`
	Areas   []placeXML `xml:"Report>CurrentLocation>MbmsSaId"`
}

// Marshal encodes the document in the current form.
func (l Location) Marshal() []byte {
	var x locationXML
	if l.Cell != (lte.ECGI{}) {
		padded := l.Cell
		padded.PLMN.MNC = fmt.Sprintf("%0*s", mncDigits, padded.PLMN.MNC)
		x.Cell = &placeXML{Type: unencrypted, Padded: padded != l.Cell, ECGI: ecgiText(padded)}
	}
	for _, area := range l.Areas {
		x.Areas = append(x.Areas, placeXML{Type: unencrypted, Area: fmt.Sprint(area)})
	}
	return marshalXML(x)
}

// MarshalBare encodes the document for a server that reads only the early form.
func (l Location) MarshalBare() []byte {
	var x locationXML
	if l.Cell != (lte.ECGI{}) {
		x.Cell = &placeXML{Bare: ecgiText(l.Cell)}
	}
	for _, area := range l.Areas {
		x.Areas = append(x.Areas, placeXML{Bare: fmt.Sprint(area)})
	}
	return marshalXML(x)
}

func ecgiText(cell lte.ECGI) string {
	return fmt.Sprintf("%s%s%0*b", cell.PLMN.MCC, cell.PLMN.MNC, cellBits, uint32(cell.Cell))
}

// ParseLocation decodes a document of TypeLocation, in either form.
func ParseLocation(body []byte) (Location, error) {
	x, err := parseXML[locationXML](body)
	if err != nil {
		return Location{}, err
	}
	var l Location
	if x.Cell != nil && x.Cell.text() != "" {
		if l.Cell, err = parseECGI(x.Cell.text()); err != nil {
			return Location{}, err
		}
		if mnc := &l.Cell.PLMN.MNC; x.Cell.Padded && len(*mnc) == mncDigits {
			*mnc = (*mnc)[1:]
		}
	}
	for _, p := range x.Areas {
		if p.text() == "" {
			continue
		}
		area, err := strconv.ParseUint(p.text(), 10, 16)
		if err != nil {
			return Location{}, malformed("%.20q is not a service area from 0 to 65535", p.text())
		}
		l.Areas = append(l.Areas, uint16(area))
	}
	return l, nil
}

func parseECGI(text string) (lte.ECGI, error) {
	if digits := len(text) - cellBits; digits >= leastPLMNDigits {
		cell, errCell := strconv.ParseUint(text[digits:], 2, cellBits)
		plmn, errPLMN := lte.ParsePLMN(text[:mccDigits] + "/" + text[mccDigits:digits])
		if errCell == nil && errPLMN == nil {
			return lte.ECGI{PLMN: plmn, Cell: lte.CellID(cell)}, nil
		}
	}
	return lte.ECGI{}, malformed("%.40q is not an ECGI: 5 or 6 digits, then 28 bits", text)
}
