//go:build !amd64 || purego

package turbo

func (t *trellis) run(extrinsic, input, parity []Soft) { t.runPortable(extrinsic, input, parity) }
