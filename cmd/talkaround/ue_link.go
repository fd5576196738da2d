package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/talkaround-lte/talkaround/ueside"
)

// reach opens the modem and the direct link that the flags name, and tells the terminal which link that is.
func (f *ueFlags) reach(flags *pflag.FlagSet) (modem ueside.Modem, link ueside.Link, err error) {
	if address := f.modemAddress(); address != "" {
		modem, err = ueside.DialModem(address, f.terminal.Member)
	} else if f.gateway != "" {
		modem, err = ueside.DialUDP(f.gateway)
	}
	if err != nil {
		return nil, nil, err
	}
	if link, err = f.openLink(modem, flags); err != nil && modem != nil {
		_ = modem.Close()
	}
	return modem, link, err
}

// modemAddress returns where the emulator or srsue serves its modem, or nothing if the flags name neither.
func (f *ueFlags) modemAddress() string {
	if f.srsue != "" {
		return "unix:" + f.srsue
	}
	return f.emulator
}

// openLink takes the first that there is of a radio head that is named, the emulated air, srsue's own radio head, and
// multicast.
func (f *ueFlags) openLink(modem ueside.Modem, flags *pflag.FlagSet) (ueside.Link, error) {
	socket, offered := ueside.RadioSocket(modem)
	switch {
	case flags.Changed("radio") && f.radio.Socket == "":
		return nil, badInput(errors.New("--radio names no socket"))
	case f.radio.Socket != "":
		return f.openRadio("the sidelink, through " + f.radio.Socket)
	case !offered && flags.Changed("lead"):
		err := errors.New("--lead is for a sidelink: give --radio, or start srsue with TALKAROUND_RF_CHANNELS")
		return nil, badInput(err)
	case f.emulator != "":
		f.link.Name = "the emulated air"
		return ueside.DialLink(f.emulator, f.terminal.Member)
	}
	multicast, err := ueside.ListenMulticast(f.multicast, f.interfaces...)
	if err != nil {
		return nil, badInput(err)
	}
	if offered {
		f.radio.Socket = socket
		f.radio.OverIP = multicast
		radio, err := f.openRadio("the sidelink, through srsue's radio")
		if err != nil {
			_ = multicast.Close()
		}
		return radio, err
	}
	f.link.Name = "UDP multicast on loopback"
	if len(f.interfaces) > 0 {
		f.link.Name = "UDP multicast on " + strings.Join(f.interfaces, ", ")
	}
	if f.srsue != "" {
		f.link.Name += "; for the sidelink, start srsue with TALKAROUND_RF_CHANNELS=2"
	}
	return multicast, nil
}

func (f *ueFlags) openRadio(name string) (ueside.Link, error) {
	radio, err := ueside.DialRadio(f.radio)
	if err != nil {
		return nil, fmt.Errorf("the sidelink: %w", err)
	}
	f.link.Name = name
	f.link.Radio = radio
	if !radio.Listens() {
		f.link.Name += ". It has one RF channel, so it only sends: you will hear nobody"
	}
	return radio, nil
}
