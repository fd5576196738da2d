package main

import (
	"errors"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

func init() {
	registerDecoder("bcch", "System information: SIB1, 2, 3, 13, and SIB18 with the direct-mode page", decodeBCCH)
	registerDecoder("ul-dcch", "A SidelinkUEInformation, with a member's request if it holds one", decodeULDCCH)
}

func decodeBCCH(pdu []byte) (any, error) {
	type page struct {
		sib.Page
		Entries int `json:"sealed_entries"`
	}
	var described struct {
		sib.Message
		Extension control.Hex `json:"late_extension,omitempty"`
		Page      *page       `json:"direct_mode,omitempty"`
	}
	var err error
	if described.Message, err = sib.Parse(pdu); err != nil || described.SIB18 == nil {
		return described, err
	}
	described.Extension = described.SIB18.Extension
	ours, err := described.SIB18.Page()
	if errors.Is(err, dmo.ErrNotOurs) {
		return described, nil
	}
	described.Page = &page{ours, ours.Entries()}
	return described, err
}

func decodeULDCCH(pdu []byte) (any, error) {
	message, err := rrc.ParseSidelinkUEInformation(pdu)
	described := struct {
		Name string `json:"message"`
		rrc.SidelinkUEInformation
		Extension control.Hex  `json:"late_extension,omitempty"`
		Request   *rrc.Request `json:"request,omitempty"`
	}{"SidelinkUEInformation", message, message.Extension, nil}
	if err != nil {
		return described, err
	}
	request, err := rrc.ParseRequest(pdu)
	if errors.Is(err, dmo.ErrNotOurs) {
		return described, nil
	}
	described.Request = &request
	return described, err
}
