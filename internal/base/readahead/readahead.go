// Package readahead brings memory into the processor's cache just before it is used. It changes no result.
//
// A handset's input reads dozens of lines of memory, and finds most of them by way of the one before. With a thousand
// handsets in one process few are still in the cache, and waiting for each in turn takes longer than the work itself.
// A list of them can be fetched all at once.
package readahead

import "unsafe"

const lineBytes = 64

// A Span is a stretch of memory, which it keeps alive.
type Span struct {
	at   unsafe.Pointer
	size uintptr
}

// Of returns the memory of a value.
func Of[T any](p *T) Span { return Span{unsafe.Pointer(p), unsafe.Sizeof(*p)} }

// Slice returns the memory of a slice's elements.
func Slice[T any](s []T) Span {
	var element T
	return Span{unsafe.Pointer(unsafe.SliceData(s)), uintptr(len(s)) * unsafe.Sizeof(element)}
}

// Fields returns the memory from one field of a struct to another, in either order.
func Fields[A, B any](a *A, b *B) Span {
	first := Of(a)
	last := Of(b)
	if uintptr(last.at) < uintptr(first.at) {
		first, last = last, first
	}
	return Span{first.at, uintptr(last.at) - uintptr(first.at) + last.size}
}

// A List is the memory that some work will read. No other goroutine may write to it.
type List []Span

// Fetch reads a byte of each line. The sum means nothing, but without it the compiler would leave the reading out.
//
//go:noinline
func (l List) Fetch() (sum byte) {
	for _, s := range l {
		for offset := uintptr(0); offset < s.size; offset += lineBytes {
			sum += *(*byte)(unsafe.Add(s.at, offset))
		}
		if s.size > 0 {
			sum += *(*byte)(unsafe.Add(s.at, s.size-1))
		}
	}
	return sum
}
