package roster_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/talkaround-lte/talkaround/internal/app/roster"
	"github.com/talkaround-lte/talkaround/internal/model"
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
	want := model.Directory{
		Users:  []model.User{model.NewUser("Zoë", `a,b;"c" 123`), {Name: "=bob"}},
		Groups: []model.Group{model.NewGroup("crew")},
	}
	want.Groups[0].Members = []model.GroupMember{{User: "Zoë", Priority: 5}, {User: "=bob"}}
	want.Groups[0].Owners = []string{"Zoë"}
	parted := func(by string) string {
		return strings.ReplaceAll(strings.ReplaceAll(plain, ",", by), "a"+by+"b", "a,b")
	}
	otherCase := strings.NewReplacer("user,password", "USER, Password ", "yes", "TRUE")
	for name, text := range map[string]string{
		"plain":                        plain,
		"semicolons":                   parted(";"),
		"tabs":                         parted("\t"),
		"spaces":                       parted(", "),
		"a hint":                       "sep=;\n" + parted(";"),
		"a byte-order mark and CRLF":   "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"UTF-16":                       encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"letter case":                  otherCase.Replace(plain),
		"empty rows":                   strings.ReplaceAll(plain, "\n", "\n\n,,,,\n"),
		"a title":                      "The \"crew\" list; December, 2026\n,,,,\n" + plain,
		"a title that is a column":     "User,,,,\n" + plain,
		"an empty column":              strings.ReplaceAll(plain, "\n", ",\n"),
		"decimals and accents":         strings.NewReplacer(",5,", ",5.0,", "ë", "e\u0308").Replace(plain),
		"the header again":             strings.Replace(plain, "=bob", "user,password,group,priority,owner,\n=bob", 1),
		"a title in the table's cells": "Exported by,Zoë,,,\n" + plain,
	} {
		d, err := read(text, "")
		require.NoError(t, err, name)
		require.Equal(t, want, d, name)
	}
	_, err := read(encoded(t, charmap.Windows1252), "")
	require.ErrorContains(t, err, "f.csv:2: byte 0xeb is not UTF-8")
	for _, text := range []string{
		encoded(t, charmap.Windows1252),
		encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	} {
		d, err := read(text, "windows-1252")
		require.NoError(t, err)
		require.Equal(t, want, d)
	}
	_, err = read(plain, "windows-1252")
	require.ErrorContains(t, err, "f.csv: it is UTF-8, not windows-1252")
	_, err = read(plain, "ansi")
	require.ErrorContains(t, err, `f.csv: there is no encoding "ansi"`)
}

func TestARowThatSortingPutAboveTheHeaderIsNotTakenForATitle(t *testing.T) {
	for _, text := range []string{"Crews\nann,crew\nuser,group\nzed,crew\n", "\nann,long enough,other,1,no\n" + plain} {
		_, err := read(text, "")
		require.ErrorContains(t, err, "f.csv:2: it looks like a row, but the header is on line 3")
	}
	d, err := read("Crews, December\nuser,group\nzed,crew\n", "")
	require.NoError(t, err)
	require.Equal(t, []model.User{{Name: "zed"}}, d.Users)
	d, err = read("user,password,group\nuser,password,crew\n", "")
	require.NoError(t, err)
	require.Equal(t, []model.User{model.NewUser("user", "password")}, d.Users,
		"nor is this row a header")
}

func TestASecondImportChangesOnlyWhatItsCellsGive(t *testing.T) {
	d, err := read(plain, "")
	require.NoError(t, err)
	const changes = "user,group,priority,owner,queueing\nZoë,crew,,no,\n=bob,crew,2,yes,yes\n=bob,crew,,x,\n"
	edit, err := roster.Read("f.csv", []byte(changes), "")
	require.NoError(t, err)
	require.NoError(t, edit(&d))
	require.Equal(t, model.Digest("Zoë", `a,b;"c" 123`), d.Users[0].Digest)
	require.Equal(t, []model.GroupMember{{User: "Zoë", Priority: 5}, {User: "=bob", Priority: 2}}, d.Groups[0].Members)
	require.Equal(t, []string{"=bob"}, d.Groups[0].Owners)
	require.True(t, d.Groups[0].Queueing)
}

