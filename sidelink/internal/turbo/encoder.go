package turbo

// Encoder turns transport blocks of one size into coded bits.
type Encoder struct {
	code
	codeword []uint8
}

// NewEncoder returns an encoder.
func NewEncoder(size Size) *Encoder {
	e := &Encoder{code: newCode(size)}
	e.codeword = make([]uint8, streams*e.steps())
	return e
}

// Encode fills coded, one bit to a byte. A short block is padded with zeros.
func (e *Encoder) Encode(coded []uint8, block []byte) {
	clear(e.transport[copy(e.transport, block):])
	transportCRC.seal(e.transport)
	for index := range e.codeBlocks {
		copy(e.codeBlock, e.part(index))
		if e.codeBlocks > 1 {
			codeBlockCRC.seal(e.codeBlock)
		}
		e.encodeCodeBlock()
		e.send(coded[:e.share(index)])
		coded = coded[e.share(index):]
	}
}

func (e *Encoder) encodeCodeBlock() {
	plain := stream(e.codeword, systematic)
	interleaved := stream(e.codeword, interleavedSystematic)
	for i := range e.codeBlockBits {
		plain[i] = e.codeBlock[i>>3] >> (7 - i&7) & 1
	}
	for i, from := range e.interleaver {
		interleaved[i] = plain[from]
	}
	convolve(plain, stream(e.codeword, parity))
	convolve(interleaved, stream(e.codeword, interleavedParity))
}

// convolve runs one constituent encoder (5.1.3.2.1), and writes the tail of both streams.
func convolve(input, output []uint8) {
	var delay1, delay2, delay3 uint8
	output = output[:len(input)]
	for i := range input {
		if i >= len(input)-tailSteps {
			input[i] = delay2 ^ delay3
		}
		feedback := input[i] ^ delay2 ^ delay3
		output[i] = feedback ^ delay1 ^ delay3
		delay3 = delay2
		delay2 = delay1
		delay1 = feedback
	}
}

func (e *Encoder) send(coded []uint8) {
	codeword := e.codeword
	for len(coded) > 0 {
		lap := min(len(coded), len(e.sendOrder))
		for i, place := range e.sendOrder[:lap] {
			coded[i] = codeword[place]
		}
		coded = coded[lap:]
	}
}
