package x2ap

import (
	"errors"
	"fmt"
	"reflect"
)

// ID identifies an information element.
type ID uint16

// The elements that [Decode] gives as Go types. Others have an [Element].
const (
	IDCause                  ID = 5
	IDCellInformation        ID = 6
	IDCriticalityDiagnostics ID = 17
	IDServedCells            ID = 20
	IDGlobalENB              ID = 21
	IDTimeToWait             ID = 22
	IDGUGroups               ID = 24
	IDServedCellsToAdd       ID = 25
	IDServedCellsToModify    ID = 26
	IDServedCellsToDelete    ID = 27
	IDGUGroupsToAdd          ID = 34
	IDGUGroupsToDelete       ID = 35

	idNone ID = 65535
)

// IE is an information element.
type IE struct {
	ID          ID          `json:"id"`
	Criticality Criticality `json:"criticality"`
	Value       Value       `json:"value"`
}

// Value is the content of an element: [Raw], the type named like its ID constant, or what [Element.With] returns.
type Value interface{ id() ID }

// Raw is bytes: an OCTET STRING, or an encoding that was left as it came.
type Raw []byte

func (Raw) id() ID                    { return idNone }
func (Cause) id() ID                  { return IDCause }
func (CellInformation) id() ID        { return IDCellInformation }
func (CriticalityDiagnostics) id() ID { return IDCriticalityDiagnostics }
func (ServedCells) id() ID            { return IDServedCells }
func (GlobalENB) id() ID              { return IDGlobalENB }
func (TimeToWait) id() ID             { return IDTimeToWait }
func (GUGroups) id() ID               { return IDGUGroups }
func (ServedCellsToAdd) id() ID       { return IDServedCellsToAdd }
func (ServedCellsToModify) id() ID    { return IDServedCellsToModify }
func (ServedCellsToDelete) id() ID    { return IDServedCellsToDelete }
func (GUGroupsToAdd) id() ID          { return IDGUGroupsToAdd }
func (GUGroupsToDelete) id() ID       { return IDGUGroupsToDelete }

// Decode gives these as their Go types. That set is closed, since programs expect Raw for all the others.
var (
	_ = declare[Cause]("Cause", Ignore, "")
	_ = declare[CellInformation]("CellInformation", Ignore, "1..256")
	_ = declare[CriticalityDiagnostics]("CriticalityDiagnostics", Ignore, "")
	_ = declare[ServedCells]("ServedCells", Reject, "1..256")
	_ = declare[GlobalENB]("GlobalENB-ID", Reject, "")
	_ = declare[TimeToWait]("TimeToWait", Ignore, "enum 6,...")
	_ = declare[GUGroups]("GUGroupIDList", Reject, "1..16")
	_ = declare[ServedCellsToAdd]("ServedCellsToAdd", Reject, "1..256")
	_ = declare[ServedCellsToModify]("ServedCellsToModify", Reject, "1..256")
	_ = declare[ServedCellsToDelete]("ServedCellsToDelete", Reject, "1..256")
	_ = declare[GUGroupsToAdd]("GUGroupIDToAddList", Reject, "1..16")
	_ = declare[GUGroupsToDelete]("GUGroupIDToDeleteList", Reject, "1..16")
)

func codeIE(c *codec, ie *IE) {
	integer(c, &ie.ID, maxIEs)
	codeCriticality(c, &ie.Criticality)
	if c.err != nil {
		return
	}
	var b Raw
	var err error
	if c.reading {
		c.open((*[]byte)(&b))
		ie.Value, err = readValue(ie.ID, b)
	} else {
		b, err = writeValue(*ie)
		c.fail(err)
		c.open((*[]byte)(&b))
	}
	if c.fail(err); c.err != nil {
		c.err = fmt.Errorf("%v: %w", ie.ID, c.err)
	}
}

func readValue(id ID, b Raw) (Value, error) {
	e := elements[id]
	if e == nil || !e.isValue {
		return b, nil
	}
	var c codec
	content := e.decode(&c, b)
	if errors.Is(c.err, errAlternative) {
		return b, nil
	}
	return content.(Value), c.err
}

func writeValue(ie IE) (Raw, error) {
	switch v := ie.Value.(type) {
	case Raw:
		return v, nil
	case encoded:
		return v.bytes, v.err
	}
	e := elements[ie.ID]
	if e == nil || !e.isValue {
		return nil, fmt.Errorf("the value is %T, not Raw", ie.Value)
	}
	var c codec
	b := e.encode(&c, ie.Value)
	return b, c.err
}

// Container is a list of elements inside another element.
type Container []IE

func (Container) form() form { return containerForm{} }

type containerForm struct{}

func (containerForm) code(c *codec, v reflect.Value) {
	ies := at[Container](v)
	list(c, ies, anyIEs, codeIE)
	c.nested = append(c.nested, *ies...)
}

func (containerForm) parse(n *node, v reflect.Value) error {
	ies, err := ieReader{}.list(n)
	*at[Container](v) = append(Container{}, ies...) // An empty one is still present.
	return err
}
