package sipbody

import "encoding/xml"

// maxListedBytes bounds the URIs in a conference document, so that its NOTIFY fits in a datagram.
const maxListedBytes = 12_000

// Conference lists the participants of a group's call (RFC 4575).
type Conference struct {
	// Group and Users are URIs.
	Group string
	Users []string
	// Version counts the documents of one subscription.
	Version uint32
}

type endpointXML struct {
	Entity string `xml:"entity,attr"`
	Status string `xml:"status"`
}

type participantXML struct {
	Entity   string      `xml:"entity,attr"`
	Endpoint endpointXML `xml:"endpoint"`
}

type conferenceXML struct {
	XMLName xml.Name `xml:"urn:ietf:params:xml:ns:conference-info conference-info"`
	Entity  string   `xml:"entity,attr"`
	State   string   `xml:"state,attr"`
	Version uint32   `xml:"version,attr"`
	// Subject is only there because a full document must have a description.
	Subject string `xml:"conference-description>subject"`
	Count   int    `xml:"conference-state>user-count"`
	Active  bool   `xml:"conference-state>active"`
	Users   struct {
		List []participantXML `xml:"user"`
	} `xml:"users"`
}

// Marshal encodes the document. Of a very large call it names only the first users, and user-count says how many there
// are in all (RFC 4575 5.5.1).
func (c Conference) Marshal() []byte {
	x := conferenceXML{Entity: c.Group, State: "full", Version: c.Version, Subject: c.Group, Count: len(c.Users)}
	x.Active = len(c.Users) > 0
	room := maxListedBytes
	for _, user := range c.Users {
		const leastShare = 48 // The tags around a short URI take room too.
		room -= max(len(user), leastShare)
		if room < 0 {
			break
		}
		x.Users.List = append(x.Users.List, participantXML{user, endpointXML{Entity: user, Status: "connected"}})
	}
	return marshalXML(x)
}
