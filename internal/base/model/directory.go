package model

import (
	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/base/names"
)

// Package directory defines and explains these types. They stand here too, beside the records that they travel with.
type (
	Directory      = directory.Directory
	User           = directory.User
	Group          = directory.Group
	GroupMember    = directory.GroupMember
	CallTimers     = directory.CallTimers
	Timer          = directory.Timer
	DirectoryError = directory.Error
)

// An Edit changes a directory. One that fails may leave it half changed.
type Edit func(*Directory) error

// These are the constants of packages names and directory.
const (
	Realm        = names.Realm
	MaxNameBytes = names.MaxBytes
	MinPassword  = directory.MinPassword
)

// Why an edit of the directory fails.
var (
	ErrMissing = directory.ErrMissing
	ErrExists  = directory.ErrExists
)

// NewGroup returns a group with every default and no members.
func NewGroup(name string) Group { return directory.NewGroup(name) }

// ParseMember reads NAME or NAME=PRIORITY.
func ParseMember(text string) (GroupMember, error) { return directory.ParseMember(text) }

// Timers lists a group's timers, with their ranges.
func Timers(t *CallTimers) []Timer { return t.List() }

// Login is a name as it stands in a SIP URI and in digest credentials.
func Login(name string) string { return names.Login(name) }

// Digest is what the server keeps in place of a password.
func Digest(name, password string) string { return names.Digest(name, password) }

// ClaimName adds a name to those taken, or says why it can't be one.
func ClaimName(taken map[string]bool, name string) error { return names.Claim(taken, name) }
