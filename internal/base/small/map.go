// Package small has a map for the few hundred keys that a handset looks up at every message.
package small

import (
	"cmp"
	"slices"
)

// A Map keeps its keys and its values each in one array, so a search reads less memory than a Go map's does. Adding a
// key moves the later ones. The zero value is empty.
type Map[K cmp.Ordered, V any] struct {
	values []V
	// The keys are in few for as long as they fit, and then in many.
	few  [12]K
	many []K
}

func (m *Map[K, V]) keys() []K {
	if len(m.values) <= len(m.few) {
		return m.few[:len(m.values)]
	}
	return m.many
}

// Find returns a key's value, or nil. The pointer holds until a key is added.
func (m *Map[K, V]) Find(key K) *V {
	if at, found := slices.BinarySearch(m.keys(), key); found {
		return &m.values[at]
	}
	return nil
}

// Entry is Find, but adds a zero value for a key that is new.
func (m *Map[K, V]) Entry(key K) *V {
	at, found := slices.BinarySearch(m.keys(), key)
	if !found {
		if keys := slices.Insert(m.keys(), at, key); len(keys) > len(m.few) {
			m.many = keys
		}
		var zero V
		m.values = slices.Insert(m.values, at, zero)
	}
	return &m.values[at]
}

// All yields the keys in rising order, with their values.
func (m *Map[K, V]) All(yield func(K, *V) bool) {
	for i, key := range m.keys() {
		if !yield(key, &m.values[i]) {
			return
		}
	}
}
