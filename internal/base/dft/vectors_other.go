//go:build !amd64 || purego

package dft

const vectors = false

func (*stage) runVectors([]Row, int, int)                  {}
func (*Transform) loadVectors([][]complex64, []complex64)  {}
func (*Transform) storeVectors([][]complex64, []complex64) {}
