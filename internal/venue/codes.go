package venue

import (
	"net/http"
	"strings"

	"github.com/ratebench/ratebench/history"
)

// Class is what a code means for an order, and for the run.
type Class struct {
	Outcome history.Outcome
	Cause   Cause
}

// The classes into which a venue's codes are sorted.
var (
	Throttled    = Class{history.Throttled, Other}
	MayBePlaced  = Class{history.Unknown, Transient}
	Fatal        = Class{history.Rejected, Auth}
	NoFunds      = Class{history.Rejected, Funds}
	NeverAllowed = Class{history.Rejected, Lasting}
	TryLater     = Class{history.Rejected, Transient}
	OrderGone    = Class{history.Rejected, Gone}
	Rejected     = Class{history.Rejected, Other} // it depends on the market, or on what is open
)

// CodeTable holds a venue's codes.
type CodeTable struct {
	byCode    map[string]codeEntry
	Meanings  map[string]string
	Throttles []string // in the order of their rows
}

type codeEntry struct {
	Class
	code, remedy string
}

// NewCodeTable indexes the rows of each class. A row is some codes separated by spaces, their meaning and their remedy.
// The words are ours: a venue's own vary, so nothing matches on them. It panics if a code has two rows.
func NewCodeTable(rows map[Class][][3]string) *CodeTable {
	t := &CodeTable{byCode: map[string]codeEntry{}, Meanings: map[string]string{}}
	for class, list := range rows {
		for _, row := range list {
			codes, meaning, remedy := row[0], row[1], row[2]
			for code := range strings.FieldsSeq(codes) {
				if t.Has(code) {
					panic("venue: code " + code + " has two rows")
				}
				t.byCode[code] = codeEntry{class, code, remedy}
				t.Meanings[code] = meaning
				if class == Throttled {
					t.Throttles = append(t.Throttles, code)
				}
			}
		}
	}
	addStatusMeanings(t.Meanings)
	return t
}

// Has says whether the table knows a code.
func (t *CodeTable) Has(code string) bool {
	_, known := t.byCode[code]
	return known
}

// Remedy says what to do about a code; empty if nothing is known.
func (t *CodeTable) Remedy(code string) string { return t.byCode[code].remedy }

// Classify returns the result of a refusal with that code and HTTP status. The result does not point into code.
func (t *CodeTable) Classify(code string, status int) Result {
	entry, known := t.byCode[code]
	if !known {
		entry = codeEntry{Class: ClassOfStatus(status), code: strings.Clone(code)}
	}
	// An internal error can come at any point, so no code beside it shows that nothing was placed.
	if status == http.StatusInternalServerError && entry.Outcome == history.Rejected {
		entry.Class = MayBePlaced
	}
	return Result{Outcome: entry.Outcome, Code: entry.code, Cause: entry.Cause}
}

// ClassOfStatus sorts a refusal whose code is not known by the HTTP status that it came with.
func ClassOfStatus(status int) Class {
	switch {
	case status == http.StatusTooManyRequests:
		return Throttled
	case status == http.StatusUnauthorized:
		return Fatal
	case status >= http.StatusInternalServerError, status == http.StatusRequestTimeout:
		return MayBePlaced
	}
	return Rejected
}

// IsCode says whether text can be a code of a venue that ratebench drives.
func IsCode(text string) bool {
	const longest = 12
	for _, c := range []byte(text) {
		if (c < '0' || c > '9') && c != '_' {
			return false
		}
	}
	return text != "" && len(text) <= longest
}
