package config

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Text turns a file as an editor saved it into UTF-8 with LF line ends. It
// reads UTF-8 and UTF-16, with or without a byte-order mark. Other encodings
// can't be told apart, so they are refused at the first line that shows one.
func Text(name string, data []byte) (string, error) {
	text := string(data)
	if order := utf16Order(data); order != nil {
		if len(data)%2 != 0 {
			return "", &Error{File: name, Cause: "the UTF-16 text stops in the middle of a character"}
		}
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		text = string(utf16.Decode(units))
	}
	text = strings.TrimLeft(text, "\ufeff")
	text = strings.TrimSuffix(text, "\x1a") // the end-of-file mark of DOS tools
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	return text, checkCharacters(name, text)
}

func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case len(data) < 2:
		return nil
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), data[0] != 0 && data[1] == 0:
		return binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), data[0] == 0 && data[1] != 0:
		return binary.BigEndian
	}
	return nil
}

func checkCharacters(name, text string) error {
	line := 1
	for i, r := range text {
		switch {
		case r == '\n':
			line++
		case r == utf8.RuneError && !strings.HasPrefix(text[i:], "\ufffd"):
			cause := fmt.Sprintf("byte %#02x is not UTF-8: save the file as UTF-8", text[i])
			return &Error{File: name, Line: line, Cause: cause}
		case r < ' ' && r != '\t':
			cause := fmt.Sprintf("control character %#02x: this is not a text file", r)
			return &Error{File: name, Line: line, Cause: cause}
		}
	}
	return nil
}
