package input

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

func TestDecode(t *testing.T) {
	texts := []string{"a: é\nb: 1\n", "\ufeffa: é\r\nb: 1\r"}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			wide, err := unicode.UTF16(order, mark).NewEncoder().String("a: é\r\nb: 1\r\n")
			require.NoError(t, err)
			texts = append(texts, wide)
		}
	}
	for _, text := range texts {
		got, err := Decode("f", []byte(text))
		require.NoError(t, err)
		assert.Equal(t, texts[0], string(got))
	}
	_, err := Decode("f", []byte("a: 1\nb: caf\xe9\n"))
	require.ErrorContains(t, err, "f:2: this is neither UTF-8 nor UTF-16")
}

func TestReadFileRefuses(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "big"), make([]byte, MaxFileSize+1), 0o644))
	for name, want := range map[string]string{"big": "larger than 1 MiB", ".": "this is a folder", "absent": "check the path"} {
		_, err := ReadFile(filepath.Join(dir, name))
		require.ErrorAs(t, err, new(*Error))
		assert.ErrorContains(t, err, want)
	}
}

func TestMergeKeepsWhatIsGiven(t *testing.T) {
	root, err := ParseYAML("f", []byte("base: &b {x: 1, y: 2}\nuse:\n  X: 3\n  <<: *b\n"))
	require.NoError(t, err)
	use := root.Get("USE")
	require.Len(t, use.Items, 2)
	require.Equal(t, []string{"3", "2"}, []string{use.Get("x").Text, use.Get("y").Text})
	require.Equal(t, 3, use.Get("x").Line)
}

func TestThousandsWithinBraces(t *testing.T) {
	root, err := ParseYAML("f", []byte("{limit: 1,000/2s, burst: 2,500,000, tiers: {1: 5,2: 6}, apart: 1, 000}"))
	require.NoError(t, err)
	require.Equal(t, "1,000/2s", root.Get("limit").Text)
	require.Equal(t, "2,500,000", root.Get("burst").Text)
	require.Len(t, root.Get("tiers").Items, 2)
	require.Equal(t, "1", root.Get("apart").Text)
}

func TestParseYAMLRefuses(t *testing.T) {
	laughs := "a0: &a0 x\n"
	for i := range 12 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 9))
	}
	for _, test := range [][2]string{
		{"# nothing", "f: the file is empty"},
		{"a: 1\n---\nb: 2", "f:2: a second document"},
		{"a: 1\nb: c: d", "f:2: not valid YAML"},
		{"a:\n\tb: 1", "f:2: this line is indented with a tab"},
		{"a: 1\nb:\u00a02\nc: 3", "f:2: this line has a no-break space"},
		{"```yaml\na: 1\n```", "f:1: this line is a Markdown fence"},
		{"// mine\n{\"a\":1}", "f:1: neither YAML nor JSON has // comments"},
		{"max_lag: 1\nMax-Lag: 2", "f:2: \"Max-Lag\" is given twice"},
		{"a: {{b: 1}}", "a key must be a plain word"},
		{"<<: 1", "only a map can be merged"},
		{"&a [*a]", "32 levels"},
		{laughs, "more than 200000 values"},
		{"a: &a " + strings.Repeat("x", 100<<10) + "\nb: [" + strings.Repeat("*a,", 100) + "]", "more than 8 MiB"},
		{strings.Repeat("#", 3*MaxFileSize), "larger than 1 MiB"},
	} {
		_, err := ParseYAML("f", []byte(test[0]))
		require.ErrorAs(t, err, new(*Error), test[1])
		assert.ErrorContains(t, err, test[1])
	}
}

func TestSuggest(t *testing.T) {
	choices := []string{"order", "order-batch", "amend"}
	require.Equal(t, `did you mean "order-batch"?`, Suggest("Orderbatch", choices))
	require.Equal(t, `did you mean "amend"?`, Suggest("amned", choices))
	require.Equal(t, "use one of order, order-batch, amend", Suggest("sell", choices))
}

func TestErrorsHoldNoControlCharacters(t *testing.T) {
	require.EqualError(t, Errorf("%s", "\x1b[2J").At("a\rb", 3).Fix("no"), `a\rb:3: \x1b[2J; no`)
}
