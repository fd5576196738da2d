package agent

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"

	"github.com/talkaround-lte/talkaround/internal/base/config"
	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// Group is an agent's entry for a group. It has no media key, so an agent can't listen.
type Group struct {
	Name          string       `yaml:"name,required"`
	ID            lte.GroupID  `yaml:"id,required"`
	Priority      lte.Priority `yaml:"priority"`
	SignallingKey ueside.Key   `yaml:"signalling_key,required"`
	// RelaySets is the number of sets of relay slots that its channel gets while blocks last.
	RelaySets int      `yaml:"relay_sets"`
	Pin       *Pin     `yaml:"pin"`
	Members   []Member `yaml:"members,required"`
}

// Member is one of a group's handsets.
type Member struct {
	Name       string       `yaml:"name,required"`
	ID         lte.MemberID `yaml:"id,required"`
	Credential ueside.Key   `yaml:"credential,required"`
}

// FileName returns a name with anything that could be read as a path, or upset a shell, escaped.
func FileName(name string) string {
	var b strings.Builder
	for i, r := range name {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || i > 0 && (r == '-' || r == '.') {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "%%%02X", string(r))
		}
	}
	return b.String()
}

// LoadGroups reads every .yaml file in a folder. A folder that isn't there holds no groups.
func LoadGroups(dir string) ([]Group, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var groups []Group
	var pins channels.Pins
	names := map[string]bool{}
	ids := map[lte.GroupID]string{}
	for _, entry := range entries {
		extension := strings.ToLower(filepath.Ext(entry.Name()))
		if extension != ".yaml" && extension != ".yml" || entry.Name()[0] == '.' {
			continue
		}
		path := filepath.Join(dir, entry.Name())
		file := struct {
			Version int   `yaml:"version"`
			Group   Group `yaml:",inline"`
		}{formatVersion, Group{Priority: lte.DefaultPriority, RelaySets: lte.DefaultRelaySets}}
		doc, err := config.Load(path, &file)
		if err = cmp.Or(doc.CheckVersion(file.Version, formatVersion), err); err != nil {
			return nil, err
		}
		if err := file.Group.validate(doc, names); err != nil {
			return nil, err
		}
		if other, taken := ids[file.Group.ID]; taken {
			return nil, doc.Errorf("id", "%d is already group %q", file.Group.ID, other)
		}
		pinned, _ := file.Group.Pin.Blocks()
		if err := pins.Claim(file.Group.Name, pinned); err != nil {
			return nil, doc.Errorf("pin", "%v", err)
		}
		ids[file.Group.ID] = file.Group.Name
		groups = append(groups, file.Group)
	}
	return groups, nil
}

func (g Group) validate(doc *config.Doc, taken map[string]bool) error {
	if err := model.ClaimName(taken, g.Name); err != nil {
		return doc.Errorf("name", "%v", err)
	}
	switch _, err := g.Pin.Blocks(); {
	case err != nil:
		return doc.Errorf("pin", "%v", err)
	case g.ID == 0 || g.ID > lte.MaxGroupID:
		return doc.Errorf("id", "%d is outside 1 to %d", g.ID, lte.MaxGroupID)
	case g.Priority < lte.MinPriority || g.Priority > lte.MaxPriority:
		return doc.Errorf("priority", "%d is outside %d to %d", g.Priority, lte.MinPriority, lte.MaxPriority)
	case g.RelaySets < 0 || g.RelaySets > lte.MaxRelaySets:
		return doc.Errorf("relay_sets", "%d is outside 0 to %d", g.RelaySets, lte.MaxRelaySets)
	case g.SignallingKey == ueside.Key{}:
		return doc.Errorf("signalling_key", "a key of all zeros is no secret")
	}
	names := map[string]bool{}
	ids := map[lte.MemberID]bool{0: true}
	for i, m := range g.Members {
		switch err := model.ClaimName(names, m.Name); {
		case err != nil:
			return doc.Errorf(fmt.Sprintf("members[%d].name", i), "%v", err)
		case ids[m.ID] || m.ID > lte.MaxMemberID:
			return doc.Errorf(fmt.Sprintf("members[%d].id", i), "%d is taken, or outside 1 to %d", m.ID, lte.MaxMemberID)
		case m.Credential == ueside.Key{}:
			return doc.Errorf(fmt.Sprintf("members[%d].credential", i), "a key of all zeros is no secret")
		}
		ids[m.ID] = true
	}
	return nil
}

// Save writes the group's file into a folder, for its owner's eyes only, and returns its path.
func (g Group) Save(dir string) (string, error) {
	if err := g.validate(nil, map[string]bool{}); err != nil {
		return "", err
	}
	var b bytes.Buffer
	fmt.Fprintf(&b, "# An agent's entry for one group. Every agent that serves the group needs a copy. Keep it secret.\n")
	fmt.Fprintf(&b, "version: %d\nname: %q\nid: %d\npriority: %d\nrelay_sets: %d\n", formatVersion, g.Name, g.ID, g.Priority, g.RelaySets)
	if g.Pin != nil {
		fmt.Fprintf(&b, "pin: {prb_start: %d, prb_count: %d, subframes: %s}\n", g.Pin.Start, g.Pin.Count, lte.Subframes(g.Pin.Subframes...))
	}
	fmt.Fprintf(&b, "signalling_key: \"%x\"\nmembers:\n", g.SignallingKey[:])
	for _, m := range g.Members {
		fmt.Fprintf(&b, "  - {name: %s, id: %d, credential: \"%x\"}\n", strconv.Quote(m.Name), m.ID, m.Credential[:])
	}
	path := filepath.Join(dir, FileName(g.Name)+".yaml")
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	return path, files.Replace(path, b.Bytes())
}

func directoryOf(groups []Group) *channels.Directory {
	list := make([]channels.Group, len(groups))
	for i, g := range groups {
		pinned, _ := g.Pin.Blocks()
		key := keys.Signalling{Key: keys.Key(g.SignallingKey)}
		list[i] = channels.Group{Name: g.Name, ID: g.ID, Priority: g.Priority, Key: key, RelaySets: g.RelaySets, Pinned: pinned}
		for _, m := range g.Members {
			credential := keys.Credential{Key: keys.Key(m.Credential)}
			list[i].Members = append(list[i].Members, channels.Member{Name: m.Name, ID: m.ID, Credential: credential})
		}
	}
	return channels.NewDirectory(list)
}
