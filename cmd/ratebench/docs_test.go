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
	codeBlock   = regexp.MustCompile("(?ms)^```.*?^```")
	link        = regexp.MustCompile(`\]\(([^):]+)\)`) // one with a colon leads outside
	heading     = regexp.MustCompile(`(?m)^#+ (.*\S)`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)
)

func prose(t *testing.T, page string) string {
	text, err := os.ReadFile(page)
	require.NoError(t, err)
	return codeBlock.ReplaceAllString(string(text), "")
}

// anchors returns those that GitHub gives a page's headings.
func anchors(t *testing.T, page string) (list []string) {
	for _, match := range heading.FindAllStringSubmatch(prose(t, page), -1) {
		list = append(list, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return list
}

func TestLinksInTheDocsResolve(t *testing.T) {
	pages, err := filepath.Glob(root + "/docs/*.md")
	require.NoError(t, err)
	require.NotEmpty(t, pages)
	readme := root + "/README.md"
	for _, page := range pages {
		assert.True(t, strings.Contains(prose(t, readme), "(docs/"+filepath.Base(page)+")"), "the README does not list %s", page)
	}
	for _, page := range append(pages, readme, root+"/CONTRIBUTING.md") {
		for _, match := range link.FindAllStringSubmatch(prose(t, page), -1) {
			file, anchor, _ := strings.Cut(match[1], "#")
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			if assert.FileExists(t, target, "linked from %s", page) && anchor != "" {
				assert.Contains(t, anchors(t, target), anchor, "%s links to %s", page, match[1])
			}
		}
	}
}

func TestTheArchitectureNamesEveryInternalPackage(t *testing.T) {
	entries, err := os.ReadDir(root + "/internal")
	require.NoError(t, err)
	page := prose(t, root+"/docs/architecture.md")
	for _, entry := range entries {
		assert.True(t, !entry.IsDir() || strings.Contains(page, "`"+entry.Name()+"`"), "internal/%s is missing", entry.Name())
	}
}
