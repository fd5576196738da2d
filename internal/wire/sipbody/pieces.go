package sipbody

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
)

// A parcel travels in pieces, each of which is a body of TypeLetters:
//
//	version (1)  serial (4)  index (2)  count (2)  up to PieceSize bytes of the parcel
const (
	piecesVersion = 1
	serialAt      = 1
	indexAt       = 5
	countAt       = 7
	pieceDataAt   = 9

	// PieceSize keeps a MESSAGE under the 1,300 bytes that may go by UDP (RFC 3428 clause 8), with its credentials and
	// a proxy's headers.
	PieceSize = 480
	// maxUnfinished is how many of one sender's parcels may lack pieces. One more displaces the oldest.
	maxUnfinished = 32
)

// ErrVersion is for a piece from a later release.
var ErrVersion = errors.New("the letters have an unknown version")

// Cut returns the pieces of an encoded parcel. The serial tells them from those of the sender's other parcels.
func Cut(serial uint32, parcel []byte) (pieces [][]byte) {
	count := (len(parcel) + PieceSize - 1) / PieceSize
	for data := range slices.Chunk(parcel, PieceSize) {
		piece := appendNumber([]byte{piecesVersion}, serial)
		piece = binary.BigEndian.AppendUint16(piece, uint16(len(pieces)))
		piece = binary.BigEndian.AppendUint16(piece, uint16(count))
		pieces = append(pieces, append(piece, data...))
	}
	return pieces
}

// An Assembler puts one sender's pieces together, in whatever order they come. The zero value is ready.
type Assembler struct {
	// unfinished has the oldest first.
	unfinished []*assembly
}

type assembly struct {
	serial  uint32
	pieces  [][]byte
	missing int
}

// Add takes a piece of a parcel of at most about limit bytes, and keeps its bytes. It returns nil until that is whole.
func (a *Assembler) Add(piece []byte, limit int) (*Parcel, error) {
	if len(piece) > 0 && piece[0] != piecesVersion {
		return nil, ErrVersion
	}
	if len(piece) <= pieceDataAt || len(piece) > pieceDataAt+PieceSize {
		return nil, malformed("a piece of a parcel has %d bytes", len(piece))
	}
	serial := binary.BigEndian.Uint32(piece[serialAt:])
	index := int(binary.BigEndian.Uint16(piece[indexAt:]))
	count := int(binary.BigEndian.Uint16(piece[countAt:]))
	if index >= count || (count-1)*PieceSize >= limit {
		return nil, malformed("piece %d of %d is not part of a parcel of at most %d bytes", index+1, count, limit)
	}
	whole := a.assemblyOf(serial, count)
	if whole.pieces[index] == nil {
		whole.missing--
	}
	whole.pieces[index] = piece[pieceDataAt:]
	if whole.missing > 0 {
		if len(a.unfinished) > maxUnfinished {
			a.unfinished = slices.Delete(a.unfinished, 0, 1)
		}
		return nil, nil
	}
	a.unfinished = slices.DeleteFunc(a.unfinished, func(other *assembly) bool { return other == whole })
	parcel, err := ParseParcel(bytes.Join(whole.pieces, nil))
	if err != nil {
		return nil, err
	}
	return &parcel, nil
}

func (a *Assembler) assemblyOf(serial uint32, count int) *assembly {
	for _, begun := range a.unfinished {
		if begun.serial == serial && len(begun.pieces) == count {
			return begun
		}
	}
	begun := &assembly{serial: serial, pieces: make([][]byte, count), missing: count}
	a.unfinished = append(a.unfinished, begun)
	return begun
}
