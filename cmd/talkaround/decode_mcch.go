package main

import "github.com/talkaround-lte/talkaround/rrc"

func init() {
	registerDecoder("mcch", "An MBSFNAreaConfiguration: the PMCHs and their bearers", func(pdu []byte) (any, error) {
		mcch, err := rrc.ParseMCCH(pdu)
		return struct {
			Message string `json:"message"`
			rrc.MCCH
		}{"MBSFNAreaConfiguration", mcch}, err
	})
}
