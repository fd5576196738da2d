package ptt

import (
	"crypto/tls"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/config"
)

// Reload takes Users, Groups and BroadcastFrom from new settings, and reads the TLS certificate again. It returns the
// keys that it has changed, and those that differ but need a restart. Calls go on, as they do after SetDirectory.
// After an error nothing has changed.
func (s *Server) Reload(cfg Config) (changed, needRestart []string, _ error) {
	s.given.Lock()
	defer s.given.Unlock()
	if _, err := cfg.resolve(nil); err != nil {
		return nil, nil, err
	}
	next := s.given.cfg
	next.Users = cfg.Users
	next.Groups = cfg.Groups
	next.BroadcastFrom = cfg.BroadcastFrom
	var certificate *tls.Certificate
	var err error
	if next.TLS != nil && cfg.TLS != nil {
		next.TLS = &TLS{Port: next.TLS.Port, Certificate: cfg.TLS.Certificate, Key: cfg.TLS.Key}
		if certificate, err = next.TLS.load(); err != nil {
			return nil, nil, err
		}
	}
	filed, err := next.directory(nil) // The digests are for the domain in use.
	if err == nil {
		err = s.useDirectory(s.given.listed, filed)
	}
	if err != nil {
		return nil, nil, err
	}
	s.with(func(time.Time) { s.core.SetThreshold(next.BroadcastFrom) })
	if certificate != nil {
		s.sockets.certificate.Store(certificate)
	}
	cfg.Version = next.Version
	changed, needRestart = config.Changes(s.given.cfg, cfg,
		"users", "groups", "broadcast_from", "tls.certificate", "tls.key")
	s.given.cfg = next.clone()
	return changed, needRestart, nil
}

// useDirectory is called with given locked.
func (s *Server) useDirectory(listed, filed directory.Directory) error {
	both := listed.Over(filed)
	if err := both.Validate(); err != nil {
		return err
	}
	s.given.listed = cloneDirectory(listed)
	s.given.filed = filed
	both = cloneDirectory(both)
	s.with(func(now time.Time) { s.core.SetDirectory(now, both) })
	return nil
}

func cloneDirectory(d directory.Directory) directory.Directory {
	d = d.Over(directory.Directory{})
	for i, g := range d.Groups { // Over has copied the users and the groups, but not what the groups point to.
		d.Groups[i].Members = slices.Clone(g.Members)
		d.Groups[i].Owners = slices.Clone(g.Owners)
		d.Groups[i].Enders = slices.Clone(g.Enders)
		d.Groups[i].Gateways = slices.Clone(g.Gateways)
	}
	return d
}

// clone lets a caller edit its settings in place, and then reload them.
func (c Config) clone() Config {
	c.Cells = slices.Clone(c.Cells)
	c.KeepBearers = slices.Clone(c.KeepBearers)
	c.Users = slices.Clone(c.Users)
	c.Groups = slices.Clone(c.Groups)
	for i, g := range c.Groups {
		c.Groups[i].Members = slices.Clone(g.Members)
		c.Groups[i].Gateways = slices.Clone(g.Gateways)
	}
	if c.TLS != nil {
		c.TLS = new(*c.TLS)
	}
	return c
}
