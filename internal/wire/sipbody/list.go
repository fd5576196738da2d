package sipbody

import (
	"encoding/xml"
	"slices"
)

type entryXML struct {
	URI string `xml:"uri,attr"`
	// Secure is our own. RFC 4826 lets an entry have attributes of other namespaces.
	Secure bool `xml:"urn:talkaround:list:1 secure,attr,omitempty"`
}

type listXML struct {
	XMLName xml.Name   `xml:"urn:ietf:params:xml:ns:resource-lists resource-lists"`
	Entries []entryXML `xml:"list>entry"`
}

// MarshalList encodes URIs as a resource list (RFC 4826).
func MarshalList(uris []string) []byte { return MarshalGroups(uris, nil) }

// MarshalGroups is MarshalList with a mark on those of the groups that are secure.
func MarshalGroups(uris, secure []string) []byte {
	var x listXML
	for _, uri := range uris {
		x.Entries = append(x.Entries, entryXML{URI: uri, Secure: slices.Contains(secure, uri)})
	}
	return marshalXML(x)
}

// ParseList decodes a document of TypeList.
func ParseList(body []byte) ([]string, error) {
	uris, _, err := ParseGroups(body)
	return uris, err
}

// ParseGroups is the inverse of MarshalGroups.
func ParseGroups(body []byte) (uris, secure []string, _ error) {
	x, err := parseXML[listXML](body)
	for _, e := range x.Entries {
		uris = append(uris, e.URI)
		if e.Secure {
			secure = append(secure, e.URI)
		}
	}
	return uris, secure, err
}
