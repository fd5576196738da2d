package x2ap

import (
	"bytes"
	"encoding/hex"
	"encoding/xml"
	"fmt"
	"maps"
	"math/rand/v2"
	"os/exec"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// A leaf is one value inside a message, as we have it.
type leaf struct {
	name string
	// agrees says whether Wireshark's field has the same value.
	agrees func(pdmlField) bool
	value  any
}

// pdmlField is a line of Wireshark's tree.
type pdmlField struct {
	Name   string      `xml:"name,attr"`
	Label  string      `xml:"showname,attr"`
	Show   string      `xml:"show,attr"`
	Bytes  string      `xml:"value,attr"`
	Fields []pdmlField `xml:"field"`
}

func (f pdmlField) hex() string { return strings.ReplaceAll(f.Show, ":", "") }

var bitLength = regexp.MustCompile(`\[bit length (\d+)`)

// bits is empty unless the field is a string.
func (f pdmlField) bits() (bits string) {
	b, _ := hex.DecodeString(f.hex())
	for _, octet := range b {
		bits += fmt.Sprintf("%08b", octet)
	}
	if m := bitLength.FindStringSubmatch(f.Label); m != nil {
		n, _ := strconv.Atoi(m[1])
		return bits[:min(n, len(bits))]
	}
	return bits
}

func (f pdmlField) isNumber(n int64) bool {
	shown, err := strconv.ParseInt(f.Show, 0, 64)
	return err == nil && shown == n
}

// leaves lists the values under a field. It leaves out Wireshark's own commentary on a value, and other protocols.
func (f pdmlField) leaves(typed func(id ID) bool) (leaves []pdmlField) {
	f.Fields = slices.DeleteFunc(slices.Clone(f.Fields), func(inner pdmlField) bool {
		return inner.Name != "" && !strings.HasPrefix(inner.Name, "x2ap.")
	})
	if len(f.Fields) > 0 && f.Fields[0].Name == "x2ap.id" {
		id, _ := strconv.Atoi(f.Fields[0].Show)
		if !typed(ID(id)) {
			return f.Fields[:1]
		}
		return append(f.Fields[:1:1], f.Fields[2].leaves(typed)...)
	}
	isString := strings.Contains(f.Show, ":") || bitLength.MatchString(f.Label)
	if f.Name == "" || !isString {
		for _, inner := range f.Fields {
			leaves = append(leaves, inner.leaves(typed)...)
		}
	}
	isEmpty := f.Name == "" || strings.HasSuffix(f.Name, "_element") || strings.HasSuffix(f.Label, ": 0 items")
	if len(leaves) > 0 || isEmpty || !isString && len(f.Fields) > 0 && len(f.Fields[0].Fields) > 0 {
		return leaves
	}
	return []pdmlField{f}
}

func ieLeaves(ies []IE) (leaves []leaf) {
	for _, ie := range ies {
		leaves = append(leaves, idLeaf(ie.ID))
		if content := ie.inspect().content; content != nil {
			v := reflect.New(reflect.TypeOf(content)).Elem()
			v.Set(reflect.ValueOf(content))
			leaves = append(leaves, leavesOf(ie.ID.String(), elements[ie.ID].form, v)...)
		}
	}
	return leaves
}

func idLeaf(id ID) leaf {
	return leaf{value: id, agrees: func(f pdmlField) bool { return f.isNumber(int64(id)) }}
}

func leavesOf(name string, f form, v reflect.Value) (leaves []leaf) {
	switch f := f.(type) {
	case pointerForm:
		return leavesOf(name, f.to, v.Elem())
	case listForm:
		for i := range v.Len() {
			leaves = append(leaves, leavesOf(name, f.item, v.Index(i))...)
		}
		return leaves
	case containerForm:
		return ieLeaves(*at[Container](v))
	case enbForm:
		g := at[GlobalENB](v)
		id := leavesOf("GlobalENB."+g.Kind.String(), fixedForm{width: enbBits[g.Kind]}, reflect.ValueOf(g.ID))
		return append(leavesOf("GlobalENB.plmn", plmnForm{}, v.FieldByName("PLMN")), id...)
	case nullForm:
		key := strings.NewReplacer("_", "", ".", "").Replace(name[strings.Index(name, "."):])
		return []leaf{{name: name, agrees: func(w pdmlField) bool {
			return strings.Contains(strings.ToLower(strings.ReplaceAll(w.Label, "-", "")), key)
		}}}
	case *sequenceForm:
		if f.item != nil {
			leaves = append(leaves, idLeaf(f.item.id))
		}
		for _, c := range f.components {
			members := []member{c.member}
			if c.choice != nil {
				members = c.choice.alternatives
			}
			for _, m := range members {
				if !c.optional && c.choice == nil || m.presentIn(v) {
					leaves = append(leaves, leavesOf(v.Type().Name()+"."+m.key, m.form, m.in(v))...)
				}
			}
		}
		if f.ext != nil && !f.ext.in(v).IsNil() {
			leaves = append(leaves, ieLeaves((*at[*Extensions](f.ext.in(v))).IEs)...)
		}
		return leaves
	}
	return []leaf{{name: name, value: v.Interface(), agrees: func(w pdmlField) bool { return agree(f, v, w) }}}
}

func agree(f form, v reflect.Value, w pdmlField) bool {
	switch f := f.(type) {
	case integerForm, indexForm:
		return w.isNumber(numberIn(v))
	case fixedForm:
		return w.isNumber(numberIn(v)) || w.bits() == fmt.Sprintf("%0*b", f.width, v.Uint())
	case namesForm:
		return strings.Contains(w.Label, ": "+v.String()+" (")
	case causeForm:
		return strings.HasPrefix(w.Label, fmt.Sprint(v.Interface(), " ("))
	case boolForm:
		return strings.HasSuffix(strings.ToLower(w.Label), fmt.Sprint(v.Bool()))
	case plmnForm:
		return w.hex() == hex.EncodeToString(at[PLMN](v)[:])
	case octetsForm:
		return slices.Contains([]string{w.hex(), w.Bytes}, hex.EncodeToString(v.Bytes()))
	}
	flags, isList := v.Interface().(PerPRB)
	if !isList {
		flags, _ = flagsIn(v.String(), v)
	}
	return w.bits() == string(bitsOf(flags))
}

func dissect(t *testing.T, pdus []*PDU) (trees []pdmlField) {
	var dump strings.Builder
	for _, pdu := range pdus {
		raw, err := pdu.Encode()
		require.NoError(t, err)
		fmt.Fprintf(&dump, "000000 % x\n", raw)
	}
	convert := exec.Command(testenv.Need(t, "text2pcap"), "-q", "-P", "x2ap", "-", "-")
	convert.Stdin = strings.NewReader(dump.String())
	capture, err := convert.Output()
	require.NoError(t, err)
	tshark := exec.Command(testenv.Need(t, "tshark"), "-n", "-r", "-", "-T", "pdml", "-J", "x2ap")
	tshark.Stdin = bytes.NewReader(capture)
	out, err := tshark.Output()
	require.NoError(t, err)
	var pdml struct {
		Protocols []pdmlField `xml:"packet>proto"`
	}
	require.NoError(t, xml.Unmarshal(out, &pdml))
	trees = slices.DeleteFunc(pdml.Protocols, func(p pdmlField) bool { return p.Name != "x2ap" })
	require.Len(t, trees, len(pdus))
	return trees
}

// compare holds each value of each message to Wireshark's. It returns Wireshark's names for each of ours.
func compare(t *testing.T, pdus []*PDU, mayStopAt ...any) map[string][]string {
	items := regexp.MustCompile(`^(E-RAB|Cell|Meas|Comp).*-Item$`)
	typed := func(id ID) bool { return elements[id] != nil || items.MatchString(id.String()) }
	names := map[string][]string{}
	for i, tree := range dissect(t, pdus) {
		const header = 2 // the procedure's code and criticality
		theirs := tree.leaves(typed)[header:]
		ours := ieLeaves(pdus[i].IEs)
		for at, l := range ours {
			if at == len(theirs) && at > 0 && slices.Contains(mayStopAt, ours[at-1].value) {
				ours = ours[:at]
				break
			}
			require.Less(
				t,
				at,
				len(theirs),
				"%v: Wireshark stops at %s",
				pdus[i].Message(),
				theirs[at-min(at, 1)].Label,
			)
			w := theirs[at]
			require.True(
				t,
				l.agrees(w),
				"%v: %s is %v, but Wireshark has %s",
				pdus[i].Message(),
				l.name,
				l.value,
				w.Label,
			)
			if name := strings.TrimPrefix(w.Name, "x2ap."); l.name != "" && !slices.Contains(names[l.name], name) {
				names[l.name] = append(names[l.name], name)
			}
		}
		require.Len(t, theirs, len(ours), pdus[i].Message())
	}
	return names
}

// Values alone would not show two fields of one type that had changed places. The list of names does.
func TestWiresharkAgreesWithEveryFieldOfEveryElement(t *testing.T) {
	d := drawer{Rand: rand.New(rand.NewPCG(2, 2))}
	var pdus []*PDU
	for range 24 {
		pdus = append(pdus, d.everything()...)
	}
	names := compare(t, pdus)
	listing := "# Each field, and Wireshark's name for it. go test -update rewrites this.\n"
	for _, name := range slices.Sorted(maps.Keys(names)) {
		listing += fmt.Sprintf("%-48s %s\n", name, strings.Join(slices.Sorted(slices.Values(names[name])), " "))
	}
	testenv.Golden(t, "testdata/fields.txt", []byte(listing))
}

func TestWiresharkAgreesWithTheValuesOfOthersPDUs(t *testing.T) {
	var pdus []*PDU
	for _, file := range []string{"x2ap.txt", "x2ap-more.txt", "x2ap-oai.txt"} {
		for _, sample := range testenv.SharedPDUs(t, "data/"+file) {
			pdu, err := Decode(sample.Bytes)
			require.NoError(t, err, sample.Name)
			for _, ie := range pdu.IEs { // One at a time, since Wireshark gives a message up at its first fault.
				if len(sample.Bytes) < 1000 && specs[pdu.Message()].fields != nil {
					pdus = append(pdus, &PDU{Header: pdu.Header, IEs: []IE{ie}})
				}
			}
		}
	}
	// The sample has random bytes there, where Wireshark expects a message of another protocol.
	names := compare(t, pdus, named("PSCell-UE-HistoryInformation"), named("MDTConfigurationNR"))
	require.Greater(t, len(names), 100)
}

// Lengths from 16,384 on are written in pieces, but only where the size has no bound below 65,536.
func TestWiresharkReadsLongBitStrings(t *testing.T) {
	var pdus []*PDU
	for name, sizes := range map[string][]int{
		"ReceiveStatusOfULPDCPSDUsExtended":        {16383, 16384},
		"ReceiveStatusOfULPDCPSDUsPDCP-SNlength18": {16383, 16384, 16387, 65536 + 16384 + 5, 131072},
	} {
		status := Element[Bits]{elements[named(name)]}
		for _, size := range sizes {
			bits := Bits(strings.Repeat("110", size)[:size])
			ext := &Extensions{IEs: []IE{status.IE(bits)}}
			pdus = append(pdus, New(SNStatusTransfer, BearerStatuses.With([]BearerStatus{{Ext: ext}, {ID: 9}})))
			back, _ := status.Among(ext.IEs)
			require.Equal(t, bits, back)
		}
	}
	var raws [][]byte
	for _, pdu := range pdus {
		raw, err := pdu.Encode()
		require.NoError(t, err)
		raws = append(raws, raw)
	}
	for _, row := range testenv.Dissect(t, "x2ap", raws, "x2ap.e_RAB_ID") {
		require.Equal(t, "0,9", row[0])
	}
}
