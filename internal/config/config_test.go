package config

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/stretchr/testify/require"
)

type colour string

func (c *colour) UnmarshalText(text []byte) error {
	if string(text) != "red" {
		return errors.New("only red will do")
	}
	*c = "red"
	return nil
}

type person struct {
	Name string `yaml:"name,required"`
	Rank uint8  `yaml:"rank" default:"1"`
}

func (p *person) UnmarshalText(text []byte) error {
	p.Name = string(text)
	return nil
}

type pair struct {
	A      string  `yaml:"a,positional"`
	Margin float64 `yaml:"margin,positional"`
}

type sample struct {
	Wait     time.Duration  `yaml:"wait"`
	MaxShare float64        `yaml:"max_share"`
	On       *bool          `yaml:"on"`
	Colour   colour         `yaml:"colour"`
	At       [2]int         `yaml:"at"`
	People   []person       `yaml:"people"`
	Pairs    []pair         `yaml:"pairs"`
	Ports    map[string]int `yaml:"ports"`
}

const sampleText = `# A comment.
wait: 2s
on: true
colour: red
at: [010, -3]
people:
  - José
  - &boss {name: no, rank: 0}
  - <<: *boss
    name: 007
pairs: [[x, 1.5]]
ports: {sip: 0x10}
`

func encodeUTF16(order binary.AppendByteOrder, s string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func TestFilesAsPeopleSaveThemReadAlike(t *testing.T) {
	want := sample{
		Wait: 2 * time.Second, MaxShare: 0.5, On: new(true), Colour: "red", At: [2]int{10, -3},
		People: []person{{"José", 1}, {"no", 0}, {"007", 0}}, Pairs: []pair{{"x", 1.5}},
		Ports: map[string]int{"sip": 16},
	}
	for name, text := range map[string]string{
		"plain":           sampleText,
		"mark":            "\ufeff" + sampleText,
		"crlf":            strings.ReplaceAll(sampleText, "\n", "\r\n"),
		"cr":              strings.ReplaceAll(sampleText, "\n", "\r"),
		"trailing blanks": strings.ReplaceAll(sampleText, "\n", " \t\n"),
		"no-break spaces": strings.ReplaceAll(sampleText, " ", "\u00a0"),
		"utf-16le":        encodeUTF16(binary.LittleEndian, "\ufeff"+sampleText),
		"utf-16be bare":   encodeUTF16(binary.BigEndian, sampleText),
		"capitals": strings.NewReplacer("wait: 2s", "WAIT: 2S", "red", "Red",
			"true", "TRUE").Replace(sampleText),
		"document marks": "---\n" + sampleText + "...\n",
	} {
		got := sample{MaxShare: 0.5}
		_, err := Parse("f.yaml", []byte(text), &got)
		require.NoError(t, err, name)
		require.Equal(t, want, got, name)
	}
}

func TestMistakesNameLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"on: no\nwiat: 2s":               `f.yaml:2: unknown key "wiat"; did you mean "wait"?`,
		"people:\n - {zzz: 1}":           `f.yaml:2: people[0]: unknown key "zzz"; choose from name, rank`,
		"people:\n - {rank: 1}":          `f.yaml:2: people[0]: "name" is missing`,
		"people: [{name: a, rank: 256}]": `people[0].rank: 256 is out of range`,
		"people: [a, ~]":                 `people[1]: this entry is empty`,
		"people: a":                      `expected a list`,
		"wait: 1s\nWait: 2s":             `f.yaml:2: key "Wait" is given twice, first on line 1`,
		"max_share: 1\nmax-share: 2":     `given twice`,
		"wait: 20":                       `f.yaml:1: wait: expected a duration with its unit`,
		"max_share: 0,5":                 `expected a number`,
		"max_share: .nan":                `expected a number`,
		"at: [8.000, 1]":                 `expected a whole number`,
		"at: [1]":                        `expected a list of 2`,
		"pairs: [[a]]":                   `expected [a, margin]`,
		"colour: blue":                   `colour: only red will do`,
		"on: yes\n---\non: no":           `f.yaml:3: a second YAML document`,
		"on: yes\nat: [1, 2":             `f.yaml:2: this is not valid YAML`,
		"people:\n\t- a":                 `f.yaml:2: this line is indented with a tab`,
		"on: yes\npeople: [Jos\xe9]":     `f.yaml:2: byte 0xe9 is not UTF-8`,
		"people: &p [*p]":                `has no anchor before it`,
		"just words":                     `expected a mapping`,
	} {
		_, err := Parse("f.yaml", []byte(text), &sample{})
		require.ErrorContains(t, err, want, text)
		require.ErrorAs(t, err, new(*Error))
	}
}

func TestLimits(t *testing.T) {
	var bomb, keys strings.Builder
	bomb.WriteString("a0: &a0 [x, x]\n")
	for i := 1; i < 2000; i++ {
		fmt.Fprintf(&keys, "k%d: 1\n", i)
		if i < 30 {
			fmt.Fprintf(&bomb, "a%d: &a%d [*a%d, *a%d]\n", i, i, i-1, i-1)
		}
	}
	for name, text := range map[string]string{
		"size":        strings.Repeat(" ", MaxBytes+1),
		"values":      "at: [" + strings.Repeat("1,", MaxValues) + "]",
		"flow depth":  "at: " + strings.Repeat("[", 10_000),
		"block depth": strings.Repeat("- ", 10_000) + "x",
		"aliases":     bomb.String(),
		"keys":        keys.String(),
		"key length":  strings.Repeat("k", 300) + ": 1",
		"empty":       strings.Repeat("-\n", 10_000),
	} {
		_, err := Parse("f.yaml", []byte(text), &sample{})
		require.ErrorContains(t, err, "limit", name)
	}
}

func TestErrorfFindsTheNearestLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f.yaml")
	_, err := Load(path, &sample{})
	require.ErrorContains(t, err, "f.yaml: cannot read it")

	require.NoError(t, os.WriteFile(path, []byte(sampleText), 0o600))
	doc, err := Load(path, &sample{})
	require.NoError(t, err)
	require.True(t, doc.Has("people[1].rank"))
	require.False(t, doc.Has("people[0].rank"))
	require.EqualError(t, doc.Errorf("people[0].rank", "too %s", "low"), path+":7: people[0].rank: too low")
	require.EqualError(t, (*Doc)(nil).Errorf("wait", "too long"), "wait: too long")
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(sampleText))
	f.Add([]byte("? [a]\n: !!str &x |\n  b\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := Parse("f.yaml", data, &sample{}); err != nil {
			require.ErrorAs(t, err, new(*Error))
		}
	})
}

func TestATreeKeepsItsKeysAndLines(t *testing.T) {
	var v struct{ Kept, Absent Tree }
	_, err := Parse("f", []byte("kept:\n  Some-Key: &a [010]\n  again: *a\n"), &v)
	require.NoError(t, err)
	require.True(t, v.Absent.IsEmpty())
	require.True(t, v.Kept.IsMapping())
	branches := v.Kept.Branches()
	require.Equal(t, "Some-Key", branches[0].Key)
	require.Equal(t, 3, branches[1].KeyLine)
	require.True(t, branches[1].IsList())
	require.Equal(t, "010", branches[1].Branches()[0].Text())
}
