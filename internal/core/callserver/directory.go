package callserver

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// SetDirectory replaces the users and groups. A user whose password has changed must log in again.
func (s *Server) SetDirectory(now time.Time, d model.Directory) {
	s.at(now)
	old := s.digests
	s.index(d)
	maps.DeleteFunc(s.logins, func(_ siptx.Peer, l *login) bool { return s.digests[l.user] != old[l.user] })
	for _, c := range slices.Clone(s.calls) {
		next := c.Group
		if !c.private {
			next = s.groups[c.Name]
		}
		for _, p := range slices.Clone(c.participants) {
			switch member := next.Member(p.user); {
			case s.dialogs[p.callID] != p:
			case member == nil || s.digests[p.user] == "":
				s.remove(p)
			case s.digests[p.user] != old[p.user]:
				s.expel(p, "its password has changed")
			case next.Secure != c.Secure || !strings.EqualFold(next.Codec, c.Codec):
				s.expel(p, "the group's codec or security has changed")
			default:
				p.priority = member.Priority
				if p.priority == 0 && s.release(p) {
					s.revoke(p, floor.RevokeNoPermission)
				}
			}
		}
		if len(c.participants) > 0 { // A call that has ended keeps its name, which its Unmaps need.
			c.Group = next
		}
	}
}

func (s *Server) index(d model.Directory) {
	s.cfg.Directory = d
	s.digests = make(map[string]string, len(d.Users))
	s.groups = make(map[string]model.Group, len(d.Groups))
	for _, u := range d.Users {
		s.digests[u.Name] = u.Digest
	}
	for _, g := range d.Groups {
		s.groups[g.Name] = g.WithDefaults()
	}
}

// remove tells it three times, and by a BYE, which is repeated until it is answered.
func (s *Server) remove(p *participant) {
	for i := 0; p.session.Checks && i < repeats; i++ {
		s.tell(p, floor.Packet{Type: floor.Standing, Status: floor.Removed})
	}
	s.expel(p, "removed from the group")
}
