package dft

// times multiplies in single precision. Go's operator widens to double precision, which takes twice as long.
func times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func scaled(a complex64, by float32) complex64 { return complex(real(a)*by, imag(a)*by) }

// clockwise multiplies by -i.
func clockwise(a complex64) complex64 { return complex(imag(a), -real(a)) }

func (t *Transform) loadPortable(signals [][]complex64, factors []complex64) {
	for n, factor := range factors {
		row := t.Input(n)
		for lane, signal := range signals {
			row[lane] = times(signal[n], factor)
		}
	}
}

func (t *Transform) storePortable(signals [][]complex64, factors []complex64) {
	for n, factor := range factors {
		row := &t.Rows[n]
		for lane, signal := range signals {
			signal[n] = times(row[lane], factor)
		}
	}
}

// runPortable does the first butterflies of each group.
func (s *stage) runPortable(rows []Row, butterflies, lanes int) {
	for group := 0; group < len(rows); group += s.radix * s.span {
		for k := range butterflies {
			from := rows[group+k:]
			twiddles := s.twiddles[k*(s.radix-1):]
			switch s.radix {
			case 2:
				butterfly2(from, s.span, twiddles[0], lanes)
			case 3:
				butterfly3(from, s.span, (*[2]complex64)(twiddles), lanes)
			case 4:
				butterfly4(from, s.span, (*[3]complex64)(twiddles), lanes)
			case 5:
				butterfly5(from, s.span, (*[4]complex64)(twiddles), lanes)
			}
		}
	}
}

func butterfly2(rows []Row, span int, twiddle complex64, lanes int) {
	r0 := &rows[0]
	r1 := &rows[span]
	for lane, a := range r0[:lanes] {
		b := times(r1[lane], twiddle)
		r0[lane] = a + b
		r1[lane] = a - b
	}
}

func butterfly3(rows []Row, span int, twiddles *[2]complex64, lanes int) {
	const sin120 = 0.8660254037844386
	r0 := &rows[0]
	r1 := &rows[span]
	r2 := &rows[2*span]
	for lane, a := range r0[:lanes] {
		b := times(r1[lane], twiddles[0])
		c := times(r2[lane], twiddles[1])
		even := a - scaled(b+c, 0.5)
		odd := clockwise(scaled(b-c, sin120))
		r0[lane] = a + (b + c)
		r1[lane] = even + odd
		r2[lane] = even - odd
	}
}

func butterfly4(rows []Row, span int, twiddles *[3]complex64, lanes int) {
	r0 := &rows[0]
	r1 := &rows[span]
	r2 := &rows[2*span]
	r3 := &rows[3*span]
	for lane, a := range r0[:lanes] {
		b := times(r1[lane], twiddles[0])
		c := times(r2[lane], twiddles[1])
		d := times(r3[lane], twiddles[2])
		odd := clockwise(b - d)
		r0[lane] = (a + c) + (b + d)
		r1[lane] = (a - c) + odd
		r2[lane] = (a + c) - (b + d)
		r3[lane] = (a - c) - odd
	}
}

func butterfly5(rows []Row, span int, twiddles *[4]complex64, lanes int) {
	const (
		cos72  = 0.30901699437494745
		sin72  = 0.9510565162951535
		cos144 = -0.8090169943749475
		sin144 = 0.5877852522924731
	)
	r0 := &rows[0]
	r1 := &rows[span]
	r2 := &rows[2*span]
	r3 := &rows[3*span]
	r4 := &rows[4*span]
	for lane, a := range r0[:lanes] {
		b := times(r1[lane], twiddles[0])
		c := times(r2[lane], twiddles[1])
		d := times(r3[lane], twiddles[2])
		e := times(r4[lane], twiddles[3])
		even1 := a + scaled(b+e, cos72) + scaled(c+d, cos144)
		even2 := a + scaled(b+e, cos144) + scaled(c+d, cos72)
		odd1 := clockwise(scaled(b-e, sin72) + scaled(c-d, sin144))
		odd2 := clockwise(scaled(b-e, sin144) - scaled(c-d, sin72))
		r0[lane] = a + (b + e) + (c + d)
		r1[lane] = even1 + odd1
		r2[lane] = even2 + odd2
		r3[lane] = even2 - odd2
		r4[lane] = even1 - odd1
	}
}
