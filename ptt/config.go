package ptt

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/base/config"
	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	formatVersion = 1
	sipPort       = 5060
)

// Config is a server's settings. examples/server.yaml explains each.
type Config struct {
	Version int    `yaml:"version"`
	Listen  string `yaml:"listen"`
	Domain  string `yaml:"domain"`
	// MediaPort and FloorPort are chosen by the system when zero.
	MediaPort uint16 `yaml:"media_port"`
	FloorPort uint16 `yaml:"floor_port"`
	TLS       *TLS   `yaml:"tls"`
	// BroadcastFrom is the number of a call's participants in a cell from which it is broadcast there.
	BroadcastFrom int     `yaml:"broadcast_from"`
	Cells         []Cell  `yaml:"cells"`
	Users         []User  `yaml:"users"`
	Groups        []Group `yaml:"groups"`
}

// TLS serves SIP on another port too, with a certificate and key in PEM files.
type TLS struct {
	Port        uint16 `yaml:"port" default:"5061"`
	Certificate string `yaml:"certificate,required"`
	Key         string `yaml:"key,required"`
}

// Cell is one that can broadcast.
type Cell struct {
	ECGI lte.ECGI `yaml:"ecgi,required"`
	// Manager is the MB2-C address of its bearer manager.
	Manager string `yaml:"manager" default:"127.0.0.1"`
	Area    uint16 `yaml:"area" default:"1"`
	// MBMS is split, single or off.
	MBMS string `yaml:"mbms" default:"split"`
}

// User has a password, or its digest: the MD5 of "NAME:talkaround:PASSWORD" in hex.
type User struct {
	Name     string `yaml:"name,required"`
	Password string `yaml:"password"`
	Digest   string `yaml:"digest"`
}

// Group is a talk group. Zero stands for the default.
type Group struct {
	Name        string   `yaml:"name,required"`
	Members     []Member `yaml:"members,required"`
	Secure      bool     `yaml:"secure"`
	Queueing    bool     `yaml:"queueing"`
	NoEmergency bool     `yaml:"no_emergency"`
	Codec       string   `yaml:"codec"`
	Kbps        int      `yaml:"kbps"`
	WakeQuorum  int      `yaml:"wake_quorum"`
	Timers      Timers   `yaml:"timers"`
}

// Timers are a group's own: TalkLimit, Hang, WakeUp, GrantDelay, LateRiser and Check.
type Timers = model.CallTimers

// Member may be written as its name alone. Priority 0 only listens.
type Member struct {
	Name     string            `yaml:"name,required"`
	Priority lte.FloorPriority `yaml:"priority" default:"1"`
}

// UnmarshalText reads a name.
func (m *Member) UnmarshalText(text []byte) error {
	m.Name = string(text)
	return nil
}

// DefaultConfig returns the settings that a file leaves out.
func DefaultConfig() Config {
	return Config{Version: formatVersion, Listen: "127.0.0.1", Domain: sipmsg.DefaultDomain, BroadcastFrom: callserver.DefaultThreshold}
}

// LoadConfig reads a YAML file. Its paths are relative to its own folder, and its errors name the line at fault.
func LoadConfig(path string) (Config, error) {
	cfg := DefaultConfig()
	doc, err := config.Load(path, &cfg)
	if err = cmp.Or(doc.CheckVersion(cfg.Version, formatVersion), err); err != nil {
		return Config{}, err
	}
	if t := cfg.TLS; t != nil {
		t.Certificate, t.Key = files.Beside(path, t.Certificate), files.Beside(path, t.Key)
	}
	_, _, err = cfg.resolve(doc)
	return cfg, err
}

// resolve returns the core's settings, and the address of each of its cells' managers.
func (c Config) resolve(doc *config.Doc) (core callserver.Config, managers []string, err error) {
	core = callserver.Config{Domain: c.Domain, Threshold: c.BroadcastFrom}
	if core.SIP, err = socket.Host(socket.OnLoopback(c.Listen), sipPort); err != nil {
		return core, nil, doc.Errorf("listen", "%v", err)
	}
	if c.FloorPort != 0 && c.FloorPort == c.MediaPort {
		return core, nil, doc.Errorf("floor_port", "%d is media_port too, and each needs its own", c.FloorPort)
	}
	if err := sipmsg.CheckDomain(c.Domain); err != nil {
		return core, nil, doc.Errorf("domain", "%v", err)
	}
	if c.BroadcastFrom < 1 {
		return core, nil, doc.Errorf("broadcast_from", "%d is less than one", c.BroadcastFrom)
	}
	for i, cell := range c.Cells {
		manager, err := socket.Host(cell.Manager, mb2.Port)
		switch mode := strings.ToLower(cmp.Or(cell.MBMS, "split")); {
		case err != nil:
			return core, nil, doc.Errorf(fmt.Sprintf("cells[%d].manager", i), "%v", err)
		case slices.ContainsFunc(c.Cells[:i], func(other Cell) bool { return other.ECGI == cell.ECGI }):
			return core, nil, doc.Errorf(fmt.Sprintf("cells[%d].ecgi", i), "cell %s is listed twice", cell.ECGI)
		case mode == "split" || mode == "single":
			core.Cells = append(core.Cells, callserver.Cell{ECGI: cell.ECGI, Area: cell.Area, Single: mode == "single"})
			managers = append(managers, manager.String())
		case mode != "off":
			return core, nil, doc.Errorf(fmt.Sprintf("cells[%d].mbms", i), "unknown value %q; use split, single or off", cell.MBMS)
		}
	}
	core.Directory, err = c.directory(doc)
	return core, managers, err
}

func (c Config) directory(doc *config.Doc) (d model.Directory, err error) {
	for i, u := range c.Users {
		if (u.Password == "") == (u.Digest == "") {
			return d, doc.Errorf(fmt.Sprintf("users[%d]", i), "a user needs either a password or a digest")
		}
		d.Users = append(d.Users, model.User{Name: u.Name, Digest: cmp.Or(strings.ToLower(u.Digest), model.Digest(u.Name, u.Password))})
	}
	for _, g := range c.Groups {
		listed := model.Group{
			Name: g.Name, Secure: g.Secure, Queueing: g.Queueing, NoEmergency: g.NoEmergency,
			Codec: g.Codec, Kbps: g.Kbps, WakeQuorum: g.WakeQuorum, Timers: g.Timers,
		}
		for _, m := range g.Members {
			listed.Members = append(listed.Members, model.GroupMember{User: m.Name, Priority: m.Priority})
		}
		d.Groups = append(d.Groups, listed)
	}
	if fault, bad := errors.AsType[*model.DirectoryError](d.Validate()); bad {
		return d, doc.Errorf(fault.Path, "%s", fault.Reason)
	}
	return d, nil
}
