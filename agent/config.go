package agent

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/mbms"
	"github.com/talkaround-lte/talkaround/x2"
)

// DefaultCell is where the srsenb plugin serves unless told otherwise.
const DefaultCell = "/run/talkaround/cell.sock"

// formatVersion is the version of the configuration, and the first of a group's file.
const formatVersion = 1

// Config is an agent's settings. Start from DefaultConfig or LoadConfig. examples/agent.yaml shows each as a key.
type Config struct {
	// Version is that of the file's format. The default is 1. New ignores it.
	Version int `yaml:"version"`
	// Name stands for the cell in logs and records. The default is "cell", and empty is an error.
	Name string `yaml:"name"`
	// Cell is the cell's control socket. The default is DefaultCell, and empty is an error.
	Cell string `yaml:"cell"`
	// Groups is a folder with a file for each group. The default is "groups". Empty means no folder.
	Groups string `yaml:"groups"`
	// State is the file that channels are kept in across a crash. Empty, the default, means NAME.state.json.
	State string `yaml:"state"`
	// Status is the socket that `talkaround status` reads. Empty, the default, means NAME.status.sock.
	Status string `yaml:"status"`
	// Lending has DefaultLending as its default. Its zero value lends nothing.
	Lending Lending `yaml:",inline"`
	// X2 has no neighbours by default.
	X2 X2 `yaml:"x2"`
	// MBMS runs the cell's bearer manager. Start from mbms.DefaultConfig. With nil, the default, there is none.
	MBMS *mbms.Config `yaml:"mbms"`
}

// X2 is the agent's end of its links to other eNBs.
type X2 struct {
	// Transport is the kind of SCTP. Empty means the default, x2.Kernel.
	Transport x2.Transport `yaml:"transport"`
	// Listen is HOST, for the transport's usual port, or HOST:PORT. The default is 127.0.0.1, and empty is an error.
	Listen string `yaml:"listen"`
	// Neighbours are the only eNBs that may connect. With none, the default, nothing listens.
	Neighbours []Neighbour `yaml:"neighbours"`
}

// Neighbour is another eNB. It needs a name and an address, and the other fields' defaults are their zero values.
type Neighbour struct {
	Name string `yaml:"name,required"`
	// Address is HOST, for the transport's usual port, or HOST:PORT.
	Address string `yaml:"address,required"`
	// ENB is the identity that it must give in X2 Setup, or zero for any.
	ENB uint32 `yaml:"enb"`
	// Passive waits for it to connect. Otherwise the agent dials it too.
	Passive bool `yaml:"passive"`
	// FrameOffset is how many subframes its count is ahead, for cells that share no clock. With nil, it is worked out
	// from their common clock.
	FrameOffset *lte.Subframe `yaml:"frame_offset"`
	// Send says how much it is sent. Empty means the default, SendAuto.
	Send Sending `yaml:"send"`
}

// Sending says how much a neighbour is sent. Some eNBs abort on a legal message of a procedure that they lack.
type Sending string

const (
	// SendAuto answers the neighbour's requests, and starts only what it has shown that it bears.
	SendAuto = Sending(x2peer.SendAuto)
	// SendSetupOnly sends X2 Setup Request and X2 Setup Response, and nothing else.
	SendSetupOnly = Sending(x2peer.SendSetupOnly)
	// SendAll takes the neighbour to bear every standard procedure. The two exchange their load.
	SendAll = Sending(x2peer.SendAll)
)

// DefaultConfig returns the settings that a file leaves out.
func DefaultConfig() Config {
	return Config{
		Version: formatVersion,
		Name:    "cell",
		Cell:    DefaultCell,
		Groups:  "groups",
		Lending: DefaultLending(),
		X2:      X2{Transport: x2.Kernel, Listen: "127.0.0.1"},
	}
}

// LoadConfig reads a YAML file. Its paths are relative to its own folder, and its errors name the line at fault.
func LoadConfig(path string) (Config, error) {
	cfg := DefaultConfig()
	doc, err := config.Load(path, &cfg)
	if err = cmp.Or(doc.CheckVersion(cfg.Version, formatVersion), err); err != nil {
		return Config{}, err
	}
	if _, err := cfg.validate(doc); err != nil {
		return Config{}, err
	}
	cfg = cfg.withPaths()
	for _, p := range []*string{&cfg.Cell, &cfg.Groups, &cfg.State, &cfg.Status} {
		*p = files.Beside(path, *p)
	}
	return cfg, nil
}

func (c Config) withPaths() Config {
	c.State = cmp.Or(c.State, FileName(c.Name)+".state.json")
	c.Status = cmp.Or(c.Status, FileName(c.Name)+".status.sock")
	return c
}

// validate checks the settings, and returns X2's with the addresses resolved. doc is nil unless they are a file's.
func (c Config) validate(doc *config.Doc) (x2.Config, error) {
	if err := model.ClaimName(map[string]bool{}, c.Name); err != nil {
		return x2.Config{}, doc.Errorf("name", "%v", err)
	}
	if key, err := c.Lending.Check(); err != nil {
		return x2.Config{}, doc.Errorf(key, "%v", err)
	}
	if c.MBMS != nil {
		if key, err := c.MBMS.Check(); err != nil {
			return x2.Config{}, doc.Errorf("mbms."+key, "%v", err)
		}
	}
	return c.X2.resolve(doc)
}

func (x X2) resolve(doc *config.Doc) (x2.Config, error) {
	listen, err := x.Transport.Resolve(x.Listen)
	if err != nil {
		return x2.Config{}, doc.Errorf("x2.listen", "%v", err)
	}
	links := x2.Config{Transport: x.Transport, Listen: listen}
	names := map[string]bool{}
	sources := map[netip.AddrPort]bool{}
	for i, n := range x.Neighbours {
		path := fmt.Sprintf("x2.neighbours[%d]", i)
		if err := model.ClaimName(names, n.Name); err != nil {
			return links, doc.Errorf(path+".name", "%v", err)
		}
		if !x2peer.Sending(n.Send).Valid() {
			return links, doc.Errorf(path+".send", "%q is not %s, %s or %s", n.Send, SendAuto, SendSetupOnly, SendAll)
		}
		path += ".address"
		address, err := x.Transport.Resolve(n.Address)
		source := address
		if x.Transport != x2.UDP { // A kernel peer dials from any port.
			source = netip.AddrPortFrom(address.Addr(), 0)
		}
		switch {
		case err != nil:
			return links, doc.Errorf(path, "%v", err)
		case sources[source] || address == listen:
			return links, doc.Errorf(path, "%s can't be told from this agent or an earlier neighbour", address)
		case listen.Addr().IsLoopback() && !address.Addr().IsLoopback():
			const advice = "set x2.listen to this host's own address"
			return links, doc.Errorf(path, "%s can't be reached from loopback; %s", address, advice)
		}
		sources[source] = true
		links.Neighbours = append(links.Neighbours, x2.Neighbour{
			Address: address, Passive: n.Passive, ENB: n.ENB, SetupOnly: n.Send == SendSetupOnly,
		})
	}
	return links, nil
}

// StatusSocket returns where an agent with these settings serves its status.
func (c Config) StatusSocket() string { return c.withPaths().Status }
