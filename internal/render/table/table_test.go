package table

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestPrint(t *testing.T) {
	tests := map[string]string{
		"text": `
# \x1b[2J

Stream_name   Peak  Note
a|b <i>          7
注文 \u202ex  1000  *one* two

- [x](y)
`,
		"markdown": `
\# \x1b\[2J

| Stream\_name | Peak | Note        |
|:-------------|-----:|:------------|
| a\|b &lt;i>  |    7 |             |
| 注文 \u202ex | 1000 | \*one\* two |

- \[x\](y)
`,
		"json": "\n[\n  1\n]\n",
	}
	for format, want := range tests {
		var out strings.Builder
		require.NoError(t, Print(&out, format, []int{1}, func(p *Page) {
			rows := New("Stream_name", ">Peak", "Note")
			p.Table(rows)
			p.List(nil)
			p.Textf("%s", "# \x1b[2J")
			rows.Add("a|b <i>", 7, "")
			rows.Add("注文 \u202ex", 1000, "*one*\ntwo")
			p.Table(rows)
			p.List([]string{"[x](y)"})
		}))
		require.Equal(t, want[1:], out.String(), format)
	}
}
