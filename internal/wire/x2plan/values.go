package x2plan

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/wire/x2json"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// Values holds what a plan calls $name: the probe's own identity, and what was saved from answers.
type Values map[string]Value

// ErrNotSaved is wrapped by the error for a value that no message has brought.
var ErrNotSaved = errors.New("no answer has brought it")

// ownValues gives each name for the probe's own identity a place in its X2 Setup Request.
var ownValues = map[string]string{
	"enb":         "GlobalENB-ID",
	"plmn":        "GlobalENB-ID.plmn",
	"served_cell": "ServedCells.0",
	"cell":        "ServedCells.0.cell",
	"ecgi":        "ServedCells.0.cell.ecgi",
	"pci":         "ServedCells.0.cell.pci",
	"tac":         "ServedCells.0.cell.tac",
}

const (
	// helloName is the value of our private element that greets a peer.
	helloName = "hello"
	// answerName stands for the message that has come, in what a case says.
	answerName = "answer"
)

const (
	namePattern = `[A-Za-z_][A-Za-z0-9_]*`
	// A reference is a name, and perhaps a path into its value: $cell.broadcast_plmns.0
	referencePattern = `\$` + namePattern + `(?:\.[A-Za-z0-9_]+(?:-[A-Za-z0-9_]+)*)*`
)

var (
	wholeName      = regexp.MustCompile(`^` + namePattern + `$`)
	wholeReference = regexp.MustCompile(`^` + referencePattern + `$`)
	// inSentence also finds $$, which is a dollar sign.
	inSentence = regexp.MustCompile(`\$\$|` + referencePattern)
)

func isGiven(name string) bool {
	return ownValues[name] != "" || name == helloName || name == answerName
}

// Given returns the values that every run starts with. One that the cell is too wrong to give is left out.
func Given(enb x2ap.GlobalENB, cell x2ap.ServedCell, hello xdmo.Hello) Values {
	values := Values{}
	if setup, err := valueOf(x2ap.New(x2ap.SetupRequest, enb, x2ap.ServedCells{cell})); err == nil {
		elements := byName(setup).Field("ies")
		for name, path := range ownValues {
			values[name] = elements.at(strings.Split(path, "."))
		}
	}
	if raw, err := (xdmo.Message{Hello: &hello}).Marshal(); err == nil {
		values[helloName] = Value{Kind: Single, Text: hex.EncodeToString(raw)}
	}
	return values
}

// Find returns the value of a reference, such as $enb.id.
func (vs Values) Find(reference string) (Value, error) {
	steps := strings.Split(reference[1:], ".")
	switch v := vs[steps[0]].at(steps[1:]); {
	case v.Kind != Missing:
		return v, nil
	case isGiven(steps[0]):
		return v, fmt.Errorf("the probe's own cell gives no %s", reference)
	default:
		return v, fmt.Errorf("needs %s, and %w", reference, ErrNotSaved)
	}
}

// Cover checks that a step has the values that it sends and compares.
func (vs Values) Cover(step Step) error {
	for _, reference := range step.uses {
		if _, err := vs.Find(reference); err != nil {
			return err
		}
	}
	return nil
}

// Expand replaces the references in a sentence, and $answer with answer.
func (vs Values) Expand(sentence, answer string) string {
	return inSentence.ReplaceAllStringFunc(sentence, func(reference string) string {
		switch reference {
		case "$$":
			return "$"
		case "$" + answerName:
			return answer
		}
		v, _ := vs.Find(reference)
		return v.Brief()
	})
}

func (v Value) at(steps []string) Value {
	for _, step := range steps {
		if i, err := strconv.ParseUint(step, 10, 16); err == nil && v.Kind == List && int(i) < len(v.Items) {
			v = v.Items[i]
		} else {
			v = v.Field(step)
		}
	}
	return v
}

// Flatten returns a PDU as patterns see it: as it is printed, but with each element's content under its name, and
// with the bytes under "hex".
func Flatten(raw []byte) (Value, error) {
	described, err := x2json.Describe(raw)
	if err != nil {
		return Value{}, err
	}
	v, err := valueOf(described)
	v = byName(v)
	v.Items = append(v.Items, Value{Kind: Single, Key: "hex", Text: hex.EncodeToString(raw)})
	if v.Field("ies").Kind == Missing {
		v.Items = append(v.Items, Value{Kind: Mapping, Key: "ies"})
	}
	return v, err
}

// byName turns each list of elements in v into a mapping, in place.
func byName(v Value) Value {
	areElements := v.Kind == List && len(v.Items) > 0 &&
		v.Items[0].Field("name").Kind == Single && v.Items[0].Field("criticality").Kind == Single
	for i, item := range v.Items {
		if areElements {
			name := item.Field("name").Text
			if fields := item.Field("fields"); fields.Kind != Missing {
				item = fields
			} else if why := item.Field("unreadable"); why.Kind != Missing {
				item = Value{Kind: Unreadable, Text: why.Text}
			} else {
				item = item.Field("value")
			}
			item.Key = name
			v.Kind = Mapping
		}
		v.Items[i] = byName(item)
	}
	return v
}
