package sipbody

import "encoding/xml"

type entryXML struct {
	URI string `xml:"uri,attr"`
}

type listXML struct {
	XMLName xml.Name   `xml:"urn:ietf:params:xml:ns:resource-lists resource-lists"`
	Entries []entryXML `xml:"list>entry"`
}

// MarshalList encodes URIs as a resource list (RFC 4826).
func MarshalList(uris []string) []byte {
	var x listXML
	for _, uri := range uris {
		x.Entries = append(x.Entries, entryXML{uri})
	}
	return marshalXML(x)
}

// ParseList decodes a document of TypeList.
func ParseList(body []byte) ([]string, error) {
	x, err := parseXML[listXML](body)
	var uris []string
	for _, e := range x.Entries {
		uris = append(uris, e.URI)
	}
	return uris, err
}
