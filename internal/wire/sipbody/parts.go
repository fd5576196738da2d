// Package sipbody encodes the bodies of MCPTT's SIP messages (3GPP TS 24.379):
// SDP, the XML documents, and the multipart wrapper around them.
package sipbody

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/textproto"
	"strings"
)

// The content types.
const (
	TypeSDP        = "application/sdp"
	TypeInfo       = "application/vnd.3gpp.mcptt-info+xml"
	TypeUsage      = "application/vnd.3gpp.mcptt-mbms-usage-info+xml"
	TypeLocation   = "application/vnd.3gpp.mcptt-location-info+xml"
	TypeList       = "application/resource-lists+xml"
	TypePresence   = "application/pidf+xml"
	TypeConference = "application/conference-info+xml"
	TypeKey        = "application/dtmf-relay"
	TypeBareKey    = "application/dtmf"
	TypeText       = "text/plain"
	// TypeLetters is our own. It has a piece of a Parcel.
	TypeLetters = "application/vnd.talkaround.letters"
)

// Limits on a body.
const (
	// MaxRequest is the size of the longest body in a request.
	MaxRequest = 16 << 10
	MaxParts   = 8
	// MaxDepth is how deep XML elements may nest.
	MaxDepth = 16
)

// ErrMalformed wraps every fault in a body.
var ErrMalformed = errors.New("malformed body")

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: "+format, append([]any{ErrMalformed}, args...)...)
}

// Part is a body, or one part of a multipart body.
type Part struct {
	Type string
	Data []byte
}

// Parts are all the parts of a body.
type Parts []Part

// Get returns the first part of a type, or nil.
func (ps Parts) Get(contentType string) []byte {
	for _, p := range ps {
		if p.Type == contentType {
			return p.Data
		}
	}
	return nil
}

// No line of SDP or of escaped XML can begin with two hyphens, so the boundary
// need not be random.
const boundary = "talkaround"

// Join makes a multipart body of SDP and XML parts.
func Join(parts ...Part) (contentType string, body []byte) {
	var b bytes.Buffer
	w := multipart.NewWriter(&b)
	_ = w.SetBoundary(boundary)
	for _, p := range parts {
		part, _ := w.CreatePart(textproto.MIMEHeader{"Content-Type": {p.Type}})
		_, _ = part.Write(p.Data)
	}
	_ = w.Close()
	return "multipart/mixed;boundary=" + boundary, b.Bytes()
}

// Split returns the parts of a body. One that is not multipart has one part.
func Split(contentType string, body []byte) (Parts, error) {
	if len(body) == 0 {
		return nil, nil
	}
	media, params, err := mime.ParseMediaType(contentType)
	if err != nil {
		return nil, malformed("Content-Type: %w", err)
	}
	if !strings.HasPrefix(media, "multipart/") {
		return Parts{{media, body}}, nil
	}
	var parts Parts
	for r := multipart.NewReader(bytes.NewReader(body), params["boundary"]); len(parts) <= MaxParts; {
		p, err := r.NextRawPart()
		// A wrapped EOF means that the closing boundary is missing.
		if errors.Is(err, io.EOF) && errors.Unwrap(err) == nil {
			return parts, nil
		}
		if err != nil {
			return nil, malformed("%w", err)
		}
		data, err := io.ReadAll(p)
		if err != nil {
			return nil, malformed("part %d: %w", len(parts)+1, err)
		}
		media, _, _ := mime.ParseMediaType(p.Header.Get("Content-Type"))
		parts = append(parts, Part{media, data})
	}
	return nil, malformed("more than %d parts", MaxParts)
}
