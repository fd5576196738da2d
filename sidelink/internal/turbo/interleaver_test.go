package turbo

import (
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"testing"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// The encoder and the decoder share the table of interleavers, so no round trip shows a changed row.
func TestTheInterleaversKeepTheirChecksums(t *testing.T) {
	var sums []byte
	for sizes := range slices.Chunk(slices.Sorted(maps.Keys(polynomials)), 12) {
		sum := crc32.NewIEEE()
		for _, size := range sizes {
			fmt.Fprintln(sum, interleaver(size))
		}
		sums = fmt.Appendf(sums, "%4d to %4d bits: %08x\n", sizes[0], sizes[len(sizes)-1], sum.Sum32())
	}
	testenv.Golden(t, "testdata/interleavers.txt", sums)
}
