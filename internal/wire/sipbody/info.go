package sipbody

import (
	"encoding/xml"
	"strings"
)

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
	Caller string
	// Group is the URI of the group, in an INVITE from the server to its call.
	Group     string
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
	Group       *content `xml:"mcptt-Params>mcptt-calling-group-id"`
	Emergency   *content `xml:"mcptt-Params>emergency-ind"`
}

// Marshal encodes the document.
func (i Info) Marshal() []byte {
	x := infoXML{SessionType: i.SessionType, Target: uriContent(i.Target), Caller: uriContent(i.Caller)}
	x.Group = uriContent(i.Group)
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
		Group:       x.Group.value(),
		Emergency:   emergency == "true" || emergency == "1",
	}, err
}
