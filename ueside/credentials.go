package ueside

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/lte"
)

// The versions of a handset's file. It has the lowest that can say what it holds, so that earlier releases read every
// file with which they would do as the rest of the group does, and refuse the others.
const (
	firstVersion        = 1
	namedChannelVersion = 2
	noEmergencyVersion  = 3
)

// A Member gives a name to an identity.
type Member struct {
	Name string       `yaml:"name,required"`
	ID   lte.MemberID `yaml:"id,required"`
}

// Credentials are what one handset needs for one group.
type Credentials struct {
	Name string       `yaml:"name,required"`
	ID   lte.MemberID `yaml:"id,required"`
	// FloorPriority ranks this member on a direct channel. Zero only listens.
	FloorPriority lte.FloorPriority `yaml:"floor_priority"`

	Group   string      `yaml:"group,required"`
	GroupID lte.GroupID `yaml:"group_id,required"`
	// Preconfigured is the group's channel off network, from 1 to 10, and must be the same for every member. With zero,
	// GroupID implies one.
	Preconfigured lte.PreconfiguredChannel `yaml:"preconfigured_channel"`
	// NoEmergency makes an emergency press an ordinary one, and refuses alerts. It must be the same for every member.
	NoEmergency bool `yaml:"no_emergency"`

	// Credential proves this member's requests, and SignallingKey opens the group's entry in the SIB.
	// Agents hold both. A handset that never meets a cell needs neither.
	Credential    Key `yaml:"credential"`
	SignallingKey Key `yaml:"signalling_key"`
	// MediaKey seals what members say to each other. No agent or server holds it.
	MediaKey Key `yaml:"media_key,required"`
	// OtherMediaKeys are accepted but never sent with, so that a group can change its key one handset at a time.
	OtherMediaKeys []Key `yaml:"other_media_keys"`

	// Secure encrypts network calls under MediaKey, and joins only a group that the server has as secure.
	Secure bool `yaml:"secure"`
	// Password is this member's at a group-call server.
	Password string `yaml:"password"`

	// Roster names the members in events. One who is missing from it is still heard.
	Roster []Member `yaml:"roster"`
}

// NewCredentials returns what a member needs off network, with a file's default: it may talk. In Credentials that are
// written out in Go, a FloorPriority of zero only listens.
func NewCredentials(member Member, group string, groupID lte.GroupID, mediaKey Key) Credentials {
	return Credentials{
		Name:          member.Name,
		ID:            member.ID,
		FloorPriority: lte.DefaultFloorPriority,
		Group:         group,
		GroupID:       groupID,
		MediaKey:      mediaKey,
	}
}

// LoadCredentials reads a file that Save or `talkaround group create` wrote. Its errors name the line at fault.
func LoadCredentials(path string) (Credentials, error) {
	var file struct {
		Version     int         `yaml:"version,required"`
		Credentials Credentials `yaml:",inline"`
	}
	file.Credentials = NewCredentials(Member{}, "", 0, Key{})
	doc, err := config.Load(path, &file)
	if file.Version > noEmergencyVersion || err == nil {
		err = doc.CheckVersion(file.Version, noEmergencyVersion)
	}
	if err == nil {
		err = file.Credentials.validate(doc)
	}
	if err != nil {
		return Credentials{}, err
	}
	return file.Credentials, nil
}

func (c Credentials) validate(doc *config.Doc) error {
	switch {
	case c.ID == 0 || c.ID > lte.MaxMemberID:
		return doc.Errorf("id", "%d is outside 1 to %d", c.ID, lte.MaxMemberID)
	case c.GroupID == 0 || c.GroupID > lte.MaxGroupID:
		return doc.Errorf("group_id", "%d is outside 1 to %d", c.GroupID, lte.MaxGroupID)
	case (c.Preconfigured != 0 || doc.Has("preconfigured_channel")) && c.Preconfigured.Validate() != nil:
		return doc.Errorf("preconfigured_channel", "%v", c.Preconfigured.Validate())
	case c.MediaKey == Key{}:
		return doc.Errorf("media_key", "a key of all zeros is no secret")
	}
	names := make(map[lte.MemberID]string, len(c.Roster))
	for i, m := range c.Roster {
		if other, taken := names[m.ID]; taken {
			return doc.Errorf(fmt.Sprintf("roster[%d].id", i), "%d is already %q", m.ID, other)
		}
		names[m.ID] = m.Name
	}
	return nil
}

// Save writes the file for its owner's eyes only. It replaces an older one whole or not at all. It leaves out a
// preconfigured channel that GroupID implies.
func (c Credentials) Save(path string) error {
	if c.Name == "" || c.Group == "" {
		return errors.New("credentials need the member's and the group's name")
	}
	if err := c.validate(nil); err != nil {
		return err
	}
	return files.Replace(path, c.marshal())
}

func (c Credentials) version() int {
	switch {
	case c.NoEmergency:
		return noEmergencyVersion
	case c.Preconfigured.Overrides(c.GroupID):
		return namedChannelVersion
	default:
		return firstVersion
	}
}

// marshal relies on Go's escapes in quoted strings being YAML's too.
func (c Credentials) marshal() []byte {
	var b bytes.Buffer
	fmt.Fprintf(&b, "# One handset's credentials for one group. "+
		"Whoever has this file can listen and talk as that member.\n")
	fmt.Fprintf(&b, "version: %d\n", c.version())
	fmt.Fprintf(&b, "name: %q\nid: %d\nfloor_priority: %d\n", c.Name, c.ID, c.FloorPriority)
	fmt.Fprintf(&b, "group: %q\ngroup_id: %d\n", c.Group, c.GroupID)
	if c.Preconfigured.Overrides(c.GroupID) {
		fmt.Fprintf(&b, "preconfigured_channel: %d\n", c.Preconfigured)
	}
	if c.NoEmergency {
		b.WriteString("no_emergency: true\n")
	}
	key := func(prefix string, k Key) {
		if k != (Key{}) {
			fmt.Fprintf(&b, "%s \"%x\" # %s\n", prefix, k[:], k.Checksum())
		}
	}
	key("credential:", c.Credential)
	key("signalling_key:", c.SignallingKey)
	key("media_key:", c.MediaKey)
	if len(c.OtherMediaKeys) > 0 {
		b.WriteString("other_media_keys:\n")
	}
	for _, k := range c.OtherMediaKeys {
		key("  -", k)
	}
	if c.Secure {
		b.WriteString("secure: true\n")
	}
	if c.Password != "" {
		fmt.Fprintf(&b, "password: %q\n", c.Password)
	}
	if len(c.Roster) > 0 {
		b.WriteString("roster:\n")
	}
	for _, m := range c.Roster {
		fmt.Fprintf(&b, "  - {name: %q, id: %d}\n", m.Name, m.ID)
	}
	return b.Bytes()
}
