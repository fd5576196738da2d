package floor

import "github.com/talkaround-lte/talkaround/lte"

// The identifiers of floor control's fields (TS 24.380 8.2.3).
const (
	idFloorPriority  = 0
	idDuration       = 1
	idRejectCause    = 2
	idQueueInfo      = 3
	idGrantedParty   = 4
	idPermission     = 5
	idUser           = 6
	idQueueSize      = 7
	idSequenceNumber = 8
	idQueuedUser     = 9
	idSource         = 10
	idMessageType    = 12
	idFloorIndicator = 13
	idSSRC           = 14
)

// The identifiers of subchannel control's fields.
const (
	idSubchannel = 0
	idTMGI       = 1
	idGroup      = 2
	// idLegacyGroup takes the place of idGroup under the name MCCP.
	idLegacyGroup = 3
)

// The identifiers of the fields of our own packets.
const (
	idVersion = 0
	idStatus  = 1
	idPhrase  = 2
	idFrames  = 3
	// The talker and its SSRC have the identifiers that floor control gives them.
)

// A table lists a family's fields in the order in which they are sent.
var floorFields = []field{
	octet(idFloorPriority, func(p *Packet) *lte.FloorPriority { return &p.Priority }),
	word(idDuration, func(p *Packet) *uint16 { return &p.Seconds }),
	{id: idRejectCause, leastSize: causeSize, put: putCause, get: getCause},
	{id: idQueueInfo, leastSize: 2, put: putQueueInfo, get: getQueueInfo},
	text(idGrantedParty, func(p *Packet) *string { return &p.Talker }),
	{id: idPermission, leastSize: 2, put: putPermission, get: getPermission},
	text(idUser, func(p *Packet) *string { return &p.User }),
	word(idQueueSize, func(p *Packet) *uint16 { return &p.QueueSize }),
	word(idSequenceNumber, func(p *Packet) *Sequence { return &p.Sequence }),
	text(idQueuedUser, func(p *Packet) *string { return &p.QueuedUser }),
	{id: idSource, leastSize: 2, put: putSource, get: getSource},
	{id: idMessageType, leastSize: 1, put: putAcked, get: getAcked},
	word(idFloorIndicator, func(p *Packet) *Indicator { return &p.Indicator }),
	{id: idSSRC, leastSize: 4, put: putTalkerSSRC, get: getTalkerSSRC},
}

func subchannelFields(groupID uint8) []field {
	return []field{
		{id: idSubchannel, leastSize: leastSubchannelSize, put: putSubchannel, get: getSubchannel},
		{id: idTMGI, leastSize: shortTMGISize, put: putTMGI, get: getTMGI},
		text(groupID, func(p *Packet) *string { return &p.Group }),
	}
}

var ownFields = []field{
	{id: idVersion, leastSize: 1, put: putVersion, get: getVersion},
	octet(idStatus, func(p *Packet) *Status { return &p.Status }),
	text(idPhrase, func(p *Packet) *string { return &p.Phrase }),
	{id: idFrames, leastSize: 4, put: putFrames, get: getFrames},
	text(idGrantedParty, func(p *Packet) *string { return &p.Talker }),
	{id: idSSRC, leastSize: 4, put: putTalkerSSRC, get: getTalkerSSRC},
}

// family is the set of messages under one APP name.
type family struct {
	name string
	// base is the Type of subtype 0.
	base   Type
	fields []field
}

var (
	mcpt = &family{"MCPT", Request, floorFields}
	mcmc = &family{"MCMC", Map, subchannelFields(idGroup)}
	mccp = &family{"MCCP", Map, subchannelFields(idLegacyGroup)}
	tkrd = &family{"TKRD", AreYouThere, ownFields}

	families = map[string]*family{mcpt.name: mcpt, mcmc.name: mcmc, mccp.name: mccp, tkrd.name: tkrd}
)

func (t Type) family() *family {
	const subtypeByte = 0xff
	switch t &^ subtypeByte {
	case mcmc.base:
		return mcmc
	case tkrd.base:
		return tkrd
	}
	return mcpt
}

// field is the coding of one field.
type field struct {
	id        uint8
	leastSize int
	// put returns the field's value, or nil when the packet lacks it.
	put func(*Packet) []byte
	// get is given leastSize bytes or more, and reports whether they are well formed.
	get func(*Packet, []byte) bool
}

// spare fills a value up to an even number of bytes.
const spare = 0

// when returns the value if it is present, and otherwise nil.
func when(present bool, value ...byte) []byte {
	if !present {
		return nil
	}
	return value
}

// text is a field that holds a string, such as a URI.
func text(id uint8, at func(*Packet) *string) field {
	put := func(p *Packet) []byte { return when(*at(p) != "", []byte(*at(p))...) }
	get := func(p *Packet, b []byte) bool {
		*at(p) = string(b)
		return true
	}
	return field{id: id, put: put, get: get}
}

// word is a field that holds a number of two bytes.
func word[T ~uint16](id uint8, at func(*Packet) *T) field {
	put := func(p *Packet) []byte { return when(*at(p) != 0, byte(*at(p)>>8), byte(*at(p))) }
	get := func(p *Packet, b []byte) bool {
		*at(p) = T(be.Uint16(b))
		return true
	}
	return field{id: id, leastSize: 2, put: put, get: get}
}

// octet is a field that holds a number of one byte, and then a spare byte.
func octet[T ~uint8](id uint8, at func(*Packet) *T) field {
	put := func(p *Packet) []byte { return when(*at(p) != 0, byte(*at(p)), spare) }
	get := func(p *Packet, b []byte) bool {
		*at(p) = T(b[0])
		return true
	}
	return field{id: id, leastSize: 1, put: put, get: get}
}
