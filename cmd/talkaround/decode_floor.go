package main

import "github.com/talkaround-lte/talkaround/internal/wire/floor"

func init() {
	registerDecoder("floor", "floor control, Map and Unmap, or a liveness packet (RTCP APP)", decodeFloor)
}

func decodeFloor(pdu []byte) (any, error) {
	p, err := floor.Parse(pdu)
	described := struct {
		floor.Packet
		Reason string `json:"reason,omitempty"`
	}{Packet: p}
	if p.Cause != 0 {
		described.Reason = p.Reason()
	}
	return described, err
}
