// Package x2shape tells the program's other packages what X2AP's elements may hold, in the terms of their JSON. Package
// x2ap knows that, and puts it here so that it need not be part of its own API.
package x2shape

// Kind is the kind of JSON value that a shape has.
type Kind uint8

// The kinds.
const (
	Single Kind = iota + 1
	List
	Mapping
	// Elements is a container of information elements, whose names are its keys.
	Elements
)

// A Shape is the type of one place in a message.
type Shape struct {
	Kind Kind

	// Canonical reads a single value as a user may write it, and returns it as it is printed. Errors give the range.
	Canonical func(text string) (string, error)
	// Example is a single value that is allowed.
	Example  string
	IsNumber bool

	// Item is the shape of a list's entries, of which there are at least Least.
	Item  func() Shape
	Least int

	// Keys are all that a mapping may have, and Needed are enough for one that is allowed.
	Keys, Needed []string
	// Field returns a key as it is printed, and the shape under it. Its error suggests a key that exists.
	Field func(key string) (string, Shape, error)
}

// OfElements is the shape of a message's elements. Package x2ap sets it when it is imported.
var OfElements Shape
