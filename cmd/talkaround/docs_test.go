package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	markdownLink    = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]+))?\)`)
	markdownHeading = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchor     = regexp.MustCompile(`[^a-z0-9 -]`)
	// shownCommand is a command line in a block or in backquotes, up to its comment or its end.
	shownCommand = regexp.MustCompile("(?m)(?:^|[` ])talkaround ([a-z][^`#\n]*)")
	shownFlag    = regexp.MustCompile(`--([a-z][a-z0-9-]*)`)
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

func TestEveryLinkOfTheManualLeadsSomewhere(t *testing.T) {
	for _, page := range manual(t) {
		for _, link := range markdownLink.FindAllStringSubmatch(readPage(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); !assert.NoError(t, err, page) || link[2] == "" {
				continue
			}
			var anchors []string
			for _, heading := range markdownHeading.FindAllStringSubmatch(readPage(t, target), -1) {
				anchors = append(anchors, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
			}
			assert.Contains(t, anchors, link[2], page)
		}
	}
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
