package config

import (
	"reflect"
	"slices"
)

// Changes names the keys whose values differ, as a file spells them, and parts them into those that are among live and
// the others. A key inside a section that both have is named in full, such as x2.listen.
func Changes[T any](old, next T, live ...string) (among, others []string) {
	d := decoder{fields: map[reflect.Type][]field{}}
	for _, key := range d.changes("", reflect.ValueOf(old), reflect.ValueOf(next)) {
		if slices.Contains(live, key) {
			among = append(among, key)
		} else {
			others = append(others, key)
		}
	}
	return among, others
}

func (d *decoder) changes(prefix string, old, next reflect.Value) (keys []string) {
	for _, f := range d.fieldsOf(old.Type()) {
		a := reflect.Indirect(old.FieldByIndex(f.index))
		b := reflect.Indirect(next.FieldByIndex(f.index))
		switch {
		case a.IsValid() != b.IsValid():
			keys = append(keys, prefix+f.key)
		case !a.IsValid(), a.Kind() == reflect.Slice && a.Len()+b.Len() == 0:
		case len(d.fieldsOf(a.Type())) > 0:
			keys = append(keys, d.changes(prefix+f.key+".", a, b)...)
		case !reflect.DeepEqual(a.Interface(), b.Interface()):
			keys = append(keys, prefix+f.key)
		}
	}
	return keys
}
