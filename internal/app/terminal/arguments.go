package terminal

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/talkaround-lte/talkaround/lte"
)

// matchName returns the one of some names that the user means. Case matters only where two differ in nothing else.
func matchName(names []string, typed string) (name string, found bool) {
	if slices.Contains(names, typed) {
		return typed, true
	}
	alike := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.EqualFold(name, typed) })
	if len(alike) == 1 {
		return alike[0], true
	}
	return typed, false
}

// wholeName reads a name that has the rest of the line to itself, and so needs no quotes.
func wholeName(argument string) string {
	name := strings.TrimSpace(argument)
	if unquoted, err := strconv.Unquote(name); err == nil && name[0] == '"' {
		return unquoted
	}
	return name
}

// cutAddressee reads the @NAME or @"NAME" that may begin an argument. Two at signs stand for one, and name nobody.
func cutAddressee(argument string, roster []string) (to, rest string, err error) {
	rest, addressed := strings.CutPrefix(strings.TrimLeft(argument, " \t"), "@")
	switch {
	case !addressed:
		return "", argument, nil
	case strings.HasPrefix(rest, "@"):
		return "", rest, nil
	case strings.HasPrefix(rest, `"`):
		to, rest, err = cutQuotedName(rest)
	default:
		to, rest, err = cutBareName(rest, roster)
	}
	if to == "" && err == nil {
		err = errors.New("a name must follow the @")
	}
	to, _ = matchName(roster, to)
	return to, rest, err
}

func cutQuotedName(text string) (name, rest string, err error) {
	quoted, err := strconv.QuotedPrefix(text)
	if err != nil {
		return "", "", errors.New("the name has no closing quote")
	}
	return wholeName(quoted), strings.TrimPrefix(text[len(quoted):], " "), nil
}

// cutBareName takes as many words as make a name of the roster, or else one.
func cutBareName(text string, roster []string) (name, rest string, err error) {
	var fitting []string
	for _, member := range roster {
		end := len(member)
		fits := len(text) >= end && strings.EqualFold(text[:end], member) && (len(text) == end || text[end] == ' ')
		if fits && !slices.Contains(fitting, text[:end]) {
			fitting = append(fitting, text[:end])
		}
	}
	switch len(fitting) {
	case 0:
		name, rest, _ = strings.Cut(text, " ")
		return name, rest, nil
	case 1:
		return fitting[0], strings.TrimPrefix(text[len(fitting[0]):], " "), nil
	}
	return "", "", fmt.Errorf("that may be %q or %q; put the name in quotes", fitting[0], fitting[1])
}

// ParsePosition reads a latitude and a longitude in degrees, with a comma or spaces between them.
func ParsePosition(text string) (*lte.Position, error) {
	fields := strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	if len(fields) == 2 {
		latitude, errLatitude := strconv.ParseFloat(fields[0], 64)
		longitude, errLongitude := strconv.ParseFloat(fields[1], 64)
		if errLatitude == nil && errLongitude == nil {
			at := &lte.Position{Latitude: lte.Degrees(latitude), Longitude: lte.Degrees(longitude)}
			return at, at.Validate()
		}
	}
	return nil, fmt.Errorf("%.40q is not a latitude and a longitude, such as 48.2082,16.3738", strings.TrimSpace(text))
}
