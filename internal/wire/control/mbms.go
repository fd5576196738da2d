package control

// MBMS replaces the cell's plan of broadcast bearers.
type MBMS struct {
	ID RequestID `json:"id"`
}

// Type returns "mbms".
func (MBMS) Type() string { return "mbms" }

var mbmsDecoders = map[string]decoder{"mbms": decodeAs[MBMS]}
