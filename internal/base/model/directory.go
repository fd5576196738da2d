package model

import (
	"bytes"
	"cmp"
	"crypto/md5"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
)

// Realm is the digest realm. It is not the SIP domain, so that stored digests
// outlive a change of domain.
const Realm = "talkaround"

// MaxNameBytes bounds a user's or group's name. Escaped in a URI, the longest
// still fits a floor-control field.
const MaxNameBytes = 60

// Directory is everyone who may use the group-call server.
type Directory struct {
	Users  []User  `json:"users"`
	Groups []Group `json:"groups"`
}

// User is an account on the group-call server.
type User struct {
	Name string `json:"name"`
	// Digest stands for the password; see the function of that name.
	Digest string `json:"-"`
}

// Group is a talk group. A zero field means its default.
type Group struct {
	Name    string        `json:"name"`
	Members []GroupMember `json:"members"`
	Owners  []string      `json:"owners"`
	// Secure speech is encrypted end to end. A group is clear or secure for life.
	Secure bool `json:"secure"`
	// Queueing makes a request for a taken floor wait instead of being denied.
	Queueing    bool   `json:"queueing"`
	NoEmergency bool   `json:"no_emergency"`
	Codec       string `json:"codec"`
	// Kbps is the codec's rate without headers. It sizes broadcast bearers.
	Kbps   int        `json:"kbps"`
	Timers CallTimers `json:"timers"`
	// WakeQuorum is how many listeners must answer a wake-up before speech is
	// played. Zero means all.
	WakeQuorum int `json:"wake_quorum"`

	// Priority and RelaySets are for its direct-mode channel.
	Priority  lte.Priority `json:"priority"`
	RelaySets int          `json:"relay_sets"`
	// The store gives it ID and SignallingKey, and numbers its members up to LastMember.
	ID            lte.GroupID  `json:"-"`
	SignallingKey keys.Key     `json:"-"`
	LastMember    lte.MemberID `json:"-"`
}

// NewGroup returns one with every default.
func NewGroup(name string) Group {
	return Group{Name: name, Members: []GroupMember{}, Owners: []string{}, RelaySets: lte.DefaultRelaySets}.WithDefaults()
}

// GroupMember is a user's place in a group. Priority 0 only listens.
type GroupMember struct {
	User     string            `json:"user"`
	Priority lte.FloorPriority `json:"priority"`
	// The store gives it these, for direct mode.
	ID         lte.MemberID `json:"-"`
	Credential keys.Key     `json:"-"`
}

// ParseMember reads NAME or NAME=PRIORITY.
func ParseMember(text string) (GroupMember, error) {
	at := strings.LastIndex(text, "=")
	if at <= 0 {
		return GroupMember{User: strings.TrimSpace(text), Priority: lte.DefaultFloorPriority}, nil
	}
	priority, err := strconv.ParseUint(strings.TrimSpace(text[at+1:]), 10, 8)
	if err != nil {
		return GroupMember{}, wrong(text, "a floor priority is 0 to 255")
	}
	return GroupMember{User: strings.TrimSpace(text[:at]), Priority: lte.FloorPriority(priority)}, nil
}

// Text returns the member as ParseMember reads it.
func (m GroupMember) Text() string { return fmt.Sprintf("%s=%d", m.User, m.Priority) }

// UnmarshalJSON also reads a name alone, and gives the default priority to a member without one.
func (m *GroupMember) UnmarshalJSON(data []byte) error {
	type plain GroupMember
	*m = GroupMember{Priority: lte.DefaultFloorPriority}
	if data[0] == '"' {
		return json.Unmarshal(data, &m.User)
	}
	strict := json.NewDecoder(bytes.NewReader(data))
	strict.DisallowUnknownFields()
	return strict.Decode((*plain)(m))
}

// WithDefaults returns the group with its zero fields filled in.
func (g Group) WithDefaults() Group {
	g.Codec = cmp.Or(g.Codec, "opus")
	g.Kbps = cmp.Or(g.Kbps, 24)
	g.Priority = cmp.Or(g.Priority, lte.DefaultPriority)
	t := &g.Timers
	t.TalkLimit = cmp.Or(t.TalkLimit, 30*time.Second)
	t.Hang = cmp.Or(t.Hang, 30*time.Second)
	t.WakeUp = cmp.Or(t.WakeUp, 500*time.Millisecond)
	t.LateRiser = cmp.Or(t.LateRiser, 10*time.Second)
	t.Check = cmp.Or(t.Check, time.Minute)
	return g
}

// Login is a name as it stands in a SIP URI and in digest credentials.
func Login(name string) string { return strings.ReplaceAll(url.QueryEscape(name), "+", "%20") }

