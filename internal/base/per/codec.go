package per

import "slices"

// A Codec reads or writes, so that one function describes a type in both directions.
type Codec struct {
	r *Reader
	w *Writer
}

// Marshal returns what code writes.
func Marshal(code func(Codec)) ([]byte, error) {
	w := Writer{buf: make([]byte, 0, 64)} // Most messages fit.
	code(Codec{w: &w})
	return w.Bytes()
}

// Unmarshal has code read data.
func Unmarshal(data []byte, code func(Codec)) error {
	r := NewReader(data)
	code(Codec{r: r})
	return r.Err()
}

// Reading reports the direction.
func (c Codec) Reading() bool { return c.r != nil }

// Fail records an error of the caller's, unless there already is one or err is nil.
func (c Codec) Fail(err error) {
	if c.Reading() {
		c.r.Fail(err)
	} else {
		c.w.Fail(err)
	}
}

// Bool codes a BOOLEAN.
func (c Codec) Bool(value *bool) { *value = c.Present(*value) }

// Present codes the bit that says whether an optional field is there, and returns it.
func (c Codec) Present(there bool) bool {
	if c.Reading() {
		return c.r.Bool()
	}
	c.w.Bool(there)
	return there
}

// Octets codes an OCTET STRING of any size.
func (c Codec) Octets(octets *[]byte) {
	if c.Reading() {
		*octets = c.r.Octets()
	} else {
		c.w.Octets(*octets)
	}
}

// An Addition is a field behind a SEQUENCE's extension marker, which readers of an earlier version skip.
type Addition struct {
	// Present says whether to write it. Code is called only for an addition that is there.
	Present bool
	Code    func(Codec)
}

// Flag returns an addition that is written only when it is set.
func Flag(set *bool) Addition {
	return Addition{Present: *set, Code: func(c Codec) { c.Bool(set) }}
}

// Extensible codes a SEQUENCE that has an extension marker. Additions beyond the given ones are skipped.
func (c Codec) Extensible(root func(), additions ...Addition) {
	marked := c.Present(slices.ContainsFunc(additions, func(a Addition) bool { return a.Present }))
	root()
	if !marked {
		return
	}
	if c.Reading() {
		known := make([]func(*Reader), len(additions))
		for i, a := range additions {
			known[i] = func(r *Reader) { a.Code(Codec{r: r}) }
		}
		c.r.Extensions(marked, known...)
		return
	}
	written := make([]func(*Writer), len(additions))
	for i, a := range additions {
		if a.Present {
			written[i] = func(w *Writer) { a.Code(Codec{w: w}) }
		}
	}
	c.w.Extensions(written...)
}

// Number codes a constrained whole number.
func Number[T Integer](c Codec, value *T, low, high T) {
	if c.Reading() {
		*value = Get(c.r, low, high)
	} else {
		Put(c.w, *value, low, high)
	}
}

// Optional codes a field whose presence bit has been coded already.
func Optional[T any](c Codec, there bool, value **T, code func(Codec, *T)) {
	if !there {
		return
	}
	if c.Reading() {
		*value = new(T)
	}
	code(c, *value)
}

// List codes a SEQUENCE OF with a bounded size.
func List[T any](c Codec, items *[]T, least, most int, code func(Codec, *T)) {
	count := len(*items)
	Number(c, &count, least, most)
	for i := range count {
		if c.Reading() {
			if c.r.err != nil {
				return
			}
			*items = append(*items, *new(T))
		}
		code(c, &(*items)[i])
	}
}
