// Package pasted reads bytes as people type and paste them.
package pasted

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// Hex reads one or more bytes, in the forms that Wireshark copies and that source code has.
func Hex(text string) ([]byte, error) {
	var raw []byte
	for _, word := range strings.FieldsFunc(strings.ToLower(text), isSeparator) {
		digits := strings.TrimPrefix(strings.TrimPrefix(word, "0x"), "x")
		var err error
		var invalid hex.InvalidByteError
		if raw, err = hex.AppendDecode(raw, []byte(digits)); errors.As(err, &invalid) {
			return nil, fmt.Errorf("byte %d of the hex: %q is not a hex digit", len(raw)+1, rune(invalid))
		} else if err != nil {
			return nil, fmt.Errorf("byte %d of the hex has one digit; each byte needs two", len(raw)+1)
		}
	}
	if len(raw) == 0 {
		return nil, errors.New("the hex is empty")
	}
	return raw, nil
}

// LooksLikeHex reports text that was meant for [Hex], even if a digit is missing.
func LooksLikeHex(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool {
		return !isSeparator(r) && !unicode.Is(unicode.ASCII_Hex_Digit, r) && unicode.ToLower(r) != 'x'
	})
}

func isSeparator(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`:,-"\`+"\ufeff", r) }
