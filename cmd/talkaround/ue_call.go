package main

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/pflag"

	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

// openPrivateCall starts a client for private calls through the server. It must not fall back to the handset, where
// the whole group would hear.
func (f *ueFlags) openPrivateCall(flags *pflag.FlagSet) (_ ueside.Talker, _ *ueside.Handset, err error) {
	cfg := f.handset
	cfg.Credentials = f.credentials[0]
	if cfg.Modem, cfg.Link, err = f.reach(flags); err != nil {
		return nil, nil, err
	}
	handset, err := ueside.Open(cfg)
	if err != nil {
		return nil, nil, badInput(err)
	}
	call := f.call
	if f.secure || cfg.Credentials.Secure && !flags.Changed("secure") {
		call.Keys = mediaKeys(cfg.Credentials)
	}
	client, err := f.dialServer(call, true)
	if err != nil {
		return nil, nil, errors.Join(err, handset.Close())
	}
	return client, handset, nil
}

func mediaKeys(c ueside.Credentials) []ueside.Key {
	return append([]ueside.Key{c.MediaKey}, c.OtherMediaKeys...)
}

// dialServer logs the member in for a call. The first call brings the MBMS modem, which any others share.
func (f *ueFlags) dialServer(cfg network.Config, first bool) (_ *network.Client, err error) {
	cfg.User = f.terminal.Member
	cfg.Password = os.Getenv("TALKAROUND_PASSWORD")
	for _, credentials := range f.credentials {
		cfg.Password = cmp.Or(cfg.Password, credentials.Password)
	}
	if cfg.Password == "" {
		err = errors.New("--server needs a password: add one to the credentials, or set TALKAROUND_PASSWORD")
	} else if f.serverCA != "" {
		cfg.TLS, err = trustOnly(f.serverCA)
	}
	if address := f.modemAddress(); err == nil && first && address != "" {
		cfg.MBMS, err = network.DialModem(address, cfg.User)
	}
	if err != nil {
		return nil, badInput(err)
	}
	client, err := network.Dial(cfg)
	if err != nil && cfg.MBMS != nil {
		_ = cfg.MBMS.Close()
	}
	return client, badInput(err)
}

// trustOnly returns settings for TLS that trust the certificates in a PEM file, and no others.
func trustOnly(path string) (*tls.Config, error) {
	pem, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s holds no certificate", path)
	}
	return &tls.Config{RootCAs: roots}, nil
}
