package model

import (
	"fmt"
	"slices"
)

// Why an edit fails. Each is wrapped with the name, so test for it with errors.Is.
var (
	ErrMissing error = editError("is not in the directory")
	ErrExists  error = editError("is already in the directory")
)

// An Edit changes a directory. One that fails may leave it half changed.
type Edit func(*Directory) error

type editError string

func (e editError) Error() string { return string(e) }
func (editError) BadInput() bool  { return true }

// User returns the user of that name, to read or change, or ErrMissing.
func (d *Directory) User(name string) (*User, error) {
	if at := slices.IndexFunc(d.Users, func(u User) bool { return u.Name == name }); at >= 0 {
		return &d.Users[at], nil
	}
	return nil, fmt.Errorf("user %q %w", name, ErrMissing)
}

func (d *Directory) hasUser(name string) bool {
	_, err := d.User(name)
	return err == nil
}

// Group returns the group of that name, to read or change, or ErrMissing.
func (d *Directory) Group(name string) (*Group, error) {
	if at := slices.IndexFunc(d.Groups, func(g Group) bool { return g.Name == name }); at >= 0 {
		return &d.Groups[at], nil
	}
	return nil, fmt.Errorf("group %q %w", name, ErrMissing)
}

// AddUser adds a user, or returns ErrExists. With an empty password the user can't log in to a server.
// With one that is too short, the user is added without it and a *DirectoryError says so.
func (d *Directory) AddUser(name, password string) error {
	if d.hasUser(name) {
		return fmt.Errorf("user %q %w", name, ErrExists)
	}
	d.Users = append(d.Users, User{Name: name})
	if password == "" {
		return nil
	}
	return SetPasswordIn(d, &d.Users[len(d.Users)-1], password)
}

// SetPassword changes a user's password. It returns ErrMissing, or fails as User.SetPassword does.
func (d *Directory) SetPassword(name, password string) error {
	u, err := d.User(name)
	if err != nil {
		return err
	}
	return SetPasswordIn(d, u, password)
}

// AddDomain returns the edit that adds a SIP domain to a directory's, unless that is there or is the default.
func AddDomain(domain string) Edit {
	return func(d *Directory) error {
		if domain != DefaultDomain && !slices.Contains(d.Domains, domain) {
			d.Domains = append(d.Domains, domain)
		}
		return nil
	}
}

// RemoveUser removes a user, from every group too, or returns ErrMissing.
func (d *Directory) RemoveUser(name string) error {
	_, err := d.User(name)
	d.Users = slices.DeleteFunc(d.Users, func(u User) bool { return u.Name == name })
	for i := range d.Groups {
		d.Groups[i].RemoveMember(name)
		d.Groups[i].RemoveOwner(name)
	}
	return err
}

// AddGroup adds a group, or returns ErrExists.
func (d *Directory) AddGroup(g Group) error {
	if _, err := d.Group(g.Name); err == nil {
		return fmt.Errorf("group %q %w", g.Name, ErrExists)
	}
	d.Groups = append(d.Groups, g)
	return nil
}

// RemoveGroup removes a group, or returns ErrMissing.
func (d *Directory) RemoveGroup(name string) error {
	_, err := d.Group(name)
	d.Groups = slices.DeleteFunc(d.Groups, func(g Group) bool { return g.Name == name })
	return err
}
