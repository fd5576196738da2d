package main

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/talkaround-lte/talkaround/internal/app/terminal"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

// openGroups starts a device with the group of each file, and returns the first one's handset too.
func (f *ueFlags) openGroups(flags *pflag.FlagSet) (_ ueside.Talker, first *ueside.Handset, err error) {
	modem, link, err := f.reach(flags)
	if err != nil {
		return nil, nil, err
	}
	shared := ueside.DeviceConfig{Modem: modem}
	if f.link.Radio != nil { // It is on one channel at a time. Of any other link, each group has its own.
		shared.Link = link
		link = nil
	}
	device := &terminal.Device{Device: ueside.NewDevice(shared)}
	if first, err = f.addGroup(device, f.credentials[0], link); err != nil {
		return nil, nil, errors.Join(err, device.Close())
	}
	for _, credentials := range f.credentials[1:] {
		if shared.Link == nil {
			link, err = f.openLink(modem, flags)
		}
		if err == nil {
			_, err = f.addGroup(device, credentials, link)
		}
		if err != nil {
			return nil, nil, errors.Join(err, device.Close())
		}
	}
	if f.call.Server != "" {
		device.Dial = func(group network.GroupInfo) (*network.Client, error) { return f.dialListed(device, group) }
	}
	return device, first, nil
}

// addGroup opens a group's handset, and with a server the call that falls back to it.
func (f *ueFlags) addGroup(device *terminal.Device, c ueside.Credentials, link ueside.Link) (*ueside.Handset, error) {
	cfg := f.handset
	cfg.Device = device.Device
	cfg.Credentials = c
	cfg.Link = link
	handset, err := ueside.Open(cfg)
	if err != nil {
		return nil, badInput(err)
	}
	var client *network.Client
	if f.call.Server != "" {
		call := f.call
		call.Group = c.Group
		call.Direct = handset
		call.PrivateCalls = true
		if f.secure || c.Secure {
			call.Keys = mediaKeys(c)
		}
		if client, err = f.dialServer(call, c.Group == f.credentials[0].Group); err != nil {
			return nil, err
		}
	}
	device.Add(c, handset, client)
	return handset, nil
}

// dialListed joins the call of a group that the server has the member in, and that there is no file for.
func (f *ueFlags) dialListed(device *terminal.Device, group network.GroupInfo) (*network.Client, error) {
	switch {
	case group.Secure:
		return nil, fmt.Errorf("%s is secure, and needs its key: start with its credentials file too", group.Name)
	case f.secure:
		return nil, fmt.Errorf("%s is not secure, and --secure sends nothing in the clear", group.Name)
	}
	call := f.call
	call.Device = device.Device
	call.Group = group.Name
	call.Gateway = false // It has no direct channel.
	call.PrivateCalls = true
	return f.dialServer(call, false)
}
