package roster_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/roster"
)

const plain = "user,password,group,priority,owner\nZoë,\"a,b;\"\"c\"\" 123\",crew,5,yes\n=bob,,crew,0,no\n"

func read(text, encoding string) (d model.Directory, err error) {
	edit, err := roster.Read("f.csv", []byte(text), encoding)
	if err == nil {
		err = edit(&d)
	}
	return d, err
}

func encoded(t *testing.T, e encoding.Encoding) string {
	text, err := e.NewEncoder().String(plain)
	require.NoError(t, err)
	return text
}

func TestEveryWayOfSavingGivesTheSameDirectory(t *testing.T) {
	want := model.Directory{Users: []model.User{{Name: "Zoë", Digest: model.Digest("Zoë", `a,b;"c" 123`)}, {Name: "=bob"}}, Groups: []model.Group{model.NewGroup("crew")}}
	want.Groups[0].Members, want.Groups[0].Owners = []model.GroupMember{{User: "Zoë", Priority: 5}, {User: "=bob"}}, []string{"Zoë"}
	parted := func(by string) string {
		return strings.ReplaceAll(strings.ReplaceAll(plain, ",", by), "a"+by+"b", "a,b")
	}
	for name, text := range map[string]string{
		"plain": plain, "semicolons": parted(";"), "tabs": parted("\t"), "spaces": parted(", "), "a hint": "sep=;\n" + parted(";"),
		"a byte-order mark and CRLF": "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"UTF-16":                     encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"letter case":                strings.NewReplacer("user,password", "USER, Password ", "yes", "TRUE").Replace(plain),
		"empty rows":                 strings.ReplaceAll(plain, "\n", "\n\n,,,,\n"),
		"a title":                    "The \"crew\" list; December, 2026\n,,,,\n" + plain,
		"a title that is a column":   "User,,,,\n" + plain,
		"an empty column":            strings.ReplaceAll(plain, "\n", ",\n"),
		"decimals and accents":       strings.NewReplacer(",5,", ",5.0,", "ë", "e\u0308").Replace(plain),
		"the header again":           strings.Replace(plain, "=bob", "user,password,group,priority,owner\n=bob", 1),
	} {
		d, err := read(text, "")
		require.NoError(t, err, name)
		require.Equal(t, want, d, name)
	}
	_, err := read(encoded(t, charmap.Windows1252), "")
	require.ErrorContains(t, err, "f.csv:2: byte 0xeb is not UTF-8")
	d, err := read(encoded(t, charmap.Windows1252), "windows-1252")
	require.NoError(t, err)
	require.Equal(t, want, d)
}

func TestAWrongOrAmbiguousRowIsNamed(t *testing.T) {
	for more, want := range map[string]string{
		"cat,,crew,high,":       `f.csv:6: priority: "high" is not a number from 0 to 255`,
		"cat,,crew,1.5,":        "f.csv:6: priority: 1.5 is not a whole number",
		`cat,,crew,"1,000",`:    "f.csv:6: priority: \"1,000\" may have a decimal mark or a thousands separator",
		"cat,,Crew,1,":          `f.csv:6: group: "Crew" and "crew" differ only in letter case`,
		"cat,,ｃｒｅｗ.,1,":         "differ only in letter case, width or a full stop",
		"=bob,,crew,3,":         "f.csv:6: priority: line 5 gives another",
		"cat,1.23E+11,crew,,":   "f.csv:6: password: a spreadsheet has taken it for a number",
		"cat,short,crew,,":      "f.csv:6: password: it needs at least 8",
		"Total,,,2,":            "f.csv:6: group: it is empty",
		",,crew,2,":             "f.csv:6: user: a name is needed",
		"cat,crew,2":            "f.csv:6: it has 3 cells, and the header has 5",
		"Doe, Jane,,crew,1,yes": "f.csv:6: cell 6 is under no column's name",
		"\"cat,,crew,1,\ndan":   "f.csv:6: extraneous or missing",
		"cat,,crew,1,perhaps":   `f.csv:6: owner: "perhaps" is not yes or no`,
	} {
		_, err := read("Title\n\n"+plain+more+"\n", "")
		require.ErrorContains(t, err, want)
	}
	_, err := read(strings.Replace(plain, "priority", "prority", 1), "")
	require.ErrorContains(t, err, `f.csv:1: unknown column "prority"`)
}

func FuzzImport(f *testing.F) {
	f.Add(plain)
	f.Add("Title\nUSER;group;secure\na;g;x\n")
	f.Fuzz(func(t *testing.T, text string) {
		if d, err := read(text, ""); err == nil {
			require.NoError(t, d.Validate())
		} else {
			require.ErrorContains(t, err, "f.csv")
		}
	})
}
