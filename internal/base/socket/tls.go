package socket

import (
	"crypto/tls"
	"sync/atomic"
)

// ServeTLS returns settings for a listener whose certificate may be renewed. Connections that are open stay.
func ServeTLS(certificate *atomic.Pointer[tls.Certificate]) *tls.Config {
	return &tls.Config{
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return certificate.Load(), nil },
	}
}
