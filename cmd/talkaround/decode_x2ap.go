package main

import "github.com/talkaround-lte/talkaround/internal/wire/x2json"

func init() {
	registerDecoder("x2ap", "Any X2AP message, with its elements and Talkaround's extension", decodeX2AP)
}

func decodeX2AP(raw []byte) (any, error) { return x2json.Describe(raw) }
