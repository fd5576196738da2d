package main

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"

	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

// dialServer starts the network call that the flags name. A group's call falls back to the handset.
func (f *ueFlags) dialServer(handset *ueside.Handset) (*network.Client, error) {
	cfg, err := f.callConfig(handset)
	if err != nil {
		return nil, badInput(err)
	}
	if address := f.modemAddress(); address != "" {
		if cfg.MBMS, err = network.DialModem(address, cfg.User); err != nil {
			return nil, badInput(err)
		}
	}
	client, err := network.Dial(cfg)
	if err != nil && cfg.MBMS != nil {
		_ = cfg.MBMS.Close()
	}
	return client, badInput(err)
}

func (f *ueFlags) callConfig(handset *ueside.Handset) (cfg network.Config, err error) {
	cfg = f.call
	credentials := f.handset.Credentials
	cfg.User = credentials.Name
	cfg.Password = cmp.Or(os.Getenv("TALKAROUND_PASSWORD"), credentials.Password)
	if cfg.Password == "" {
		return cfg, errors.New("--server needs a password: add one to the credentials, or set TALKAROUND_PASSWORD")
	}
	if cfg.Callee == "" && !f.answers { // A private call must not fall back to where the whole group hears it.
		cfg.Group = credentials.Group
		cfg.Direct = handset
	}
	if f.secure || credentials.Secure && cfg.Group != "" {
		cfg.Keys = append([]ueside.Key{credentials.MediaKey}, credentials.OtherMediaKeys...)
	}
	if f.serverCA != "" {
		cfg.TLS, err = trustOnly(f.serverCA)
	}
	return cfg, err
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
