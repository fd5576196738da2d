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
	return checkNamed("enders", enders, members)
}

// CheckGateways is CheckEnders for a group's gateways.
func CheckGateways(gateways []string, members map[string]bool) (place string, err error) {
	return checkNamed("gateways", gateways, members)
}

func checkNamed(key string, named []string, members map[string]bool) (place string, err error) {
	for i, name := range named {
		place = fmt.Sprintf("%s[%d]", key, i)
		if !members[name] {
			return place, fmt.Errorf("%q is not a member", name)
		}
		if slices.Contains(named[:i], name) {
			return place, fmt.Errorf("%q is there twice", name)
		}
	}
	return "", nil
}
