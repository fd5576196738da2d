package ptt

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

// These are the values of Cell.MBMS.
const (
	mbmsSplit  = "split"
	mbmsSingle = "single"
	mbmsOff    = "off"
)

// resolved is a Config that has been checked, with its addresses looked up.
type resolved struct {
	core callserver.Config
	// managers holds the MB2-C address for each of core.Cells.
	managers []string
}

// resolve checks the settings. doc is nil unless they are a file's.
func (c Config) resolve(doc *config.Doc) (r resolved, err error) {
	r.core = callserver.Config{Domain: c.Domain, Threshold: c.BroadcastFrom, NoteCalls: true}
	if r.core.SIP, err = socket.Host(socket.OnLoopback(c.Listen), sipmsg.DefaultPort); err != nil {
		return r, doc.Errorf("listen", "%v", err)
	}
	if c.FloorPort != 0 && c.FloorPort == c.MediaPort {
		return r, doc.Errorf("floor_port", "%d is media_port too, and each needs its own", c.FloorPort)
	}
	if err := sipmsg.CheckDomain(c.Domain); err != nil {
		return r, doc.Errorf("domain", "%v", err)
	}
	if c.BroadcastFrom < 1 && c.BroadcastFrom != BroadcastAuto {
		return r, doc.Errorf("broadcast_from", "%d is less than one", c.BroadcastFrom)
	}
	if err := r.addCells(c.Cells, doc); err != nil {
		return r, err
	}
	if err := r.addKeptAreas(c.KeepBearers, doc); err != nil {
		return r, err
	}
	r.core.Directory, err = c.directory(doc)
	return r, err
}

// addCells adds those that broadcast.
func (r *resolved) addCells(cells []Cell, doc *config.Doc) error {
	for i, cell := range cells {
		path := fmt.Sprintf("cells[%d]", i)
		manager, err := socket.Host(cell.Manager, mb2.Port)
		hasWidth := cell.PRB != 0 || doc.Has(path+".prb")
		switch mode := strings.ToLower(cmp.Or(cell.MBMS, mbmsSplit)); {
		case err != nil:
			return doc.Errorf(path+".manager", "%v", err)
		case slices.ContainsFunc(cells[:i], func(other Cell) bool { return other.ECGI == cell.ECGI }):
			return doc.Errorf(path+".ecgi", "cell %s is listed twice", cell.ECGI)
		case hasWidth && !cell.PRB.Valid():
			return doc.Errorf(path+".prb", "a cell has 6, 15, 25, 50, 75 or 100 PRBs, not %d", cell.PRB)
		case hasWidth && r.core.Threshold != BroadcastAuto:
			return doc.Errorf(path+".prb", "only broadcast_from: auto uses a cell's width; set that, or leave prb out")
		case mode == mbmsSplit || mode == mbmsSingle:
			listed := callserver.Cell{ECGI: cell.ECGI, Area: cell.Area, Single: mode == mbmsSingle, Width: cell.PRB}
			r.core.Cells = append(r.core.Cells, listed)
			r.managers = append(r.managers, manager.String())
		case mode != mbmsOff:
			return doc.Errorf(path+".mbms", "unknown value %q; use split, single or off", cell.MBMS)
		}
	}
	return nil
}

func (c Config) directory(doc *config.Doc) (d directory.Directory, err error) {
	for i, u := range c.Users {
		if (u.Password == "") == (u.Digest == "") {
			return d, doc.Errorf(fmt.Sprintf("users[%d]", i), "a user needs either a password or a digest")
		}
		if u.Password != "" && u.Spellings != "" {
			return d, doc.Errorf(fmt.Sprintf("users[%d].spellings", i), "they go with a digest; a password needs none")
		}
		listed := model.NewUser(u.Name, u.Password, c.Domain)
		if u.Digest != "" {
			listed = directory.User{Name: u.Name, Digest: strings.ToLower(u.Digest)}
			listed = model.WithDigests(listed, strings.Fields(strings.ToLower(u.Spellings)))
		}
		d.Users = append(d.Users, listed)
	}
	for _, g := range c.Groups {
		d.Groups = append(d.Groups, g.forDirectory())
	}
	if fault, bad := errors.AsType[*directory.Error](d.Validate()); bad {
		return d, doc.Errorf(fault.Path, "%s", fault.Reason)
	}
	return d, nil
}

func (g Group) forDirectory() directory.Group {
	listed := directory.Group{
		Name:        g.Name,
		Secure:      g.Secure,
		Queueing:    g.Queueing,
		NoEmergency: g.NoEmergency,
		Gateways:    slices.Clone(g.Gateways),
		Codec:       g.Codec,
		Kbps:        g.Kbps,
		WakeQuorum:  g.WakeQuorum,
		Timers:      g.Timers,
	}
	for _, m := range g.Members {
		listed.Members = append(listed.Members, directory.GroupMember{User: m.Name, Priority: m.Priority})
	}
	return listed
}

// warnOfZeros logs the zero values that are most likely fields which a struct literal left out. They are no error,
// because the rest of the server works with them, and a manager may be given area 0 too.
func (r resolved) warnOfZeros(log *slog.Logger) {
	for i, cell := range r.core.Cells {
		if cell.ECGI == (lte.ECGI{}) {
			log.Warn("a cell has no ECGI, so no listener can report being in it", "manager", r.managers[i])
		}
		if cell.Area == 0 {
			log.Warn("a cell has area 0, but a bearer manager's default is 1", "manager", r.managers[i])
		}
	}
	mayTalk := func(m directory.GroupMember) bool { return m.Priority > 0 }
	for _, g := range r.core.Directory.Groups {
		if len(g.Members) > 0 && !slices.ContainsFunc(g.Members, mayTalk) {
			log.Warn("every member has priority 0, so nobody may talk", "group", g.Name)
		}
	}
}
