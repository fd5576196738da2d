package agent

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// A group's file is written in the lowest version that can say what it holds. Every release reads the first.
const (
	// secondVersion names a preconfigured channel, enders or a member that only listens.
	secondVersion = 2
	// thirdVersion forbids emergencies.
	thirdVersion = 3
)

// Group is an agent's entry for a group, as a file in its folder holds it. It has no media key, so an agent can't
// listen. Start from NewGroup.
type Group struct {
	Name string `yaml:"name,required"`
	// ID is its identity on the air, from 1 to lte.MaxGroupID.
	ID lte.GroupID `yaml:"id,required"`
	// Priority ranks its channel against other groups', from 1 to 15. The default is 5, and zero is an error.
	Priority lte.Priority `yaml:"priority"`
	// SignallingKey seals its entry in the SIB. Zero is an error.
	SignallingKey ueside.Key `yaml:"signalling_key,required"`
	// RelaySets is how many sets of relay slots its channel gets while blocks last. The default is 3. Zero means none.
	RelaySets int `yaml:"relay_sets"`
	// Preconfigured records the channel that its handsets' files give them off network, so that new groups can avoid
	// it. With zero, the default, its identity implies one.
	Preconfigured lte.PreconfiguredChannel `yaml:"preconfigured_channel"`
	// Enders names the members who alone may end its channel. With none, the default, any that may talk can.
	Enders []string `yaml:"enders"`
	// NoEmergency makes its requests in an emergency ordinary ones. By default they outrank every priority.
	NoEmergency bool `yaml:"no_emergency"`
	// Pin fixes its channel's blocks. With nil, the default, the policy places it.
	Pin     *Pin     `yaml:"pin"`
	Members []Member `yaml:"members,required"`
}

// Member is one of a group's handsets.
type Member struct {
	Name string `yaml:"name,required"`
	// ID is its identity on the air, from 1 to lte.MaxMemberID.
	ID lte.MemberID `yaml:"id,required"`
	// Credential proves its requests. Zero is an error.
	Credential ueside.Key `yaml:"credential,required"`
	// ListenOnly says that its floor priority is 0, so that it can't end the channel unless it is among the enders.
	ListenOnly bool `yaml:"listen_only"`
}

// NewGroup returns a group with the defaults of a file, and a new signalling key.
func NewGroup(name string, id lte.GroupID, members ...Member) Group {
	g := defaultGroup()
	g.Name = name
	g.ID = id
	g.SignallingKey = ueside.NewKey()
	g.Members = slices.Clone(members)
	return g
}

// NewMember returns a member with a new credential.
func NewMember(name string, id lte.MemberID) Member {
	return Member{Name: name, ID: id, Credential: ueside.NewKey()}
}

func defaultGroup() Group {
	return Group{Priority: lte.DefaultPriority, RelaySets: lte.DefaultRelaySets}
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
		g, doc, err := loadGroup(filepath.Join(dir, entry.Name()))
		if err != nil {
			return nil, err
		}
		if err := g.validate(doc, names); err != nil {
			return nil, err
		}
		if other, taken := ids[g.ID]; taken {
			return nil, doc.Errorf("id", "%d is already group %q", g.ID, other)
		}
		pinned, _ := g.Pin.Blocks() // validate has checked it.
		if err := pins.Claim(g.Name, pinned); err != nil {
			return nil, doc.Errorf("pin", "%v", err)
		}
		ids[g.ID] = g.Name
		groups = append(groups, g)
	}
	return groups, nil
}

func loadGroup(path string) (Group, *config.Doc, error) {
	file := struct {
		Version int   `yaml:"version"`
		Group   Group `yaml:",inline"`
	}{formatVersion, defaultGroup()}
	doc, err := config.Load(path, &file)
	return file.Group, doc, cmp.Or(doc.CheckVersion(file.Version, thirdVersion), err)
}

