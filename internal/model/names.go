package model

import (
	"crypto/md5"
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// Realm is the digest realm. It is not the SIP domain, so that stored digests outlive a change of domain.
	Realm = "talkaround"
	// DefaultDomain is the SIP domain unless one is configured.
	DefaultDomain = "talkaround.invalid"
	// MaxNameBytes bounds a name. Escaped in a URI, the longest still fits a floor-control field.
	MaxNameBytes = 60
)

// Login is a name as it stands in a SIP URI and in digest credentials.
func Login(name string) string { return strings.ReplaceAll(url.QueryEscape(name), "+", "%20") }

// Digest is what the server keeps in place of a password: RFC 2617's H(A1).
// It depends on the name, so a renamed user needs the password set again.
func Digest(name, password string) string { return digestAsSpelled(Login(name), password) }

func digestAsSpelled(username, password string) string {
	sum := md5.Sum([]byte(username + ":" + Realm + ":" + password))
	return hex.EncodeToString(sum[:])
}

// ClaimName adds a name to those taken, or says why it can't be one.
func ClaimName(taken map[string]bool, name string) error {
	switch {
	case name == "":
		return errors.New("a name is needed")
	case len(name) > MaxNameBytes:
		return fmt.Errorf("the name has %d bytes; the limit is %d", len(name), MaxNameBytes)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("%q has a control character or is not UTF-8", name)
	case name == "." || name == "..":
		return fmt.Errorf("%q can't stand in a URL", name)
	case strings.TrimSpace(name) != name:
		return fmt.Errorf("%q begins or ends with a space", name)
	case taken[name]:
		return fmt.Errorf("%q is there twice", name)
	}
	taken[name] = true
	return nil
}
