package store

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// Role is what a token may do.
type Role string

// An owner reads as a viewer does, and edits the groups that its user owns.
const (
	Viewer Role = "viewer"
	Owner  Role = "owner"
	Admin  Role = "admin"
)

// A Token is all that is known of an API token but its secret.
type Token struct {
	Name string `json:"name"`
	Role Role   `json:"role"`
	User string `json:"user,omitempty"`
}

// Hash returns the form in which a secret is stored. It needs no salt or stretching: a secret is 128 random bits.
func Hash(secret string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(secret))) }

// AddToken returns the secret, which is not stored.
func (s *Store) AddToken(ctx context.Context, actor string, token Token) (string, error) {
	if err := model.ClaimName(map[string]bool{}, token.Name); err != nil {
		return "", &model.DirectoryError{Path: "token", Reason: err.Error()}
	}
	if token.Role != Viewer && token.Role != Owner && token.Role != Admin {
		reason := fmt.Sprintf("%.40q is not viewer, owner or admin", token.Role)
		return "", &model.DirectoryError{Path: "role", Reason: reason}
	}
	if (token.Role == Owner) != (token.User != "") {
		return "", &model.DirectoryError{Path: "user", Reason: "an owner's token needs one, and no other has one"}
	}
	secret := "tk_" + rand.Text()
	_, err := s.change(ctx, actor, func(t *tx) []string {
		if d := t.directory(); token.Role == Owner && t.err == nil {
			_, t.err = d.User(token.User)
		}
		user := sql.NullString{String: token.User, Valid: token.Role == Owner}
		const insert = "INSERT INTO tokens VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING"
		if t.exec(insert, token.Name, Hash(secret), string(token.Role), user) == 0 && t.err == nil {
			t.err = fmt.Errorf("token %q %w", token.Name, model.ErrExists)
		}
		return []string{fmt.Sprintf("added %s token %q", token.Role, token.Name)}
	})
	return secret, err
}

// RemoveToken revokes a token.
func (s *Store) RemoveToken(ctx context.Context, actor, name string) error {
	_, err := s.change(ctx, actor, func(t *tx) []string {
		if t.exec("DELETE FROM tokens WHERE name = $1", name) == 0 && t.err == nil {
			t.err = fmt.Errorf("token %q %w", name, model.ErrMissing)
		}
		return []string{fmt.Sprintf("removed token %q", name)}
	})
	return err
}

// Tokens returns the token that has this hash, or every token if the hash is empty.
func (s *Store) Tokens(ctx context.Context, hash string) ([]Token, error) {
	tokens := []Token{}
	err := s.transact(ctx, reading, func(t *tx) {
		var token Token
		const query = "SELECT name, role, COALESCE(user_name, '') FROM tokens WHERE hash = $1 OR $1 = '' ORDER BY name"
		t.each(query, []any{hash}, []any{&token.Name, &token.Role, &token.User}, func() error {
			tokens = append(tokens, token)
			return nil
		})
	})
	return tokens, err
}
