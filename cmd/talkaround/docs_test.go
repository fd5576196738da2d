package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
)

const proceduresPage = "../../docs/procedures.md"

var (
	markdownLink    = regexp.MustCompile(`\]\(([^)#:"]*)(?:#([^)]+))?\)`)
	markdownHeading = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchor     = regexp.MustCompile(`[^a-z0-9 -]`)
	// shownCommand is a command line in a block or in backquotes, up to its comment or its end.
	shownCommand = regexp.MustCompile("(?m)(?:^|[` ])talkaround ([a-z][^`#\n]*)")
	shownFlag    = regexp.MustCompile(`--([a-z][a-z0-9-]*)`)
	// shownRun is a block that runs a scenario, and the block after it that quotes the output.
	shownRun = regexp.MustCompile("talkaround emul run (\\S+)\n```\n\n```text\n([^`]+)```")
)

func readPage(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func manual(t *testing.T) []string {
	pages, err := filepath.Glob("../../docs/*.md")
	require.NoError(t, err)
	return append(pages, "../../README.md")
}

// anchorOf returns the name by which GitHub links to a heading.
func anchorOf(heading string) string {
	plain := notInAnchor.ReplaceAllString(strings.ToLower(heading), "")
	return strings.ReplaceAll(plain, " ", "-")
}

func TestEveryLinkOfTheManualLeadsSomewhere(t *testing.T) { followLinks(t, manual(t)) }

// followLinks returns how many relative links the pages have.
func followLinks(t *testing.T, pages []string) (links int) {
	for _, page := range pages {
		for _, link := range markdownLink.FindAllStringSubmatch(readPage(t, page), -1) {
			links++
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); !assert.NoError(t, err, page) || link[2] == "" {
				continue
			}
			var anchors []string
			for _, heading := range markdownHeading.FindAllStringSubmatch(readPage(t, target), -1) {
				anchors = append(anchors, anchorOf(heading[1]))
			}
			assert.Contains(t, anchors, link[2], page)
		}
	}
	return links
}

func TestEveryFlagThatTheManualShowsExists(t *testing.T) {
	flags := 0
	for _, page := range manual(t) {
		for _, line := range shownCommand.FindAllStringSubmatch(readPage(t, page), -1) {
			command, _, err := newRootCommand().Find(strings.Fields(line[1]))
			if err != nil {
				continue // The word is used in a sentence.
			}
			for _, flag := range shownFlag.FindAllStringSubmatch(line[1], -1) {
				flags++
				assert.NotNil(t, command.Flag(flag[1]), "%s: talkaround %s has no --%s", page, line[1], flag[1])
			}
		}
	}
	require.Greater(t, flags, 50)
}

func TestTheOutputThatTheManualQuotesIsWhatTheScenarioPrints(t *testing.T) {
	runs := shownRun.FindAllStringSubmatch(readPage(t, proceduresPage), -1)
	require.NotEmpty(t, runs)
	for _, run := range runs {
		status, out, errs := talkaround(t, "emul", "run", filepath.Join("../..", run[1]))
		require.Zero(t, status, errs)
		assert.Contains(t, out, run[2])
	}
}

func TestTheManualGivesEachCauseOfARefusedExtensionInTheProgramsWords(t *testing.T) {
	// These concern only the size or the MCS of a new channel, which an extension takes from its origin.
	notForExtensions := []lte.Cause{lte.CauseNoBlocks, lte.CausePinnedBlocks, lte.CauseInvalidQoS, lte.CauseCodeRate}
	page := readPage(t, proceduresPage)
	for cause := lte.CauseNone + 1; isKnown(cause); cause++ {
		if !slices.Contains(notForExtensions, cause) {
			assert.True(t, strings.Contains(page, "`"+cause.String()+"`"), "the page lacks the cause %q", cause)
		}
	}
}

// isKnown reports whether a cause has words of its own, which are read back as that cause.
func isKnown(cause lte.Cause) bool {
	var parsed lte.Cause
	return parsed.UnmarshalText([]byte(cause.String())) == nil
}