// validate returns a *config.Error for the first fault. It adds the group's name to those taken.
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
	case (g.Preconfigured != 0 || doc.Has("preconfigured_channel")) && g.Preconfigured.Validate() != nil:
		return doc.Errorf("preconfigured_channel", "%v", g.Preconfigured.Validate())
	case g.SignallingKey == ueside.Key{}:
		return doc.Errorf("signalling_key", "a key of all zeros is no secret")
	}
	names := map[string]bool{}
	ids := map[lte.MemberID]bool{0: true}
	for i, m := range g.Members {
		path := fmt.Sprintf("members[%d]", i)
		switch err := model.ClaimName(names, m.Name); {
		case err != nil:
			return doc.Errorf(path+".name", "%v", err)
		case ids[m.ID] || m.ID > lte.MaxMemberID:
			return doc.Errorf(path+".id", "%d is taken, or outside 1 to %d", m.ID, lte.MaxMemberID)
		case m.Credential == ueside.Key{}:
			return doc.Errorf(path+".credential", "a key of all zeros is no secret")
		}
		ids[m.ID] = true
	}
	if place, err := model.CheckEnders(g.Enders, names); err != nil {
		return doc.Errorf(place, "%v", err)
	}
	return nil
}

// Save writes the group's file into a folder, for its owner's eyes only, and returns its path. It leaves out a
// preconfigured channel that the identity implies.
func (g Group) Save(dir string) (string, error) {
	if err := g.validate(nil, map[string]bool{}); err != nil {
		return "", err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	path := filepath.Join(dir, FileName(g.Name)+".yaml")
	return path, files.Replace(path, g.fileText())
}

func (g Group) version() int {
	hasListener := slices.ContainsFunc(g.Members, func(m Member) bool { return m.ListenOnly })
	switch {
	case g.NoEmergency:
		return thirdVersion
	case g.Preconfigured.Overrides(g.ID) || len(g.Enders) > 0 || hasListener:
		return secondVersion
	default:
		return formatVersion
	}
}

func (g Group) fileText() []byte {
	var b bytes.Buffer
	b.WriteString("# An agent's entry for one group. Every agent that serves the group needs a copy. Keep it secret.\n")
	fmt.Fprintf(&b, "version: %d\nname: %q\nid: %d\n", g.version(), g.Name, g.ID)
	if g.Preconfigured.Overrides(g.ID) {
		fmt.Fprintf(&b, "preconfigured_channel: %d # Each handset's file must say the same.\n", g.Preconfigured)
	}
	fmt.Fprintf(&b, "priority: %d\nrelay_sets: %d\n", g.Priority, g.RelaySets)
	if g.NoEmergency {
		b.WriteString("no_emergency: true # Each handset's file must say the same.\n")
	}
	if len(g.Enders) > 0 {
		b.WriteString("enders:\n")
	}
	for _, name := range g.Enders {
		fmt.Fprintf(&b, "  - %q\n", name)
	}
	if pin := g.Pin; pin != nil {
		subframes := lte.Subframes(pin.Subframes...)
		fmt.Fprintf(&b, "pin: {prb_start: %d, prb_count: %d, subframes: %s}\n", pin.Start, pin.Count, subframes)
	}
	fmt.Fprintf(&b, "signalling_key: \"%x\"\nmembers:\n", g.SignallingKey[:])
	for _, m := range g.Members {
		fmt.Fprintf(&b, "  - {name: %q, id: %d, credential: \"%x\"", m.Name, m.ID, m.Credential[:])
		if m.ListenOnly {
			b.WriteString(", listen_only: true")
		}
		b.WriteString("}\n")
	}
	return b.Bytes()
}

// forCore returns a valid group as the core takes it.
func (g Group) forCore() channels.Group {
	pinned, _ := g.Pin.Blocks()
	converted := channels.Group{
		Name:        g.Name,
		ID:          g.ID,
		Priority:    g.Priority,
		Key:         keys.Signalling{Key: keys.Key(g.SignallingKey)},
		RelaySets:   g.RelaySets,
		Pinned:      pinned,
		NoEmergency: g.NoEmergency,
	}
	for _, m := range g.Members {
		converted.Members = append(converted.Members, channels.Member{
			Name:       m.Name,
			ID:         m.ID,
			Credential: keys.Credential{Key: keys.Key(m.Credential)},
			MayNotEnd:  !model.MayEnd(g.Enders, m.Name, m.ListenOnly),
		})
	}
	return converted
}
