package core

// AppendBounded appends to a list, and forgets its oldest elements so as to keep at most limit.
func AppendBounded[T any](list []T, element T, limit int) []T {
	excess := max(0, len(list)+1-limit)
	return append(list[excess:], element)
}
