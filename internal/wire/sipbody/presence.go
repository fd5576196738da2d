package sipbody

import (
	"encoding/xml"
	"slices"
	"strings"
)

// Presence says which groups a user's clients are affiliated with (TS 24.379 9.3.1).
type Presence struct {
	// User is the user's URI.
	User    string
	Clients []Affiliations
	// Publication is the p-id, by which a client knows the NOTIFY that its PUBLISH has caused.
	Publication string
}

// Affiliations are those of one client.
type Affiliations struct {
	Client string
	// Groups holds their URIs.
	Groups []string
}

// Equal reports whether two documents say the same.
func (p Presence) Equal(other Presence) bool {
	same := func(a, b Affiliations) bool { return a.Client == b.Client && slices.Equal(a.Groups, b.Groups) }
	return p.User == other.User && p.Publication == other.Publication &&
		slices.EqualFunc(p.Clients, other.Clients, same)
}

// presenceSpace is the namespace of what MCPTT adds to a presence document. It is written, and not demanded.
const presenceSpace = "urn:3gpp:ns:mcpttPresInfo:1.0"

type affiliationXML struct {
	Space  string `xml:"xmlns,attr"`
	Group  string `xml:"group,attr"`
	Status string `xml:"status,attr"`
}

type tupleXML struct {
	ID     string `xml:"id,attr"`
	Status struct {
		Affiliations []affiliationXML `xml:"affiliation"`
	} `xml:"status"`
}

type publicationXML struct {
	Space string `xml:"xmlns,attr"`
	ID    string `xml:",chardata"`
}

type presenceXML struct {
	XMLName     xml.Name        `xml:"urn:ietf:params:xml:ns:pidf presence"`
	Entity      string          `xml:"entity,attr"`
	Tuples      []tupleXML      `xml:"tuple"`
	Publication *publicationXML `xml:"p-id"`
}

// Marshal encodes the document, with each affiliation as one that is in force.
func (p Presence) Marshal() []byte {
	x := presenceXML{Entity: p.User}
	for _, client := range p.Clients {
		tuple := tupleXML{ID: client.Client}
		for _, group := range client.Groups {
			affiliation := affiliationXML{Space: presenceSpace, Group: group, Status: "affiliated"}
			tuple.Status.Affiliations = append(tuple.Status.Affiliations, affiliation)
		}
		x.Tuples = append(x.Tuples, tuple)
	}
	if p.Publication != "" {
		x.Publication = &publicationXML{Space: presenceSpace, ID: p.Publication}
	}
	return marshalXML(x)
}

// ParsePresence decodes a document of TypePresence. It leaves out an affiliation that is said to be ending.
func ParsePresence(body []byte) (Presence, error) {
	x, err := parseXML[presenceXML](body)
	p := Presence{User: x.Entity}
	for _, tuple := range x.Tuples {
		client := Affiliations{Client: tuple.ID}
		for _, a := range tuple.Status.Affiliations {
			if a.Status != "deaffiliating" {
				client.Groups = append(client.Groups, a.Group)
			}
		}
		p.Clients = append(p.Clients, client)
	}
	if x.Publication != nil {
		p.Publication = strings.TrimSpace(x.Publication.ID)
	}
	return p, err
}
