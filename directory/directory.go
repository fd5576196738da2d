// Package directory names the users and talk groups that a program gives to a group-call server (package ptt) and to
// the cells' agents (package agent). One Directory can serve both.
//
// Build it with NewUser, NewGroup and NewMember, which give the defaults that a file has. A struct literal works too,
// but a member without a priority may only listen, and a group without RelaySets gets no relay slots.
//
// The server reads the users, and each group's members, codec and timers. An agent reads only the groups that have
// keys for direct mode, which a group's IssueKeys gives it. Neither ever holds the key that protects a group's speech.
//
// A name has 1 to 60 bytes of UTF-8, with no control character and no space at either end.
package directory

import (
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// Directory is users and their groups. The zero value is empty and valid. It is not safe for concurrent use.
//
//	Users    []User
//	Groups   []Group
//	Domains  []string   its servers' SIP domains besides the default; set them before any password, so that AddUser
//	                    and SetPassword let a client log in as NAME@DOMAIN
//
// Validate() returns an *Error for the first fault: a name that is malformed or there twice, a member or owner who is
// no user, or a setting out of range. It leaves the identities and keys of direct mode to the agent, whose
// UpdateDirectory reports them. ValidateFilled() also refuses a zero that stands for a default.
//
// These methods find and edit entries. They return ErrMissing or ErrExists where a name is not as they need it.
//
//	User(name) (*User, error)           the user, to read or change
//	AddUser(name, password) error       with an empty password, the user can't log in; one that is too short
//	                                    is an error, but the user is added without it
//	SetPassword(name, password) error
//	RemoveUser(name) error              takes the user out of every group too
//	Group(name) (*Group, error)         the group, to read or change
//	AddGroup(Group) error
//	RemoveGroup(name) error
//
// Over(under) returns the directory together with those users and groups of another whose names it lacks.
// ReadMember(group, text) reads NAME or NAME=PRIORITY as a GroupMember, and lets a name alone keep its priority.
type Directory = model.Directory

// User is an account on the group-call server.
//
//	Name       string
//	Digest     string   stands for the password; with an empty one, the user can't log in
//	Spellings  string   Digest again, and then those for other spellings of the name, with spaces between them
//
// The digest is the MD5 of NAME:talkaround:PASSWORD in lower-case hex, with the name escaped as in a URI.
// Other makers' clients spell the name unescaped, or as NAME@DOMAIN. SetPassword(password) sets both fields, for the
// default domain, or returns an *Error for a password shorter than MinPassword. For another domain, use the
// Directory's SetPassword. A renamed user needs the password set again.
//
// Digests() returns all that prove the password, with Digest first, or nil for a user who can't log in. It passes over
// Spellings that don't begin with Digest, so changing Digest alone ends the old password in every spelling.
type User = model.User

// MinPassword is the fewest bytes, 8, in a password that is set through this package.
const MinPassword = model.MinPassword

// NewUser returns a user who logs in with the password, or an *Error if that is shorter than MinPassword.
func NewUser(name, password string) (User, error) {
	u := User{Name: name}
	err := u.SetPassword(password)
	return u, err
}

// Group is a talk group. Start from NewGroup.
//
//	Name         string
//	Members      []GroupMember
//	Owners       []string        users who may change it in the console
//
// These fields are for network calls. Zero means the default in each, and WithDefaults() returns a copy that has them
// filled in.
//
//	Secure       bool            speech is encrypted end to end
//	Queueing     bool            a request for a taken floor waits, and is not denied
//	NoEmergency  bool            an emergency press is an ordinary one, in direct mode too, and alerts are refused
//	Gateways     []string        the members who alone may be gateways; with none, any that may talk can
//	NoGateway    bool            while Gateways is empty, nobody may be one
//	Codec        string          the RTP encoding's name; default opus
//	Kbps         int             the codec's rate without headers, up to 400; default 24
//	Timers       CallTimers
//	WakeQuorum   int             how many sleeping listeners must answer before speech is played; default all
//
// These are for direct mode:
//
//	Priority       lte.Priority   its channel's rank, from 1 to 15; zero means the default, 5
//	RelaySets      int            sets of relay slots, up to 8; NewGroup gives 3, and zero means none
//	Preconfigured  lte.PreconfiguredChannel
//	                              its channel off network, from 1 to 10, for the members' ueside.Credentials;
//	                              zero means the one that its identity implies
//	Enders         []string       the members who alone may end its channel; with none, any that may talk can
//	ID             lte.GroupID    its identity on the air, from 1 to lte.MaxGroupID
//	SignallingKey  Key            seals its entry in the SIB; the members and the agents hold it
//	LastMember     lte.MemberID   the highest identity that a member was given, so that none is given twice
//
// IssueKeys(id) sets the last three, and each member's ID and Credential. The identity must be no other group's. It
// keeps the keys that are there, so call it again after adding a member. Store the result yourself: JSON leaves it
// out, and the members' handsets need the same values.
//
// ForDirectMode() reports whether the group or any member has an identity or a key. A group with none is for network
// calls alone, and an agent passes over it. One that has only some of them is invalid to an agent.
//
// These methods find and edit its people:
//
//	Member(user) *GroupMember   the member, to read or change, or nil
//	SetMember(GroupMember)      adds a member, or changes only its priority
//	RemoveMember(user)          takes it out of the enders and the gateways too
//	RemoveEnder(user)
//	RemoveGateway(user)         sets NoGateway if it was the last
//	RemoveOwner(user)
//	MayBridge(user) bool        whether the user may be a gateway
type Group = model.Group

// NewGroup returns a group with every default. It serves network calls; its IssueKeys fits it for direct mode too.
func NewGroup(name string, members ...GroupMember) Group { return model.NewGroup(name, members...) }

// GroupMember is a user's place in a group. Start from NewMember.
//
//	User        string              the name of one of the directory's users
//	Priority    lte.FloorPriority   the higher wins the floor; NewMember gives 1, and zero only listens
//	ID          lte.MemberID        its identity in direct mode, from 1 to lte.MaxMemberID
//	Credential  Key                 proves its requests to a cell; it and the agents hold it
//
// Text() returns NAME=PRIORITY. UnmarshalJSON also reads a name alone, and gives the default priority.
type GroupMember = model.GroupMember

// NewMember returns a member who may talk, with the default priority.
func NewMember(user string) GroupMember { return model.NewMember(user) }

// CallTimers are the timers of a group's network calls. Each is a time.Duration, and zero means its default.
//
//	            Default   Range           Meaning
//	TalkLimit   30 s      1 s to 18 h     the longest talk burst
//	Hang        30 s      1 s to 24 h     the silence after which the group sleeps
//	WakeUp      500 ms    1 ms to 10 s    the longest that speech waits for sleeping listeners
//	GrantDelay  none      up to 2 s       holds back the grant that wakes the group
//	LateRiser   10 s      1 s to 10 min   how long a participant has to answer before it is dropped
//	Check       1 min     1 s to 24 h     the silence after which a participant is asked whether it is there
//
// MarshalJSON and UnmarshalJSON give each as text, as in {"talk_limit": "30s"}.
type CallTimers = model.CallTimers

// Key is 32 secret bytes, and converts to and from ueside.Key. MarshalText and UnmarshalText use 64 hex digits.
// String and LogValue show only its Checksum, so that it stays out of logs. IsZero reports that it was never set.
type Key = keys.Key

// NewKey returns a key from the operating system's randomness.
func NewKey() Key { return keys.New() }

// Error says which entry of a directory is wrong, and why. It is returned as a pointer.
//
//	Path    string   the place, such as "groups[2].members[0]"
//	Reason  string   the cause, in words
//
// Its BadInput() is always true, and marks it as the user's to correct.
type Error = model.DirectoryError

// Why an edit fails. Each is wrapped with the name, so test for it with errors.Is.
var (
	ErrMissing = model.ErrMissing
	ErrExists  = model.ErrExists
)
