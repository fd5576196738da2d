package sipbody

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

func marshalXML[T any](document T) []byte {
	// The documents hold only strings and numbers, which always encode.
	body, _ := xml.Marshal(document)
	return append([]byte(`<?xml version="1.0" encoding="UTF-8"?>`+"\r\n"), body...)
}

func parseXML[T any](body []byte) (T, error) {
	var document T
	d := xml.NewDecoder(bytes.NewReader(body))
	for depth := 0; ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return document, malformed("%w", err)
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
			if depth > MaxDepth {
				return document, malformed("XML nests deeper than %d", MaxDepth)
			}
		case xml.EndElement:
			depth--
		case xml.Directive:
			return document, malformed("XML has a document type declaration")
		}
	}
	if err := xml.Unmarshal(body, &document); err != nil {
		return document, malformed("XML: %w", err)
	}
	return document, nil
}

// The session types.
const (
	Prearranged = "prearranged"
	Private     = "private"
)

// Info says whom an INVITE calls.
type Info struct {
	SessionType string
	// Target is the URI of the group, or of the user in a private call.
	Target string
	// Caller is the calling user's URI, in an INVITE from the server.
	Caller    string
	Emergency bool
}

// content is TS 24.379's wrapper around a value. Early releases had none.
type content struct {
	Type    string `xml:"type,attr,omitempty"`
	URI     string `xml:"mcpttURI,omitempty"`
	Boolean string `xml:"mcpttBoolean,omitempty"`
	Bare    string `xml:",chardata"`
}

func (c *content) value() string {
	if c == nil {
		return ""
	}
	return strings.TrimSpace(c.URI + c.Boolean + c.Bare)
}

func uriContent(uri string) *content {
	if uri == "" {
		return nil
	}
	return &content{Type: "Normal", URI: uri}
}

type infoXML struct {
	XMLName     xml.Name `xml:"urn:3gpp:ns:mcpttInfo:1.0 mcpttinfo"`
	SessionType string   `xml:"mcptt-Params>session-type"`
	Target      *content `xml:"mcptt-Params>mcptt-request-uri"`
	Caller      *content `xml:"mcptt-Params>mcptt-calling-user-id"`
	Emergency   *content `xml:"mcptt-Params>emergency-ind"`
}

// Marshal encodes the document.
func (i Info) Marshal() []byte {
	x := infoXML{SessionType: i.SessionType, Target: uriContent(i.Target), Caller: uriContent(i.Caller)}
	if i.Emergency {
		x.Emergency = &content{Type: "Normal", Boolean: "true"}
	}
	return marshalXML(x)
}

// ParseInfo decodes a document of TypeInfo.
func ParseInfo(body []byte) (Info, error) {
	x, err := parseXML[infoXML](body)
	emergency := x.Emergency.value()
	return Info{
		SessionType: strings.TrimSpace(x.SessionType),
		Target:      x.Target.value(),
		Caller:      x.Caller.value(),
		Emergency:   emergency == "true" || emergency == "1",
	}, err
}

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
