package terminal

import (
	"bufio"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/ueside"
)

func TestAnAddresseeMayHaveSpacesAndAnyCase(t *testing.T) {
	roster := []string{"Ann Lee", "bob", "Bob", "cat", "cat two", "dan"}
	for argument, want := range map[string][2]string{
		"Hello  there ":     {"", "Hello  there "},
		"@@home is far":     {"", "@home is far"},
		"@ann lee Hello":    {"Ann Lee", "Hello"},
		"@Bob Hello":        {"Bob", "Hello"},
		"@bob Hello":        {"bob", "Hello"},
		"@DAN  Hello":       {"dan", " Hello"},
		"@danny Hello":      {"danny", "Hello"},
		`@"cat" two please`: {"cat", "two please"},
		`@"Far Away" Hi`:    {"Far Away", "Hi"},
	} {
		to, rest, err := cutAddressee(argument, roster)
		require.NoError(t, err, argument)
		require.Equal(t, want, [2]string{to, rest}, argument)
	}
	for _, argument := range []string{"@ Hello", `@"" Hello`, `@"ann Hello`, "@cat two please"} {
		_, _, err := cutAddressee(argument, roster)
		require.Error(t, err, argument)
	}
}

func TestTheLettersOfAnArrowKeyAreNoCommands(t *testing.T) {
	in := bufio.NewReader(strings.NewReader("\x1b[A\x1bOC\x1b[1;5Cé\x1b"))
	var keys []string
	for key, err := readKey(in); err == nil; key, err = readKey(in) {
		keys = append(keys, key)
	}
	require.Equal(t, []string{"", "", "", "é", escape}, keys)
}

// atKeyboard returns a terminal that is 40 columns wide, and what it prints.
func atKeyboard(t *testing.T) (*Terminal, *strings.Builder) {
	var out strings.Builder
	term, err := New(Config{Member: "ann", Out: &out})
	require.NoError(t, err)
	term.screen.keys = true
	term.screen.columns = func() int { return 40 }
	return term, &out
}

func TestKeysAreNoCommandsWhileALineIsTyped(t *testing.T) {
	term, out := atKeyboard(t)
	for _, key := range "tq!\x1b:Quiet é\x7f\x7f\x7f\x7ft" {
		term.key(t.Context(), string(key))
	}
	require.False(t, term.done)
	require.True(t, strings.HasSuffix(out.String(), "> Quit"+endStatus))
	term.key(t.Context(), "\r")
	require.True(t, term.done)
}

func TestAnAlertStaysOnTheStatusLineUntilItIsCancelled(t *testing.T) {
	term, _ := atKeyboard(t)
	term.happened(ueside.Event{Kind: ueside.Alert, Member: "bob"})
	term.happened(ueside.Event{Kind: ueside.Alert, Member: "cat"})
	term.happened(ueside.Event{Kind: ueside.Taken, Member: "bob", Emergency: true})
	term.happened(ueside.Event{Kind: ueside.Routed, Member: "bob", Via: "direct"})
	require.Contains(t, term.status(), "ALERT: bob, cat | EMERGENCY: bob is talking, direct")
	term.happened(ueside.Event{Kind: ueside.Idle})
	term.happened(ueside.Event{Kind: ueside.AlertCancelled, Member: "bob"})
	require.Contains(t, term.status(), "ALERT: cat | floor free")
}

const hostile = "a\x1b[2J\r\n\u0085\u009b\u202e\u2066\u2028\x7f\U000e0041\"\\ é"

func TestWhatOthersWriteStaysText(t *testing.T) {
	const spelt = `a\x1b[2J\r\n\u0085\u009b\u202e\u2066\u2028\x7f\U000e0041`
	message := ueside.Event{Kind: ueside.Message, Member: hostile, Payload: []byte(hostile + "\xff")}
	var out strings.Builder
	term, err := New(Config{Out: &out})
	require.NoError(t, err)
	term.happened(message)
	require.Equal(t, "message from "+spelt+`"\ é: "`+spelt+`\"\\ é\xff"`+"\n", out.String()[len(timeOfDay):])

	out.Reset()
	term.screen.cfg.JSON = true
	term.happened(message)
	require.NotContains(t, out.String(), `"text"`, "it is not UTF-8")
	out.Reset()
	message.Payload = []byte(hostile)
	term.happened(message)
	require.False(t, strings.ContainsFunc(strings.TrimSuffix(out.String(), "\n"), isUnsafe))
	var read record
	require.NoError(t, json.Unmarshal([]byte(out.String()), &read))
	require.Equal(t, record{Event: message, Text: hostile}, read)
}

func TestALongTextCannotBeginALineOfTheScreen(t *testing.T) {
	term, out := atKeyboard(t)
	text := strings.Repeat("12:00:00.000  ALERT 火", 20)
	term.happened(ueside.Event{Kind: ueside.Message, Member: "bob", Payload: []byte(text)})
	lines := strings.Split(strings.TrimPrefix(out.String(), clearLine), "\r\n")
	whole := ""
	for i, line := range lines[:len(lines)-1] {
		require.Len(t, fold(line, 40), 1)
		require.Equal(t, i > 0, strings.TrimSpace(line[:len(timeOfDay)]) == "")
		whole += line[len(timeOfDay):]
	}
	require.Equal(t, `message from bob: "`+text+`"`, whole)
}
