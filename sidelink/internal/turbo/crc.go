package turbo

const (
	crcBits  = 24
	crcBytes = crcBits / 8
)

// crc is the table of a 24-bit cyclic redundancy check.
type crc [256]uint32

// The checks of TS 36.212 5.1.1.
var (
	transportCRC = newCRC(0x864cfb)
	codeBlockCRC = newCRC(0x800063)
)

func newCRC(polynomial uint32) *crc {
	var table crc
	for i := range table {
		register := uint32(i) << 24
		for range 8 {
			register = register<<1 ^ register>>31*(polynomial<<8)
		}
		table[i] = register
	}
	return &table
}

// remainder keeps the check in the top 24 bits.
func (c *crc) remainder(data []byte) (register uint32) {
	for _, octet := range data {
		register = register<<8 ^ c[byte(register>>24)^octet]
	}
	return register
}

// seal overwrites the last three bytes with the check of those before.
func (c *crc) seal(data []byte) {
	end := len(data) - crcBytes
	register := c.remainder(data[:end])
	data[end] = byte(register >> 24)
	data[end+1] = byte(register >> 16)
	data[end+2] = byte(register >> 8)
}

func (c *crc) holds(data []byte) bool { return c.remainder(data) == 0 }
