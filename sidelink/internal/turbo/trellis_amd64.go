//go:build !purego

package turbo

import "golang.org/x/sys/cpu"

func (t *trellis) run(extrinsic, input, parity []Soft) {
	if !cpu.X86.HasAVX2 {
		t.runPortable(extrinsic, input, parity)
		return
	}
	steps := len(input)
	runVectors(&extrinsic[:steps][0], &input[0], &parity[:steps][0], &t.ahead[:steps][0], steps)
}

//go:noescape
func runVectors(extrinsic, input, parity *Soft, ahead *[states]int32, steps int)
