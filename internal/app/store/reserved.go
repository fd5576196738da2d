package store

import (
	"context"
	"slices"
)

// Reserve notes the groups that a node has from files. A group of the directory replaces one of those of the same name,
// so every console must know them, to keep an owner from taking one over.
func (s *Store) Reserve(ctx context.Context, groups []string) error {
	known, err := s.Reserved(ctx)
	groups = slices.DeleteFunc(slices.Clone(groups), func(name string) bool { return slices.Contains(known, name) })
	if err != nil || len(groups) == 0 {
		return err
	}
	return s.transact(ctx, nil, func(t *tx) {
		// The names go in order, so that two nodes can't deadlock.
		for _, name := range slices.Sorted(slices.Values(groups)) {
			t.exec("INSERT INTO reserved_groups VALUES ($1) ON CONFLICT DO NOTHING", name)
		}
	})
}

// Reserved returns every name that was given to Reserve.
func (s *Store) Reserved(ctx context.Context) (groups []string, _ error) {
	err := s.transact(ctx, reading, func(t *tx) {
		var name string
		t.each("SELECT name FROM reserved_groups", nil, []any{&name}, func() error {
			groups = append(groups, name)
			return nil
		})
	})
	return groups, err
}
