package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/app/console"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
)

// consolePort is for an address that names none.
const consolePort = 8080

// consoleFlags say where the console listens, if it does.
type consoleFlags struct {
	address, certificate, key string
	needToken                 bool
}

func (f *consoleFlags) addTo(command *cobra.Command, name, usage string) {
	command.Flags().StringVar(&f.address, name, "", usage)
	command.Flags().StringVar(&f.certificate, "tls-cert", "",
		"serve the console over TLS, with the certificate in this PEM `file`")
	command.Flags().StringVar(&f.key, "tls-key", "", "and the key in this `file`")
	command.Flags().BoolVar(&f.needToken, "need-token", false,
		"let nobody read the console without a token, even on loopback")
	command.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	command.PreRunE = func(*cobra.Command, []string) error {
		if f.address == "" && *f != (consoleFlags{}) {
			return fmt.Errorf("--tls-cert, --tls-key and --need-token are for the console, so they need --%s", name)
		}
		return nil
	}
}

// loadCertificate returns nil for a console without TLS.
func (f consoleFlags) loadCertificate() (*tls.Certificate, error) {
	if f.certificate == "" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(f.certificate, f.key)
	if err != nil {
		return nil, badInput(fmt.Errorf("%s and %s: %w", f.certificate, f.key, err))
	}
	return &certificate, nil
}

// listen returns the console's URL, and what serves it. A port alone is on loopback.
func (f consoleFlags) listen(
	cfg console.Config, current *atomic.Pointer[tls.Certificate],
) (url string, serve func(context.Context) error, _ error) {
	address, err := socket.Resolve(socket.OnLoopback(f.address), consolePort)
	if err != nil {
		return "", nil, badInput(fmt.Errorf("the console's address: %w", err))
	}
	var settings *tls.Config
	url = "http://"
	if f.certificate != "" {
		certificate, err := f.loadCertificate()
		if err != nil {
			return "", nil, err
		}
		current.Store(certificate)
		url = "https://"
		settings = socket.ServeTLS(current)
	}
	listener, err := net.Listen("tcp", address.String())
	if err != nil {
		return "", nil, err
	}
	cfg.Open = address.Addr().IsLoopback() && !f.needToken
	cfg.Version = programVersion()
	if !address.Addr().IsLoopback() && settings == nil {
		cfg.Log.Warn("tokens will cross the network in the clear; give --tls-cert and --tls-key")
	}
	serve = func(ctx context.Context) error { return console.Serve(ctx, listener, settings, cfg) }
	return url + listener.Addr().String(), serve, nil
}