// Digest is what the server keeps in place of a password: RFC 2617's H(A1).
// It depends on the name, so a renamed user needs the password set again.
func Digest(name, password string) string {
	sum := md5.Sum([]byte(Login(name) + ":" + Realm + ":" + password))
	return hex.EncodeToString(sum[:])
}

// DirectoryError says which entry of a directory is wrong, and why.
type DirectoryError struct {
	// Path is the place, such as "groups[2].members[0]".
	Path, Reason string
}

func (e *DirectoryError) Error() string { return e.Path + ": " + e.Reason }

// BadInput marks the error as the user's to correct.
func (*DirectoryError) BadInput() bool { return true }

func wrong(path, format string, args ...any) error {
	return &DirectoryError{Path: path, Reason: fmt.Sprintf(format, args...)}
}

var (
	digestPattern = regexp.MustCompile(`^[0-9a-f]{32}$`)
	codecPattern  = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9.-]{0,31}$`)
)

// Validate returns a *DirectoryError for the first fault. A user without a
// digest is valid, but cannot log in.
func (d Directory) Validate() error { return d.validate(Group.WithDefaults) }

// ValidateFilled is Validate for groups that already have their defaults, so that a zero is somebody's mistake.
func (d Directory) ValidateFilled() error { return d.validate(func(g Group) Group { return g }) }

func (d Directory) validate(filled func(Group) Group) error {
	users := make(map[string]bool, len(d.Users))
	for i, u := range d.Users {
		path := fmt.Sprintf("users[%d]", i)
		if err := claimName(users, path+".name", u.Name); err != nil {
			return err
		}
		if u.Digest != "" && !digestPattern.MatchString(u.Digest) {
			return wrong(path+".digest", "a digest is 32 lower-case hex digits")
		}
	}
	groups := make(map[string]bool, len(d.Groups))
	for i, g := range d.Groups {
		path := fmt.Sprintf("groups[%d]", i)
		if err := claimName(groups, path+".name", g.Name); err != nil {
			return err
		}
		if err := cmp.Or(g.checkPeople(path, users), filled(g).checkSettings(path)); err != nil {
			return err
		}
	}
	return nil
}

func claimName(taken map[string]bool, path, name string) error {
	if err := ClaimName(taken, name); err != nil {
		return wrong(path, "%v", err)
	}
	return nil
}

// ClaimName adds a name to those taken, or says why it can't be one.
func ClaimName(taken map[string]bool, name string) error {
	switch {
	case name == "":
		return errors.New("a name is needed")
	case len(name) > MaxNameBytes:
		return fmt.Errorf("the name has %d bytes; the limit is %d", len(name), MaxNameBytes)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("%q has a control character or is not UTF-8", name)
	case name == "." || name == "..":
		return fmt.Errorf("%q can't stand in a URL", name)
	case strings.TrimSpace(name) != name:
		return fmt.Errorf("%q begins or ends with a space", name)
	case taken[name]:
		return fmt.Errorf("%q is there twice", name)
	}
	taken[name] = true
	return nil
}

func (g Group) checkPeople(path string, users map[string]bool) error {
	members := make(map[string]bool, len(g.Members))
	for i, m := range g.Members {
		if !users[m.User] {
			return wrong(fmt.Sprintf("%s.members[%d]", path, i), "there is no user %q", m.User)
		}
		if members[m.User] {
			return wrong(fmt.Sprintf("%s.members[%d]", path, i), "%q is there twice", m.User)
		}
		members[m.User] = true
	}
	for i, owner := range g.Owners {
		if !users[owner] {
			return wrong(fmt.Sprintf("%s.owners[%d]", path, i), "there is no user %q", owner)
		}
	}
	return nil
}

func (g Group) checkSettings(path string) error {
	switch {
	case !codecPattern.MatchString(g.Codec):
		return wrong(path+".codec", "%q is not an RTP encoding name such as opus or AMR-WB", g.Codec)
	case g.Kbps < 1 || g.Kbps > 400:
		return wrong(path+".kbps", "%d is not from 1 to 400", g.Kbps)
	case g.Priority < lte.MinPriority || g.Priority > lte.MaxPriority:
		return wrong(path+".priority", "%d is not from %d to %d", g.Priority, lte.MinPriority, lte.MaxPriority)
	case g.RelaySets < 0 || g.RelaySets > lte.MaxRelaySets:
		return wrong(path+".relay_sets", "%d is not from 0 to %d", g.RelaySets, lte.MaxRelaySets)
	case g.WakeQuorum < 0:
		return wrong(path+".wake_quorum", "%d is negative", g.WakeQuorum)
	}
	for _, t := range Timers(&g.Timers) {
		if *t.Value < t.Least || *t.Value > t.Most {
			return wrong(path+".timers."+t.Name, "%v is not from %v to %v", *t.Value, t.Least, t.Most)
		}
	}
	return nil
}
