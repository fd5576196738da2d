package per

import (
	"fmt"
	"slices"
)

// PutOneOf writes an ENUMERATED whose items stand for the given numbers.
func PutOneOf[T Integer](w *Writer, value T, items []T) {
	index := slices.Index(items, value)
	if index < 0 {
		w.Fail(fmt.Errorf("%w: %d is not one of %d", ErrRange, value, items))
		return
	}
	Put(w, index, 0, len(items)-1)
}

// GetOneOf reads what PutOneOf writes.
func GetOneOf[T Integer](r *Reader, items []T) T {
	return items[Get(r, 0, len(items)-1)]
}
