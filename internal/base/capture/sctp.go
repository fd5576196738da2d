package capture

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

// An SCTP packet, and its chunks (RFC 9260 3, RFC 8260 2.1). Sizes are in bits.
//
//	packet | source port (16) | destination port (16) | verification tag (32) | checksum (32) | chunks, each padded |
//	chunk  | type (8) | flags (8) | length (16) | and then, by type:
//	INIT   | the tag that the other end is to send (32) | ...
//	DATA   | TSN (32) | stream (16) | sequence number (16) | PPID (32) | data |
//	I-DATA | TSN (32) | stream (16) | unused (16) | message (32) | PPID if first, or else a count (32) | data |
const (
	sctpTagAt      = 4
	sctpChecksumAt = 8
	sctpHeader     = 12

	chunkFlagsAt  = 1
	chunkLengthAt = 2
	chunkHeader   = 4
	chunkTSNAt    = 4
	chunkStreamAt = 8

	initTagAt      = 4
	initHeader     = 20
	dataPPIDAt     = 12
	dataHeader     = 16
	iDataMessageAt = 12
	iDataPPIDAt    = 16
	iDataHeader    = 20

	chunkData    = 0
	chunkInit    = 1
	chunkInitAck = 2
	chunkIData   = 64

	flagLast      = 1
	flagFirst     = 2
	flagUnordered = 4
)

// ppid is a payload protocol identifier.
type ppid uint32

const (
	ppidX2AP ppid = 27
	// ppidX2APSwapped comes from a program that forgot the byte order, which sockets leave to it.
	ppidX2APSwapped = ppidX2AP << 24
	x2Port          = 36422
	// tunnelPort is UDP's port for SCTP (RFC 6951).
	tunnelPort = 9899
)

// otherProtocols are those that one meets beside X2AP. A sender that gives no PPID is known by the port.
var otherProtocols = []struct {
	name string
	ppid ppid
	port uint16
}{
	{"M3UA", 3, 2905}, {"S1AP", 18, 36412}, {"SBc-AP", 24, 29168}, {"M2AP", 43, 36443}, {"M3AP", 44, 36444},
	{"Diameter", 46, 3868}, {"NGAP", 60, 38412}, {"XnAP", 61, 38422}, {"F1AP", 62, 38472}, {"E1AP", 64, 38462},
	{"E2AP", 70, 36421}, {"SGsAP", 0, 29118},
}

