// Package turbo codes a transport block as TS 36.212 5.1 says: CRC, segmentation, the turbo code, and rate matching
// at redundancy version 0.
package turbo

import (
	"math/bits"

	"github.com/talkaround-lte/talkaround/lte"
)

const (
	maxCodeBlockBits = 6144
	// tailSteps is the number of steps that bring an encoder back to state 0.
	tailSteps = 3
)

// Size describes a transport block and the room for it.
type Size struct {
	// Block is a size from lte.TransportBlockSize. All of those split into equal code blocks with no filler bits.
	Block lte.Bits
	// Symbols is the number of modulation symbols to fill.
	Symbols       int
	BitsPerSymbol lte.Bits
}

// The streams of a codeword, in the order in which they are stored. Each has a value for each bit and each tail step.
const (
	systematic = iota
	parity
	interleavedSystematic // of which only the tail is sent
	interleavedParity
	streams
)

// code is what the encoder and the decoder share.
type code struct {
	Size
	codeBlocks, codeBlockBits int
	interleaver               []uint16
	// sendOrder lists places in a codeword. A code block goes round it until its share of the symbols is full.
	sendOrder []uint16
	// transport is the transport block and its CRC, and codeBlock is one part of that with a CRC of its own.
	transport, codeBlock []byte
}

func newCode(size Size) code {
	c := code{Size: size, codeBlocks: 1, codeBlockBits: int(size.Block) + crcBits}
	c.transport = make([]byte, c.codeBlockBits/8)
	if total := c.codeBlockBits; total > maxCodeBlockBits {
		const room = maxCodeBlockBits - crcBits
		c.codeBlocks = (total + room - 1) / room
		c.codeBlockBits = total/c.codeBlocks + crcBits
	}
	c.codeBlock = make([]byte, c.codeBlockBits/8)
	c.interleaver = interleaver(c.codeBlockBits)
	c.sendOrder = c.circularBuffer()
	return c
}

func (c *code) steps() int { return c.codeBlockBits + tailSteps }

// part returns the bytes of the transport block that a code block carries.
func (c *code) part(index int) []byte {
	size := len(c.transport) / c.codeBlocks
	return c.transport[index*size:][:size]
}

// share returns how many bits a code block sends. The last code blocks take the odd symbols (5.1.4.1.2).
func (c *code) share(index int) int {
	return (c.Symbols + index) / c.codeBlocks * int(c.BitsPerSymbol)
}

// circularBuffer returns the buffer of 5.1.4.1, without its dummy bits, from where redundancy version 0 starts.
func (c *code) circularBuffer() []uint16 {
	const (
		columnBits     = 5
		columns        = 1 << columnBits
		skippedColumns = 2
		tailPerOutput  = 4
	)
	length := c.codeBlockBits + tailPerOutput
	rows := (length + columns - 1) / columns
	dummies := rows*columns - length
	var order []uint16
	add := func(output, k int) {
		column := int(bits.Reverse8(uint8(k/rows)) >> (8 - columnBits))
		// The third output is read one place further on.
		if index := (k%rows*columns+column+output/2)%(rows*columns) - dummies; index >= 0 {
			order = append(order, c.place(output, index))
		}
	}
	for k := skippedColumns * rows; k < rows*columns; k++ {
		add(0, k)
	}
	for k := range rows * columns {
		add(1, k)
		add(2, k)
	}
	for k := range skippedColumns * rows {
		add(0, k)
	}
	return order
}

// place finds a bit of one of the standard's three outputs in a codeword.
func (c *code) place(output, index int) uint16 {
	outputs := [...]int{systematic, parity, interleavedParity}
	if index < c.codeBlockBits {
		return uint16(outputs[output]*c.steps() + index)
	}
	// The tail is dealt to the outputs in turn: each step's two bits, first of one encoder and then
	// the other (5.1.3.2.2).
	dealt := (index-c.codeBlockBits)*len(outputs) + output
	encoder := dealt / (2 * tailSteps)
	step := dealt / 2 % tailSteps
	stream := 2*encoder + dealt%2
	return uint16(stream*c.steps() + c.codeBlockBits + step)
}

func stream[T uint8 | Soft](codeword []T, which int) []T {
	steps := len(codeword) / streams
	return codeword[which*steps:][:steps]
}
