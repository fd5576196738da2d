package main

import (
	"fmt"

	"github.com/talkaround-lte/talkaround/ueside"
)

// show prints events and plays speech until the device is closed. It returns the last thing that went wrong.
func show(events <-chan ueside.Event, play func(frame []byte)) (err error) {
	for e := range events {
		if e.Kind == ueside.Voice { // The device has chosen among the groups already.
			play(e.Payload)
			continue
		}
		words := describe(e)
		if words != "" {
			fmt.Printf("%s: %s\n", e.Group, words)
		}
		replaced := e.Cause == ueside.CauseEnded // So ends an alert that is moved or cancelled before all have it.
		if e.Kind == ueside.Failed || e.Kind == ueside.Undelivered && !replaced {
			err = fmt.Errorf("%s: %s", e.Group, words)
		}
	}
	return err
}

// describe quotes whatever others have written, their names included, so that none of it can draw on the terminal.
func describe(e ueside.Event) string {
	switch e.Kind {
	case ueside.Joined:
		return "in the network call"
	case ueside.Gateway:
		if e.Member == "" {
			return "there is no gateway"
		}
		return fmt.Sprintf("the gateway is %q", e.Member)
	case ueside.Granted:
		return "you talk" + manner(e)
	case ueside.Taken:
		return fmt.Sprintf("%q talks%s", e.Member, manner(e))
	case ueside.Idle:
		return "the floor is free"
	case ueside.Message:
		return fmt.Sprintf("%q tells you %q", e.Member, e.Payload)
	case ueside.GroupMessage:
		return fmt.Sprintf("%q writes %q", e.Member, e.Payload)
	case ueside.Position:
		return fmt.Sprintf("%q is at %v", e.Member, e.Position)
	case ueside.Alert:
		if e.Position == nil {
			return fmt.Sprintf("ALERT from %q", e.Member)
		}
		return fmt.Sprintf("ALERT from %q at %v", e.Member, e.Position)
	case ueside.AlertCancelled:
		return fmt.Sprintf("%q has cancelled the alert", e.Member)
	case ueside.Delivered:
		return fmt.Sprintf("%q has message %d", e.Member, e.Message)
	case ueside.Undelivered:
		return fmt.Sprintf("message %d may not have reached %q: %q", e.Message, e.Missing, e.Reason)
	}
	if e.Reason != "" { // Such are a denial, a call that has dropped, and a group that has failed.
		return fmt.Sprintf("%s: %q", e.Kind, e.Reason)
	}
	return ""
}

func manner(e ueside.Event) string {
	switch {
	case e.Emergency:
		return " in an EMERGENCY"
	case e.To != "":
		return fmt.Sprintf(" to %q alone", e.To)
	}
	return ""
}