// otherProtocol says what messages that are not X2AP are. For X2AP it returns "".
func otherProtocol(id ppid, ports ends) string {
	if id == ppidX2AP || ports.hasPort(x2Port) && (id == 0 || id == ppidX2APSwapped) {
		return ""
	}
	for _, other := range otherProtocols {
		if id != 0 && id == other.ppid || id == 0 && ports.hasPort(other.port) {
			return other.name + " messages"
		}
	}
	return fmt.Sprintf("SCTP messages with PPID %d", id)
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// isSCTP reports whether a UDP payload is an SCTP packet. The checksum proves it on any port. But a packet may be cut
// short, or captured before the network card has filled the checksum in.
func isSCTP(p ipPacket) bool {
	packet := p.payload
	if len(packet) < sctpHeader+chunkHeader {
		return p.short && p.hasPort(tunnelPort)
	}
	ports := p.withPorts(packet)
	if p.short {
		return p.hasPort(tunnelPort) || ports.hasPort(x2Port)
	}
	for rest := packet[sctpHeader:]; len(rest) > 0; {
		var chunk []byte
		if chunk, rest = cutChunk(rest); chunk == nil {
			return false
		}
	}
	given := binary.LittleEndian.Uint32(packet[sctpChecksumAt:])
	if given == 0 || p.hasPort(tunnelPort) || ports.hasPort(x2Port) {
		return true
	}
	sum := crc32.Update(0, castagnoli, packet[:sctpChecksumAt])
	sum = crc32.Update(sum, castagnoli, make([]byte, sctpHeader-sctpChecksumAt))
	return given == crc32.Update(sum, castagnoli, packet[sctpHeader:])
}

// cutChunk returns nil if the first chunk is not all there.
func cutChunk(chunks []byte) (first, rest []byte) {
	if len(chunks) < chunkHeader {
		return nil, nil
	}
	length := int(be.Uint16(chunks[chunkLengthAt:]))
	if length < chunkHeader || length > len(chunks) {
		return nil, nil
	}
	return chunks[:length], chunks[min(padded(length), len(chunks)):]
}

// readSCTP reads the chunks that are all there. Like Wireshark, it doesn't ask for a good checksum.
func (r *Reader) readSCTP(p ipPacket) {
	if len(p.payload) < sctpHeader {
		r.skipShort()
		return
	}
	ports := p.withPorts(p.payload)
	way := path{
		ends:    p.ends,
		flowKey: flowKey{fromPort: ports.from.Port(), toPort: ports.to.Port(), tag: be.Uint32(p.payload[sctpTagAt:])},
	}
	hasData := false
	for rest := p.payload[sctpHeader:]; len(rest) > 0; {
		var chunk []byte
		chunk, rest = cutChunk(rest)
		switch {
		case chunk == nil:
			r.skipShort()
			return
		case chunk[0] == chunkData && len(chunk) > dataHeader, chunk[0] == chunkIData && len(chunk) > iDataHeader:
			hasData = true
			r.readData(way, ports, chunk)
		case chunk[0] == chunkData, chunk[0] == chunkIData:
			hasData = true
			r.Skip(skippedMalformed)
		case (chunk[0] == chunkInit || chunk[0] == chunkInitAck) && len(chunk) >= initHeader:
			r.flows.handshake(way.back(be.Uint32(chunk[initTagAt:])), r.frame.time)
		}
	}
	if p.short {
		r.skipShort()
	} else if !hasData {
		r.Skip(skippedControl)
	}
}

func (r *Reader) readData(way path, ports ends, chunk []byte) {
	part := parseData(chunk)
	// Every DATA chunk has the PPID, so other protocols need take up no memory.
	if other := otherProtocol(part.ppid, ports); other != "" && chunk[0] == chunkData {
		if part.first {
			r.Skip(other)
		}
		return
	}
	var repeated bool
	part.start.flow, repeated = r.flows.note(way, r.frame.time, be.Uint32(chunk[chunkTSNAt:]), chunk[chunkStreamAt:])
	if repeated {
		r.Skip(skippedRepeat)
		return
	}
	id, data := r.pieces.add(part, r.frame.number)
	if data == nil {
		return
	}
	if other := otherProtocol(id, ports); other != "" {
		r.Skip(other)
		return
	}
	shown := ports
	if way.from.Port() != 0 {
		shown = way.ends
	}
	r.give(Message{Dissector: X2AP, From: shown.from, To: shown.to, Stream: new(part.start.stream), Data: data})
}

func parseData(chunk []byte) piece {
	flags := chunk[chunkFlagsAt]
	part := piece{first: flags&flagFirst != 0, last: flags&flagLast != 0}
	part.start.stream = be.Uint16(chunk[chunkStreamAt:])
	part.start.unordered = flags&flagUnordered != 0
	if chunk[0] == chunkData {
		part.start.number = be.Uint32(chunk[chunkTSNAt:])
		part.ppid = ppid(be.Uint32(chunk[dataPPIDAt:]))
		part.data = chunk[dataHeader:]
		return part
	}
	part.start.message = be.Uint32(chunk[iDataMessageAt:])
	if part.first {
		part.ppid = ppid(be.Uint32(chunk[iDataPPIDAt:]))
	} else {
		part.start.number = be.Uint32(chunk[iDataPPIDAt:])
	}
	part.data = chunk[iDataHeader:]
	return part
}
