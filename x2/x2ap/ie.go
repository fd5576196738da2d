package x2ap

import (
	"errors"
	"fmt"
)

// ID identifies an information element.
type ID uint16

// The elements that this package has a type or an accessor for.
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

	idCellInformationItem ID = 7
	idEARFCNExtension     ID = 94
	idUplinkEARFCN        ID = 95
	idDownlinkEARFCN      ID = 96
	idNone                ID = 65535
)

// IE is an information element.
type IE struct {
	ID          ID          `json:"id"`
	Criticality Criticality `json:"criticality"`
	Value       Value       `json:"value"`
}

// Value is the content of an element: [Raw], or the type named like its ID constant.
type Value interface{ id() ID }

// Raw is an encoding that this package doesn't interpret.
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

var valueCoders = map[ID]func(*codec, *Value){
	IDCause:                  typed(codeCause),
	IDCellInformation:        typedList[CellInformation](maxCells, codeCellLoadIE),
	IDCriticalityDiagnostics: typed(codeDiagnostics),
	IDServedCells:            typedList[ServedCells](maxCells, codeServedCell),
	IDGlobalENB:              typed(codeGlobalENB),
	IDTimeToWait:             typed(codeTimeToWait),
	IDGUGroups:               typedList[GUGroups](maxPools, codeGUGroup),
	IDServedCellsToAdd:       typedList[ServedCellsToAdd](maxCells, codeServedCell),
	IDServedCellsToModify:    typedList[ServedCellsToModify](maxCells, codeModifiedCell),
	IDServedCellsToDelete:    typedList[ServedCellsToDelete](maxCells, codeECGI),
	IDGUGroupsToAdd:          typedList[GUGroupsToAdd](maxPools, codeGUGroup),
	IDGUGroupsToDelete:       typedList[GUGroupsToDelete](maxPools, codeGUGroup),
}

func typed[T Value](code func(*codec, *T)) func(*codec, *Value) {
	return func(c *codec, value *Value) {
		v, ok := (*value).(T)
		if !ok && !c.reading {
			c.fail(fmt.Errorf("the value is %T, not %T", *value, v))
			return
		}
		code(c, &v)
		if c.reading {
			*value = v
		}
	}
}

func typedList[S interface {
	~[]T
	Value
}, T any](most int64, code func(*codec, *T)) func(*codec, *Value) {
	return typed(func(c *codec, s *S) { list(c, s, 1, most, code) })
}

func codeIE(c *codec, ie *IE) {
	integer(c, &ie.ID, 0, maxIEs)
	codeCriticality(c, &ie.Criticality)
	if c.err != nil {
		return
	}
	if c.reading {
		readValue(c, ie)
	} else {
		writeValue(c, ie)
	}
	if c.err != nil {
		c.err = fmt.Errorf("%v: %w", ie.ID, c.err)
	}
}

func readValue(c *codec, ie *IE) {
	var b []byte
	c.open(&b)
	if c.err != nil {
		return
	}
	if code := valueCoders[ie.ID]; code != nil {
		if err := unmarshal(b, &ie.Value, code); !errors.Is(err, errAlternative) {
			c.fail(err)
			return
		}
	}
	ie.Value = Raw(b)
}

func writeValue(c *codec, ie *IE) {
	b, raw := ie.Value.(Raw)
	if !raw {
		code := valueCoders[ie.ID]
		if code == nil {
			c.fail(fmt.Errorf("the value is %T, not Raw", ie.Value))
			return
		}
		b, c.err = marshal(&ie.Value, code)
	}
	c.open((*[]byte)(&b))
}

func codeExtensionIE(c *codec, ie *IE) {
	if c.bits == nil {
		c.nested = append(c.nested, *ie)
		return
	}
	b, raw := ie.Value.(Raw)
	if !raw && !c.reading {
		c.fail(fmt.Errorf("extension %v is %T, not Raw", ie.ID, ie.Value))
	}
	integer(c, &ie.ID, 0, maxIEs)
	codeCriticality(c, &ie.Criticality)
	c.open((*[]byte)(&b))
	if c.reading {
		ie.Value = b
	}
}

// extensionIEs lists the extension elements at any depth inside ie.
func (ie IE) extensionIEs() []IE {
	var c codec
	if code := valueCoders[ie.ID]; code != nil {
		code(&c, &ie.Value)
	}
	return c.nested
}
