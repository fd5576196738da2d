package sipbody

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

func marshalXML[T any](document T) []byte {
	// The documents hold only strings and numbers, which always encode.
	body, _ := xml.Marshal(document)
	return append([]byte(`<?xml version="1.0" encoding="UTF-8"?>`+"\r\n"), body...)
}

// parseXML reads a document whose root is as T's XMLName says. The root may lack its namespace.
func parseXML[T any](body []byte) (T, error) {
	var document T
	field, _ := reflect.TypeFor[T]().FieldByName("XMLName")
	var root xml.Name
	root.Space, root.Local, _ = strings.Cut(field.Tag.Get("xml"), " ")

	text, err := asUTF8(body)
	if err != nil {
		return document, err
	}
	if err := checkShape(newDecoder(text, root.Space), root); err != nil {
		return document, err
	}
	err = newDecoder(text, root.Space).Decode(&document)
	if fault, ok := errors.AsType[*strconv.NumError](err); ok {
		return document, malformed("XML: %.20q is not a number that fits in its element", fault.Num)
	}
	if err != nil {
		return document, malformed("XML: %w", err)
	}
	return document, nil
}

func newDecoder(text []byte, space string) *xml.Decoder {
	d := xml.NewDecoder(bytes.NewReader(text))
	d.DefaultSpace = space
	d.CharsetReader = func(_ string, converted io.Reader) (io.Reader, error) { return converted, nil }
	return d
}

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']*)`)

// asUTF8 goes by the byte-order mark if there is one, and otherwise by the declaration.
func asUTF8(body []byte) ([]byte, error) {
	charset := encoding.Nop
	if match := declaredEncoding.FindSubmatch(body); match != nil {
		switch name := strings.ToLower(string(match[1])); name {
		case "utf-8", "utf8", "us-ascii", "ascii":
		case "iso-8859-1", "latin1", "windows-1252":
			charset = charmap.Windows1252
		default:
			return nil, malformed("XML in the encoding %.20q can't be read; use UTF-8", name)
		}
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(charset.NewDecoder()), body)
	if err != nil {
		return nil, malformed("XML is not in the encoding that it names")
	}
	return text, nil
}

// checkShape refuses what would be costly to decode, and a document of another kind.
func checkShape(d *xml.Decoder, root xml.Name) error {
	var first xml.Name
	for depth := 0; ; {
		token, err := d.Token()
		switch {
		case errors.Is(err, io.EOF) && first != root:
			return malformed("XML has no root element %s in the namespace %s", root.Local, root.Space)
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return malformed("%w", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if first.Local == "" {
				first = token.Name
			}
			depth++
			if depth > MaxDepth {
				return malformed("XML nests deeper than %d", MaxDepth)
			}
		case xml.EndElement:
			depth--
		case xml.Directive:
			return malformed("XML has a document type declaration")
		}
	}
}
