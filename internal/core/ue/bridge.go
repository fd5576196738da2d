package ue

// bridges reports whether the handset is the gateway that now joins this call to the direct channel.
func (c *Call) bridges() bool { return c.gateway && c.direct != nil && c.client.MayBridge() }
