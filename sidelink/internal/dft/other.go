package dft

// Weigh multiplies each row by its factor.
func (t *Transform) Weigh(factors []complex64, lanes int) { weighPortable(t.Rows, factors, lanes) }

func (s *stage) run(rows []Row, lanes int) { s.runPortable(rows, lanes) }
