package air

const (
	// Prefer (Cell), from the UE, asks its modem to register with a cell. With no Cell, the modem chooses freely again.
	Prefer Type = "prefer"
	// CanPrefer is the capability that says that Prefer has an effect.
	CanPrefer = "prefer"
)
