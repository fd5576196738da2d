package main

import (
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func init() {
	registerDecoder("x2ap", "Any X2AP message, with its elements and Talkaround's extension", decodeX2AP)
}

func decodeX2AP(raw []byte) (any, error) {
	pdu, err := x2ap.Decode(raw)
	if err != nil {
		return nil, err
	}
	type fields x2ap.PDU // without its own MarshalJSON
	described := struct {
		Name string `json:"message"`
		*fields
		Ours []xdmo.Message `json:"talkaround,omitempty"`
	}{Name: pdu.Message().String(), fields: (*fields)(pdu)}
	for _, ie := range pdu.Private {
		if message, err := xdmo.Parse(ie.Value); err == nil && ie.Local == xdmo.ElementID {
			described.Ours = append(described.Ours, message)
		}
	}
	return described, nil
}
