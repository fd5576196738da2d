package console

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"
)

func badRequest(format string, args ...any) error {
	return refusal{http.StatusBadRequest, fmt.Sprintf(format, args...)}
}

// checkQuery refuses unknown and repeated parameters, since a misspelt filter would otherwise give every record.
// Known lists the route's parameters, with spaces between. A route that has none is not checked.
func (r request) checkQuery(known string) error {
	if known == "" {
		return nil
	}
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return badRequest("the query: %v", err)
	}
	names := strings.Fields(known)
	for name, values := range query {
		if !slices.Contains(names, name) {
			return badRequest("unknown parameter %.40q; use %s", name, strings.Join(names, ", "))
		} else if len(values) > 1 {
			return badRequest("%s is given more than once", name)
		}
	}
	return nil
}

// decode reads one JSON object over what is already there.
func decode[T any](body []byte, into *T) error {
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\ufeff")))
	if !utf8.Valid(body) { // The decoder would mend it, and so change a name or a password.
		return badRequest("the JSON: it is not UTF-8")
	}
	if !bytes.HasPrefix(body, []byte("{")) {
		return badRequest("the JSON: the body must be one object")
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if fault, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && fault.Field != "" {
		return badRequest("the JSON: %s: this %.40s is of the wrong type, or out of range", fault.Field, fault.Value)
	} else if err != nil {
		return badRequest("the JSON: %s", strings.TrimPrefix(err.Error(), "json: "))
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return badRequest("the JSON: something follows its end")
	}
	return nil
}
