// Package sib encodes and decodes system information in unaligned PER: the direct-mode SIB and its pages, SIB13,
// and as much of the other blocks as a tool needs to find its way through a cell's broadcasts.
//
// Each block has a file, whose reader goes through the ASN.1 of TS 36.331 field by field. Where it has no use for a
// field it skips the field's bits, and a comment gives the field's name.
package sib

import (
	"errors"
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/base/per"
)

// Message is a BCCH-DL-SCH message.
type Message struct {
	// Name is "SystemInformation" or "SystemInformationBlockType1".
	Name string `json:"message"`
	// Blocks lists the numbers of the SIBs in the message.
	Blocks []int `json:"blocks"`
	// Cut is set when the list stops at one of SIB4 to SIB11. They have no length, so what follows can't be found.
	Cut bool `json:"cut,omitempty"`

	SIB1  *SIB1  `json:"sib1,omitempty"`
	SIB2  *SIB2  `json:"sib2,omitempty"`
	SIB3  *SIB3  `json:"sib3,omitempty"`
	SIB13 *SIB13 `json:"sib13,omitempty"`
	SIB18 *SIB18 `json:"sib18,omitempty"`
}

const (
	maxBlocks = 32
	// sib-TypeAndInfo has the SIBs from firstBlock on before its extension marker, and then those of extensionBlocks.
	firstBlock          = 2
	firstExtensionBlock = 12
)

// extensionBlocks gives the SIB behind each extension of sib-TypeAndInfo.
var extensionBlocks = []int{12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 24, 25, 26}

// extensionBlock returns the SIB behind an extension, or 0 for one from a later release.
func extensionBlock(index int) int {
	if index >= len(extensionBlocks) {
		return 0
	}
	return extensionBlocks[index]
}

// Parse reads a BCCH-DL-SCH message, skipping extensions that it doesn't know and any padding.
func Parse(pdu []byte) (Message, error) {
	r := per.NewReader(pdu)
	m := Message{Name: "SystemInformation"}
	// The message begins with up to three choices of one bit, and each case reads the next.
	switch {
	case r.Bool():
		r.Fail(errors.New("a class of message from a later release"))
	case r.Bool():
		m = Message{Name: "SystemInformationBlockType1", Blocks: []int{1}, SIB1: readSIB1(r)}
	case r.Bool():
		r.Fail(errors.New("a critical extension from a later release"))
	default:
		r.Skip(1) // whether nonCriticalExtension is present; it comes last and is left unread
		for count := per.Get(r, 1, maxBlocks); count > 0 && !m.Cut && r.Err() == nil; count-- {
			m.readBlock(r)
		}
	}
	if err := r.Err(); err != nil {
		return Message{}, fmt.Errorf("BCCH-DL-SCH: %w", err)
	}
	return m, nil
}

func (m *Message) readBlock(r *per.Reader) {
	var number int
	if extended := r.Bool(); extended {
		number = extensionBlock(r.Small())
	} else {
		number = per.Get(r, firstBlock, firstExtensionBlock-1)
	}
	m.Blocks = append(m.Blocks, number)
	switch number {
	case 2:
		m.SIB2 = readSIB2(r)
	case 3:
		m.SIB3 = readSIB3(r)
	case 4, 5, 6, 7, 8, 9, 10, 11:
		m.Cut = true
	case 13:
		m.SIB13 = new(SIB13)
		r.Open(m.SIB13.read)
	case 18:
		m.SIB18 = new(SIB18)
		r.Open(m.SIB18.read)
	default:
		r.Open(nil)
	}
}

// marshalAlone returns a SystemInformation that holds one block, from SIB12 to SIB21.
func marshalAlone(number int, block func(*per.Writer)) ([]byte, error) {
	var w per.Writer
	w.Bool(false) // c1
	w.Bool(false) // systemInformation
	w.Bool(false) // systemInformation-r8
	w.Bool(false) // nonCriticalExtension is absent
	per.Put(&w, 1, 1, maxBlocks)
	w.Bool(true) // an extension of sib-TypeAndInfo
	w.Small(number - firstExtensionBlock)
	w.Open(block)
	return w.Bytes()
}
