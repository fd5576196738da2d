package model

import (
	"fmt"
	"slices"
)

// MayEnd reports whether a member may end its group's direct channel: if the group names it, or if the group names
// nobody and it may talk.
func MayEnd(enders []string, member string, listenOnly bool) bool {
	if len(enders) > 0 {
		return slices.Contains(enders, member)
	}
	return !listenOnly
}

// CheckEnders returns the place of the first ender that is no member or is there twice, and the fault.
func CheckEnders(enders []string, members map[string]bool) (place string, err error) {
	for i, name := range enders {
		place = fmt.Sprintf("enders[%d]", i)
		if !members[name] {
			return place, fmt.Errorf("%q is not a member", name)
		}
		if slices.Contains(enders[:i], name) {
			return place, fmt.Errorf("%q is there twice", name)
		}
	}
	return "", nil
}
