// Package page builds HTML reports: one file that loads nothing, with its charts as plain SVG.
package page

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"strings"

	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
)

var (
	//go:embed page.html
	shell string
	//go:embed page.css
	style string
	//go:embed page.js
	script string
)

// Template returns a page around body, which must define "title" and "body". They can
// use the templates "table", for a *table.Table, and "chart", for a *Chart.
func Template(body string, funcs template.FuncMap) *template.Template {
	// A browser hashes the script after it has turned CRLF, which a checkout may have, into LF.
	code := strings.ReplaceAll(script, "\r\n", "\n")
	hash := sha256.Sum256([]byte(code))
	t := template.New("page").Funcs(funcs).Funcs(template.FuncMap{
		"style":      func() template.CSS { return template.CSS(style) },
		"script":     func() template.JS { return template.JS(code) },
		"scriptHash": func() string { return base64.StdEncoding.EncodeToString(hash[:]) },
		"cells":      cells,
		"draw":       (*Chart).draw,
		"line":       show.Line,
	})
	return template.Must(template.Must(t.Parse(shell)).Parse(body))
}

// longCell is the length beyond which a cell may wrap.
const longCell = 40

type cell struct{ Text, Class string }

// marked holds the cells that are set off in colour, by column and text.
var marked = map[[2]string]string{
	{"Verdict", "pass"}: "pass", {"Verdict", "fail"}: "fail", {"Verdict", "inconclusive"}: "inconclusive",
	{"Fits", "yes"}: "pass", {"Result", "better"}: "pass", {"Result", "worse"}: "fail", {"Result", "unclear"}: "inconclusive",
}

// cells gives each cell of a row, or of the header, the classes that its column calls for.
func cells(t *table.Table, row []string, header bool) []cell {
	list := make([]cell, len(row))
	for i, text := range row {
		column, right := strings.CutPrefix(t.Columns[i], ">")
		if header {
			text = column
		}
		list[i].Text = show.Line(text)
		class := marked[[2]string{column, text}]
		switch {
		case class != "":
			list[i].Class = "mark " + class
		case right:
			list[i].Class = "n"
		case len(text) > longCell:
			list[i].Class = "long"
		}
	}
	return list
}
