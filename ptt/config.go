package ptt

import (
	"cmp"
	"slices"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/base/defaults"
	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

const formatVersion = 1

// Config is a server's settings. Start from DefaultConfig or LoadConfig. examples/server.yaml shows each as a key.
type Config struct {
	// Version is that of the file's format. The default is 1. New ignores it.
	Version int `yaml:"version"`
	// Listen is the address for SIP over UDP and TCP: HOST, for port 5060, or HOST:PORT, or a port on loopback.
	// With port 0 the system chooses, and Server.Node tells. The default is 127.0.0.1, and empty is an error.
	Listen string `yaml:"listen"`
	// Domain is the host in SIP URIs. The default is talkaround.invalid, and empty is an error.
	Domain string `yaml:"domain"`
	// MediaPort takes speech. With zero, the default, the system chooses it.
	MediaPort uint16 `yaml:"media_port"`
	// FloorPort takes floor control. With zero, the default, the system chooses it.
	FloorPort uint16 `yaml:"floor_port"`
	// TLS serves SIP over TLS too. With nil, the default, there is none.
	TLS *TLS `yaml:"tls"`
	// BroadcastFrom is the number of a group's listeners in a cell from which it is broadcast there, or BroadcastAuto.
	// Members count from when they are registered and have said where they are. The default is 3, and zero is an error.
	BroadcastFrom int `yaml:"broadcast_from"`
	// Cells are those that can broadcast. With none, the default, everything goes by unicast.
	Cells []Cell `yaml:"cells"`
	// KeepBearers lists the areas where bearers stay up. With none, the default, they follow the listeners.
	KeepBearers []KeptArea `yaml:"keep_bearers"`
	// Users and Groups are empty by default. Server.SetDirectory adds to them.
	Users  []User  `yaml:"users"`
	Groups []Group `yaml:"groups"`
	// State is the file in which the server keeps who is in its calls, so as to call them back after a restart.
	// With empty, the default, it keeps none; `talkaround server` then names one after its address.
	State string `yaml:"state"`
}

// DefaultConfig returns the settings that a file leaves out.
func DefaultConfig() Config {
	return Config{
		Version:       formatVersion,
		Listen:        "127.0.0.1",
		Domain:        sipmsg.DefaultDomain,
		BroadcastFrom: callserver.DefaultThreshold,
	}
}

// LoadConfig reads a YAML file. Its paths are relative to its own folder, and its errors name the line at fault.
func LoadConfig(path string) (Config, error) {
	file := struct {
		// Threshold takes the key of BroadcastFrom, which as an int can't be a word.
		Threshold config.CountOrAuto `yaml:"broadcast_from"`
		Config
	}{Threshold: callserver.DefaultThreshold, Config: DefaultConfig()}
	doc, err := config.Load(path, &file)
	cfg := file.Config
	cfg.BroadcastFrom = file.Threshold.Or(BroadcastAuto)
	if err = cmp.Or(doc.CheckVersion(cfg.Version, formatVersion), err); err != nil {
		return Config{}, err
	}
	if t := cfg.TLS; t != nil {
		t.Certificate = files.Beside(path, t.Certificate)
		t.Key = files.Beside(path, t.Key)
	}
	if cfg.State != "" {
		cfg.State = files.Beside(path, cfg.State)
	}
	_, err = cfg.resolve(doc)
	return cfg, err
}

// TLS serves SIP on another port too. Start from NewTLS.
type TLS struct {
	// Port is on the host of Config.Listen. The default is 5061. With zero the system chooses, and Server.Node tells.
	Port uint16 `yaml:"port" default:"5061"`
	// Certificate and Key are the paths of PEM files. Both are needed.
	Certificate string `yaml:"certificate,required"`
	Key         string `yaml:"key,required"`
}

// NewTLS returns the settings for a certificate and its key, with the default port.
func NewTLS(certificate, key string) *TLS {
	t := defaults.Of[TLS]()
	t.Certificate = certificate
	t.Key = key
	return &t
}

// Cell is one that can broadcast. Start from NewCell.
type Cell struct {
	// ECGI is the identity that the cell's listeners report. New warns of zero.
	ECGI lte.ECGI `yaml:"ecgi,required"`
	// Manager is the MB2-C address of its bearer manager, whose port is 3868 unless given.
	// The default is 127.0.0.1, and empty is an error.
	Manager string `yaml:"manager" default:"127.0.0.1"`
	// Area is its MBMS service area, which must be the manager's. The cells of an area share their TMGIs.
	// The default is 1, as a manager's is. Zero is area 0, and New warns of it.
	Area uint16 `yaml:"area" default:"1"`
	// MBMS is "split" for separate bearers of floor control and speech, "single" for one that carries both, or "off".
	// Empty means the default, split.
	MBMS string `yaml:"mbms" default:"split"`
	// PRB is its width, from which BroadcastAuto estimates the costs. Zero means the default, 25.
	// Without BroadcastAuto, anything else is an error.
	PRB lte.Bandwidth `yaml:"prb"`
}

// NewCell returns a cell with the defaults of a file, which suit a manager with mbms.DefaultConfig.
func NewCell(ecgi lte.ECGI) Cell {
	c := defaults.Of[Cell]()
	c.ECGI = ecgi
	return c
}

// User is an account. It needs either a password or a digest, and both or neither is an error.
type User struct {
	Name     string `yaml:"name,required"`
	Password string `yaml:"password"`
	// Digest is the MD5 of NAME:talkaround:PASSWORD in hex, with the name escaped as in a URI.
	Digest string `yaml:"digest"`
	// Spellings go with Digest, and are digests of the same password for other spellings of the name, such as
	// NAME@DOMAIN. Spaces part them. A user with a Password has them all, so giving both is an error.
	Spellings string `yaml:"spellings"`
}

// NewUser returns a user who logs in with the password.
func NewUser(name, password string) User { return User{Name: name, Password: password} }

// Group is a talk group. Each setting's zero value means its default.
type Group struct {
	Name    string   `yaml:"name,required"`
	Members []Member `yaml:"members,required"`
	// Secure speech is encrypted end to end. The default is clear.
	Secure bool `yaml:"secure"`
	// Queueing makes a request for a taken floor wait. By default it is denied.
	Queueing bool `yaml:"queueing"`
	// NoEmergency makes an emergency press an ordinary one. By default it outranks every priority.
	NoEmergency bool `yaml:"no_emergency"`
	// Gateways names the members who alone may join its calls to its direct channel. By default any that may talk can.
	Gateways []string `yaml:"gateways"`
	// Codec is the RTP encoding's name. The default is opus.
	Codec string `yaml:"codec"`
	// Kbps is the codec's rate without headers. The default is 24.
	Kbps int `yaml:"kbps"`
	// WakeQuorum is how many sleeping listeners must answer before speech is played. The default is all.
	WakeQuorum int `yaml:"wake_quorum"`
	// Timers have the defaults that their type states.
	Timers directory.CallTimers `yaml:"timers"`
}

// NewGroup returns a group with the defaults of a file.
func NewGroup(name string, members ...Member) Group {
	g := defaults.Of[Group]()
	g.Name = name
	g.Members = slices.Clone(members)
	return g
}

// Member is a user's place in a group. Start from NewMember. A file may give its name alone.
type Member struct {
	// Name is a user's.
	Name string `yaml:"name,required"`
	// Priority ranks its requests for the floor, and the higher wins. The default is 1. Zero only listens.
	Priority lte.FloorPriority `yaml:"priority" default:"1"`
}

// NewMember returns a member who may talk, with the default priority.
func NewMember(name string) Member {
	m := defaults.Of[Member]()
	m.Name = name
	return m
}

// UnmarshalText reads a name, and leaves the priority as it is.
func (m *Member) UnmarshalText(text []byte) error {
	m.Name = string(text)
	return nil
}