func TestAWrongOrAmbiguousRowIsNamed(t *testing.T) {
	for more, want := range map[string]string{
		"cat,,crew,high,":         `f.csv:6: priority: "high" is not a number from 0 to 255`,
		"cat,,crew,1.5,":          "f.csv:6: priority: 1.5 is not a whole number",
		`cat,,crew,"1,000",`:      "f.csv:6: priority: \"1,000\" may have a decimal mark or a thousands separator",
		"cat,,Crew,1,":            `f.csv:6: group: "Crew" and "crew" differ only in letter case`,
		"cat,,ｃｒｅｗ.,1,":           "differ only in letter case, width",
		"cat,,cr\u00adew,1,":      "differ only in letter case, width",
		"cat,,N/A,,":              `f.csv:6: group: "N/A" may be a name or stand for none`,
		"group,password,user,,":   "f.csv:6: it is a second header",
		"cat,\"a\ndan,b\",crew,,": "f.csv:6: password: it runs over several lines",
		"=bob,,crew,3,":           "f.csv:6: priority: line 5 gives another",
		"cat,1.23E+11,crew,,":     "f.csv:6: password: a spreadsheet has taken it for a number",
		"cat,short,crew,,":        "f.csv:6: password: it needs at least 8",
		"Total,,,2,":              "f.csv:6: group: it is empty",
		",,crew,2,":               "f.csv:6: user: a name is needed",
		"cat,crew,2":              "f.csv:6: it has only 3 of the header's 5 cells",
		"Doe, Jane,,crew,1,yes":   "f.csv:6: cell 6 is under no column's name",
		"\"cat,,crew,1,\ndan":     "f.csv:6: extraneous or missing",
		"cat,,crew,1,perhaps":     `f.csv:6: owner: "perhaps" is not yes or no`,
	} {
		_, err := read("Title\n\n"+plain+more+"\n", "")
		require.ErrorContains(t, err, want)
	}
	_, err := read(strings.Replace(plain, "priority", "prority", 1), "")
	require.ErrorContains(t, err, `f.csv:1: unknown column "prority"`)
}

func TestEveryWrongRowIsNamedAndNoRightOne(t *testing.T) {
	rows := []struct{ text, cause string }{
		{"ann,,crew,high,", "priority"},
		{"ann,,crew,2,", ""},
		{"ann,,crew,3,", "line 5 gives another"},
		{"ann,,crew,2,", ""},
		{"Ann,,crew,,", `"Ann" and "ann"`},
		{"Ann,,other,,", `"Ann" and "ann"`},
		{"cat,short,new,,", "at least 8"},
		{"cat,long enough,new,,", ""},
		{",,crew,,", "a name is needed"},
		{",,crew,,", "a name is needed"},
		{"dan,,N/A,,", "stand for none"},
		{"eve,,N/A,,", "stand for none"},
		{"dan,crew", "only 2 of"},
		{"Doe, Jane,,crew,1,yes", "cell 6"},
		{`d"an,,crew,,`, "bare"},
		{`"dan,,crew,,`, "missing"},
		{"dan,,crew,,", ""},
		{"eve,,crew,,perhaps", "not yes or no"},
		{"group,user,,,", "second header"},
		{"crew,fay", ""},
	}
	text := plain
	var want []string
	for i, row := range rows {
		text += row.text + "\n"
		if row.cause != "" {
			want = append(want, fmt.Sprintf(`f.csv:%d: .*%s.*`, strings.Count(plain, "\n")+1+i, row.cause))
		}
	}
	_, err := read(text, "")
	require.Error(t, err)
	require.Regexp(t, "^f.csv has 15 wrong rows.*\n"+strings.Join(want, "\n")+"$", err.Error())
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
