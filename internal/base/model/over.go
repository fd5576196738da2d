package model

import "slices"

// Over returns a list with those entries of another whose keys it lacks.
func Over[T any, K comparable](top, under []T, key func(T) K) []T {
	taken := make(map[K]bool, len(top))
	for _, entry := range top {
		taken[key(entry)] = true
	}
	rest := slices.DeleteFunc(slices.Clone(under), func(entry T) bool { return taken[key(entry)] })
	return append(slices.Clone(top), rest...)
}
