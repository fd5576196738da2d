package x2ap

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// Limits on the JSON of one message. The largest PDU prints well within them.
const (
	MaxJSONSize   = 16 << 20 // bytes
	MaxJSONValues = 1 << 20
	MaxJSONDepth  = 64
)

type nodeKind uint8

const (
	nullNode nodeKind = iota
	// A scalarNode is a string, a number, true or false. All are kept as text, and the field's type decides.
	scalarNode
	listNode
	objectNode
)

// A node is a JSON value that knows where it stood.
type node struct {
	kind nodeKind
	// later says that this element may hold values from a later release.
	later bool
	// isNumber says that it was written as a number, with no quotes.
	isNumber bool
	line     int
	text     string
	// children are a list's items, or an object's values.
	children []*node
	parent   *node
	// key is its name in an object.
	key string
}

// treeReader builds nodes from a decoder's tokens.
type treeReader struct {
	data    []byte
	decoder *json.Decoder
	// line is that of the byte at counted.
	line, counted int
	values        int
}

func parseTree(data []byte) (*node, error) {
	if len(data) > MaxJSONSize {
		return nil, &FieldError{Line: 1, Cause: fmt.Sprintf("the JSON is over the limit of %d bytes", MaxJSONSize)}
	}
	r := treeReader{data: data, decoder: json.NewDecoder(bytes.NewReader(data)), line: 1}
	r.decoder.UseNumber()
	root := new(node)
	if err := r.value(root, 1); err != nil {
		return nil, err
	}
	if _, err := r.token(); !errors.Is(err, io.EOF) {
		return nil, &FieldError{Line: r.line, Cause: "there is more after the end of the message"}
	}
	return root, nil
}

func (r *treeReader) token() (json.Token, error) {
	token, err := r.decoder.Token()
	end := int(r.decoder.InputOffset())
	if err != nil { // The decoder has stopped before the blanks that precede the fault.
		end = len(r.data) - len(bytes.TrimLeft(r.data[end:], " \t\r\n"))
	}
	r.line += bytes.Count(r.data[min(r.counted, end):end], []byte("\n"))
	r.counted = end
	return token, err
}

// next returns the next token of a value.
func (r *treeReader) next(in *node) (json.Token, error) {
	token, err := r.token()
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it ends too soon")
	}
	if err != nil {
		return nil, &FieldError{Line: r.line, Path: in.path(), Cause: "this is not valid JSON: " + err.Error()}
	}
	return token, nil
}

func (r *treeReader) value(n *node, depth int) error {
	token, err := r.next(n)
	if err != nil {
		return err
	}
	n.line = r.line
	switch r.values++; {
	case r.values > MaxJSONValues:
		return &FieldError{Line: r.line, Cause: fmt.Sprintf("more than the limit of %d values", MaxJSONValues)}
	case depth > MaxJSONDepth:
		return &FieldError{Line: r.line, Cause: fmt.Sprintf("nested deeper than the limit of %d levels", MaxJSONDepth)}
	case token == json.Delim('['):
		n.kind = listNode
		return r.children(n, depth)
	case token == json.Delim('{'):
		n.kind = objectNode
		return r.children(n, depth)
	case token != nil:
		n.kind = scalarNode
		n.text = fmt.Sprint(token)
		_, n.isNumber = token.(json.Number)
	}
	return nil
}

func (r *treeReader) children(n *node, depth int) error {
	for r.decoder.More() {
		child := &node{parent: n}
		n.children = append(n.children, child)
		if n.kind == objectNode {
			key, err := r.next(n)
			if err != nil {
				return err
			}
			child.key = fmt.Sprint(key)
		}
		if err := r.value(child, depth+1); err != nil {
			return err
		}
	}
	_, err := r.next(n)
	return err
}
