// Package rrc encodes and decodes, in unaligned PER, the RRC messages that Talkaround uses besides system
// information: SidelinkUEInformation with a member's request in it, and the MCCH.
package rrc

import (
	"errors"
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// SidelinkUEInformation is the UL-DCCH message of that name (TS 36.331 6.2.2), as of Release 12.
type SidelinkUEInformation struct {
	// RxFrequency and TxFrequency are nil when the message leaves them out.
	RxFrequency  *lte.EARFCN   `json:"rx_frequency,omitempty"`
	TxFrequency  *lte.EARFCN   `json:"tx_frequency,omitempty"`
	Destinations []lte.GroupID `json:"destinations"`
	// Extension is the content of lateNonCriticalExtension.
	Extension []byte `json:"-"`
}

const (
	// sidelinkHeader is messageClassExtension, c2, its fifth choice, c1, and the first of four versions.
	sidelinkHeader        = 0b1_0_0100_0_00
	sidelinkHeaderBits    = 9
	maxEARFCN             = 262143
	maxDestinations       = 16
	maxDiscoveryResources = 63
)

// ErrOtherMessage reports an UL-DCCH message that is not SidelinkUEInformation.
var ErrOtherMessage = errors.New("the message is not a SidelinkUEInformation-r12")

// Marshal returns the whole UL-DCCH message.
func (s SidelinkUEInformation) Marshal() ([]byte, error) { return per.Marshal(s.code) }

// ParseSidelinkUEInformation reads an UL-DCCH message. What later releases add is skipped.
func ParseSidelinkUEInformation(pdu []byte) (SidelinkUEInformation, error) {
	var s SidelinkUEInformation
	if err := per.Unmarshal(pdu, s.code); err != nil {
		return SidelinkUEInformation{}, fmt.Errorf("UL-DCCH: %w", err)
	}
	return s, nil
}

func (s *SidelinkUEInformation) code(c per.Codec) {
	header := sidelinkHeader
	per.Number(c, &header, 0, 1<<sidelinkHeaderBits-1)
	if header != sidelinkHeader {
		c.Fail(ErrOtherMessage)
	}
	receives := c.Present(s.RxFrequency != nil) // commRxInterestedFreq
	sends := c.Present(len(s.Destinations) > 0) // commTxResourceReq
	_ = c.Present(false)                        // discRxInterest, whose one value takes no bits
	discovers := c.Present(false)               // discTxResourceReq
	extended := c.Present(s.Extension != nil)   // lateNonCriticalExtension
	_ = c.Present(false)                        // nonCriticalExtension, which comes last and is left unread
	per.Optional(c, receives, &s.RxFrequency, codeFrequency)
	if sends {
		per.Optional(c, c.Present(s.TxFrequency != nil), &s.TxFrequency, codeFrequency)
		per.List(c, &s.Destinations, 1, maxDestinations, dmo.Group)
	}
	if discovers {
		per.Number(c, new(int), 1, maxDiscoveryResources)
	}
	if extended {
		c.Octets(&s.Extension)
	}
}

func codeFrequency(c per.Codec, frequency *lte.EARFCN) { per.Number(c, frequency, 0, maxEARFCN) }
