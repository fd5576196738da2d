package sipbody

import (
	"encoding/hex"
	"encoding/xml"
	"fmt"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/lte"
)

// Announcement tells a client of one bearer.
type Announcement struct {
	TMGI  lte.TMGI
	QCI   uint8
	Areas []uint16
	// General marks the bearer that has the general-purpose subchannel.
	General bool
}

// Listening is a client's report that it hears, or has lost, a group's bearers.
type Listening struct {
	Listening bool
	// Group is the group's URI. Without it the report is for all the client's calls.
	Group string
	TMGIs []lte.TMGI
}

// Usage is a document of TypeUsage: announcements, or a report.
type Usage struct {
	Announcements []Announcement
	Report        *Listening
}

type announcementXML struct {
	TMGI  string   `xml:"TMGI"`
	QCI   uint8    `xml:"QCI"`
	Areas []string `xml:"mbms-service-areas>mbms-service-area-id"`
	GPMS  int      `xml:"GPMS,omitempty"`
}

type listeningXML struct {
	Status  string   `xml:"mbms-listening-status"`
	Session string   `xml:"session-id,omitempty"`
	TMGIs   []string `xml:"TMGI"`
}

type usageXML struct {
	XMLName       xml.Name          `xml:"urn:3gpp:ns:mcpttMbmsUsage:1.0 mcptt-mbms-usage-info"`
	Report        *listeningXML     `xml:"mbms-listening-status"`
	Announcements []announcementXML `xml:"announcement"`
	Version       int               `xml:"version"`
}

var listeningWords = map[bool]string{true: "listening", false: "not-listening"}

func tmgiHex(t lte.TMGI) string { return fmt.Sprintf("%X", t.Bytes()) }

func parseTMGI(text string) (lte.TMGI, error) {
	if b, err := hex.DecodeString(strings.TrimSpace(text)); err == nil && len(b) == 6 {
		if tmgi, err := lte.TMGIFromBytes([6]byte(b)); err == nil {
			return tmgi, nil
		}
	}
	return lte.TMGI{}, malformed("%.20q is not a TMGI in 12 hex digits", text)
}

// Marshal encodes the document.
func (u Usage) Marshal() []byte {
	x := usageXML{Version: 1}
	for _, a := range u.Announcements {
		ax := announcementXML{TMGI: tmgiHex(a.TMGI), QCI: a.QCI}
		for _, area := range a.Areas {
			ax.Areas = append(ax.Areas, fmt.Sprintf("%04X", area))
		}
		if a.General {
			ax.GPMS = GeneralLine
		}
		x.Announcements = append(x.Announcements, ax)
	}
	if r := u.Report; r != nil {
		x.Report = &listeningXML{Status: listeningWords[r.Listening], Session: r.Group}
		for _, t := range r.TMGIs {
			x.Report.TMGIs = append(x.Report.TMGIs, tmgiHex(t))
		}
	}
	return marshalXML(x)
}

// ParseUsage decodes a document of TypeUsage.
func ParseUsage(body []byte) (Usage, error) {
	x, err := parseXML[usageXML](body)
	if err != nil {
		return Usage{}, err
	}
	var u Usage
	for _, ax := range x.Announcements {
		a, err := ax.decode()
		if err != nil {
			return Usage{}, err
		}
		u.Announcements = append(u.Announcements, a)
	}
	if x.Report != nil {
		u.Report, err = x.Report.decode()
	}
	return u, err
}

func (x announcementXML) decode() (Announcement, error) {
	tmgi, err := parseTMGI(x.TMGI)
	a := Announcement{TMGI: tmgi, QCI: x.QCI, General: x.GPMS != 0}
	for _, text := range x.Areas {
		area, err := strconv.ParseUint(strings.TrimSpace(text), 16, 16)
		if err != nil {
			return a, malformed("%.20q is not a service area in 4 hex digits", text)
		}
		a.Areas = append(a.Areas, uint16(area))
	}
	return a, err
}

func (x listeningXML) decode() (*Listening, error) {
	status := strings.TrimSpace(x.Status)
	r := &Listening{Listening: status == listeningWords[true], Group: strings.TrimSpace(x.Session)}
	if status != listeningWords[r.Listening] {
		return nil, malformed("%.20q is neither listening nor not-listening", status)
	}
	for _, text := range x.TMGIs {
		tmgi, err := parseTMGI(text)
		if err != nil {
			return nil, err
		}
		r.TMGIs = append(r.TMGIs, tmgi)
	}
	return r, nil
}
