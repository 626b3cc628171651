package analyze

import (
	"cmp"
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/history"
)

// ownCodes explains the codes that ratebench gives where the venue gave none.
var ownCodes = map[string]string{
	history.CodeTimeout:      "no answer came in time; it may have been placed",
	history.CodeDisconnected: "the connection was down",
	history.CodeUnreadable:   "the answer was not in the venue's format; it may have been placed",
	history.CodeLate:         "the generator was too far behind its schedule",
	history.CodeBusy:         "too many requests were already waiting for an answer",
	history.CodeLimiter:      "the client limiter had not let it through by the end",
	history.CodeNoOrder:      "there was no resting order to amend or cancel",
	history.CodeStopped:      "the run ended early",
	measure.CodeUnrecorded:   "it was planned, and the history has no record of it",
	measure.CodeOther:        "further codes, too many to list",
}

// meaningOf is our explanation of a code, or "".
func meaningOf(set *merge.Set, code string) string {
	return cmp.Or(set.Histories[0].Header.Codes[code], ownCodes[code])
}

// messageOf is the venue's own words for a code, or "".
func messageOf(set *merge.Set, code string) string {
	for _, ending := range set.Endings() {
		if message := ending.Messages[code]; message != "" {
			return message
		}
	}
	return ""
}

// mainCode words the most frequent code of an outcome, for the end of a clause.
func mainCode(set *merge.Set, cells measure.Cells, outcome history.Outcome) string {
	codes := slices.DeleteFunc(cells.Codes(), func(c measure.CodeCount) bool { return c.Outcome != outcome })
	if len(codes) == 0 || codes[0].Code == "" {
		return ""
	}
	code := codes[0].Code
	text := "code " + code
	if len(codes) > 1 {
		text = "most often " + text
	}
	if meaning := meaningOf(set, code); meaning != "" {
		text += ": " + meaning
	}
	if message := messageOf(set, code); message != "" {
		text += `; the venue says "` + message + `"`
	}
	return " (" + text + ")"
}
