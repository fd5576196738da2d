package uedriver

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
)

// MaxGroups bounds a device's.
const MaxGroups = 16

// Failed is the kind of event that says that a shared device has lost a handset or a client for good.
const Failed ue.Kind = "failed"

// ErrTooFast is network.ErrTooFast, which package ueside must know without linking SIP.
var ErrTooFast = errors.New("frames come faster than the server takes them; send each when its time has come")

// Admit reports why a shared device can't take another group.
func (d *Driver[Event]) Admit(name string) error {
	switch {
	case name == "":
		return errors.New("a group on a device needs a name")
	case d.Named(name) != nil:
		return fmt.Errorf("the device already has the group %q", name)
	case len(d.Core.Talkgroups()) >= MaxGroups:
		return fmt.Errorf("a device has at most %d groups", MaxGroups)
	}
	return nil
}

// Named returns a talkgroup, or nil.
func (d *Driver[Event]) Named(name string) *ue.Talkgroup {
	for _, t := range d.Core.Talkgroups() {
		if t.Name() == name {
			return t
		}
	}
	return nil
}

// Owner returns the client of a talkgroup, or else its handset, or nil.
func (d *Driver[Event]) Owner(t *ue.Talkgroup) io.Closer {
	for _, part := range slices.Backward(d.Parts) {
		if part.Talkgroup == t {
			return part.Owner
		}
	}
	return nil
}

// TellFailure says why a part has gone. A device's Events can't close for that, as those of a lone part do.
func (d *Driver[Event]) TellFailure(part *Part, why cause.Cause, failure error) {
	e := ue.Event{Kind: Failed, At: time.Now(), Cause: why, Reason: failure.Error()}
	if !part.IsClient() {
		e.Via = ue.ViaDirect
	}
	d.Tell(part.Talkgroup, &e)
}
