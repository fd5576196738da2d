package policycmd

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestACommandIsSplitAsAShellWouldAndNothingIsExpanded(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "my policy.py", "")
	for command, want := range map[string][]string{
		` python3  "my policy.py" `:       {"python3", "my policy.py"},
		`python3 'my policy.py' --n=''`:   {"python3", "my policy.py", "--n="},
		`python3 my\ policy.py`:           {"python3", "my policy.py"},
		`./größe $HOME *.py ~ 'a|b' "" #`: {"./größe", "$HOME", "*.py", "~", "a|b", "", "#"},
	} {
		words, err := Split(command)
		require.NoError(t, err, command)
		require.Equal(t, want, words)
	}
	for command, cause := range map[string]string{
		`python3 my policy.py`:      `the path "my policy.py" has a space`,
		`python3 "my policy.py`:     "a quote is not closed",
		`python3 p.py | tee log`:    "no shell runs the command",
		`python3 p.py 2>log`:        "no shell runs the command",
		`  `:                        "empty",
		strings.Repeat("a ", 1<<16): "past the limit",
	} {
		_, err := Split(command)
		require.ErrorContains(t, err, cause)
	}
}

func TestAMissingProgramIsToldFromAScriptThatCannotRunByItself(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "policy.py", "")
	require.ErrorContains(t, Find([]string{"./absent"}), `the program "./absent" was not found`)
	require.ErrorContains(t, Find([]string{"policy.py"}), "name its interpreter first")
	_, err := Start(t.Context(), Config{Command: []string{"./policy.py"}})
	require.ErrorContains(t, err, "name its interpreter first")
}
