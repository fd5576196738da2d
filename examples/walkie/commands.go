package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// A user presses keys and writes messages, all of which go to the device's selected group.
type user struct {
	device *ueside.Device
	// at is nil until the user has said where it is.
	at *lte.Position
}

func (u *user) obey(line string) error {
	switch word, rest, _ := strings.Cut(line, " "); word {
	case "":
	case "talk":
		u.device.Press()
	case "emergency":
		u.device.PressEmergency()
	case "private":
		return u.device.PressPrivate(rest)
	case "over":
		u.device.Release()
	case "hangup":
		u.device.HangUp()
	case "select":
		return u.device.Select(rest)
	default:
		return u.write(word, rest)
	}
	return nil
}

func (u *user) write(word, rest string) error {
	switch word {
	case "text":
		return send(func() (ueside.MessageID, error) { return u.device.SendText("", []byte(rest)) })
	case "tell":
		name, text, _ := strings.Cut(rest, " ")
		if name == "" { // The library would take that for the whole group.
			return ueside.ErrNoMember
		}
		return send(func() (ueside.MessageID, error) { return u.device.SendText(name, []byte(text)) })
	case "here":
		return u.move(rest)
	case "alert":
		return send(func() (ueside.MessageID, error) { return u.device.Alert(u.at) })
	case "cancel":
		return send(u.device.CancelAlert)
	}
	return fmt.Errorf("there is no command %q", word)
}

func (u *user) move(to string) error {
	var at lte.Position
	if _, err := fmt.Sscan(to, &at.Latitude, &at.Longitude); err != nil {
		return fmt.Errorf("%q is not a latitude and a longitude", to)
	}
	if err := at.Validate(); err != nil {
		return err
	}
	u.at = &at
	return send(func() (ueside.MessageID, error) { return u.device.SendPosition("", at) })
}

// send offers a message until the library takes it, or refuses it for good.
func send(offer func() (ueside.MessageID, error)) error {
	id, err := offer()
	for ueside.Retryable(err) {
		time.Sleep(pause)
		id, err = offer()
	}
	if err == nil {
		fmt.Println("sent message", id)
	}
	return err
}
