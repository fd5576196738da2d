package turbo

// Soft is a belief about a bit, in proportion to its log-likelihood ratio: positive for 0 and negative for 1.
type Soft int16

const (
	// MaxSoft is the strongest belief that Decode takes. With maxExtrinsic it keeps a path's metric within 16 bits.
	MaxSoft      = 255
	maxExtrinsic = 1023
	iterations   = 8
)

// Decoder recovers transport blocks of one size.
type Decoder struct {
	code
	trellis  trellis
	codeword []Soft
	// input is what a pass is told of each bit, and extrinsic is what it learns from the parity bits.
	input, extrinsic []Soft
	// belief is the sum of the two, in the code block's order.
	belief []Soft
}

// NewDecoder returns a decoder.
func NewDecoder(size Size) *Decoder {
	d := &Decoder{code: newCode(size)}
	d.trellis = newTrellis(d.steps())
	d.codeword = make([]Soft, streams*d.steps())
	d.input = make([]Soft, d.steps())
	d.extrinsic = make([]Soft, d.steps())
	d.belief = make([]Soft, d.codeBlockBits)
	return d
}

// Decode returns the transport block, which is valid until the next call, or nil if a CRC fails.
func (d *Decoder) Decode(coded []Soft) []byte {
	for index := range d.codeBlocks {
		d.gather(coded[:d.share(index)])
		coded = coded[d.share(index):]
		if !d.decodeCodeBlock() {
			return nil
		}
		copy(d.part(index), d.codeBlock)
	}
	if !transportCRC.holds(d.transport) {
		return nil
	}
	size := len(d.transport) - crcBytes
	return d.transport[:size:size]
}

// gather undoes rate matching, adding up the copies of a bit that was repeated.
func (d *Decoder) gather(coded []Soft) {
	codeword := d.codeword
	clear(codeword)
	for len(coded) > 0 {
		lap := min(len(coded), len(d.sendOrder))
		for i, place := range d.sendOrder[:lap] {
			codeword[place] += coded[i]
		}
		coded = coded[lap:]
	}
}

func (d *Decoder) decodeCodeBlock() bool {
	copy(d.input, stream(d.codeword, systematic))
	for range iterations {
		if d.plainPass() || d.interleavedPass() {
			return true
		}
	}
	return false
}

// plainPass runs the first constituent decoder, and unless the CRC holds prepares the input of the second.
func (d *Decoder) plainPass() bool {
	input := d.input
	extrinsic := d.extrinsic
	belief := d.belief
	d.trellis.run(extrinsic, input, stream(d.codeword, parity))
	for i := range belief {
		belief[i] = input[i] + extrinsic[i]
	}
	if d.decide() {
		return true
	}
	heard := stream(d.codeword, systematic)
	for i, at := range d.interleaver {
		input[i] = heard[at] + damp(extrinsic[at])
	}
	copy(input[d.codeBlockBits:], stream(d.codeword, interleavedSystematic)[d.codeBlockBits:])
	return false
}

// interleavedPass is plainPass for the second decoder.
func (d *Decoder) interleavedPass() bool {
	input := d.input
	extrinsic := d.extrinsic
	belief := d.belief
	d.trellis.run(extrinsic, input, stream(d.codeword, interleavedParity))
	for i, at := range d.interleaver {
		belief[at] = input[i] + extrinsic[i]
	}
	if d.decide() {
		return true
	}
	heard := stream(d.codeword, systematic)
	for i, at := range d.interleaver {
		input[at] = heard[at] + damp(extrinsic[i])
	}
	copy(input[d.codeBlockBits:], heard[d.codeBlockBits:])
	return false
}

// damp takes three quarters, which makes up for most of the overconfidence of max-log-MAP.
func damp(extrinsic Soft) Soft {
	return Soft(min(max(int32(extrinsic)*3/4, -maxExtrinsic), maxExtrinsic))
}

// decide fills the code block from the beliefs, and reports whether its CRC holds.
// A bit that nothing is known of becomes 1. Were it 0, silence would pass as a block of zeros, whose CRC is zero.
func (d *Decoder) decide() bool {
	for i := range d.codeBlock {
		var octet byte
		for _, belief := range (*[8]Soft)(d.belief[8*i:]) {
			octet = octet<<1 | byte(uint16(belief-1)>>15)
		}
		d.codeBlock[i] = octet
	}
	if d.codeBlocks > 1 {
		return codeBlockCRC.holds(d.codeBlock)
	}
	return transportCRC.holds(d.codeBlock)
}
