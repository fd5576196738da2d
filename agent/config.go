package agent

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/talkaround-lte/talkaround/internal/base/config"
	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/mbms"
	"github.com/talkaround-lte/talkaround/x2"
)

// DefaultCell is where the srsenb plugin serves unless told otherwise.
const DefaultCell = "/run/talkaround/cell.sock"

// formatVersion is the version of the configuration and of a group's file.
const formatVersion = 1

// Config is an agent's settings. examples/agent.yaml explains each.
type Config struct {
	Version int    `yaml:"version"`
	Name    string `yaml:"name"`
	// Cell is the cell's control socket.
	Cell string `yaml:"cell"`
	// Groups is a folder with a file for each group.
	Groups string `yaml:"groups"`
	// State is the file that channels are kept in, and Status the socket that `talkaround status` reads.
	// When empty they are named after the agent.
	State   string  `yaml:"state"`
	Status  string  `yaml:"status"`
	Lending Lending `yaml:",inline"`
	X2      X2      `yaml:"x2"`
	// MBMS, unless nil, runs the cell's bearer manager.
	MBMS *mbms.Config `yaml:"mbms"`
}

// X2 lists the neighbours. With none, nothing listens.
type X2 struct {
	Transport  x2.Transport `yaml:"transport"`
	Listen     string       `yaml:"listen"`
	Neighbours []Neighbour  `yaml:"neighbours"`
}

// Neighbour is another eNB.
type Neighbour struct {
	Name    string `yaml:"name,required"`
	Address string `yaml:"address,required"`
	// ENB is the identity that it must give in X2 Setup, or zero for any.
	ENB uint32 `yaml:"enb"`
	// Passive waits for it to connect.
	Passive bool `yaml:"passive"`
	// FrameOffset is how many subframes its count is ahead, for cells that share no clock.
	FrameOffset *lte.Subframe `yaml:"frame_offset"`
}

// DefaultConfig returns the settings that a file leaves out.
func DefaultConfig() Config {
	return Config{
		Version: formatVersion, Name: "cell", Cell: DefaultCell, Groups: "groups",
		Lending: Lending{MaxShare: 0.5}, X2: X2{Transport: x2.Kernel, Listen: "127.0.0.1"},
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

// validate also resolves the addresses.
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
	listen, err := c.X2.Transport.Resolve(c.X2.Listen)
	if err != nil {
		return x2.Config{}, doc.Errorf("x2.listen", "%v", err)
	}
	links := x2.Config{Transport: c.X2.Transport, Listen: listen}
	names := map[string]bool{}
	addresses := map[netip.AddrPort]bool{}
	for i, n := range c.X2.Neighbours {
		path := fmt.Sprintf("x2.neighbours[%d]", i)
		if err := model.ClaimName(names, n.Name); err != nil {
			return links, doc.Errorf(path+".name", "%v", err)
		}
		address, err := c.X2.Transport.Resolve(n.Address)
		key := address
		if c.X2.Transport != x2.UDP { // A kernel peer dials from any port.
			key = netip.AddrPortFrom(address.Addr(), 0)
		}
		switch {
		case err != nil:
			return links, doc.Errorf(path+".address", "%v", err)
		case addresses[key] || address == listen:
			return links, doc.Errorf(path+".address", "%s can't be told from this agent or an earlier neighbour", address)
		case listen.Addr().IsLoopback() && !address.Addr().IsLoopback():
			const advice = "set x2.listen to this host's own address"
			return links, doc.Errorf(path+".address", "%s can't be reached from loopback; %s", address, advice)
		}
		addresses[key] = true
		links.Neighbours = append(links.Neighbours, x2.Neighbour{Address: address, Passive: n.Passive})
	}
	return links, nil
}

// StatusSocket returns where an agent with these settings serves its status.
func (c Config) StatusSocket() string { return c.withPaths().Status }
