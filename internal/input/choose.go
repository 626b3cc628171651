package input

import (
	"fmt"
	"slices"
	"strings"
)

// Find returns the choice that equals text in any letter case, with "_" and "-" alike.
func Find[T ~string](text string, choices []T) (T, bool) {
	text = fold(text)
	for _, choice := range choices {
		if fold(string(choice)) == text {
			return choice, true
		}
	}
	return "", false
}

// Choose is Find with an error that makes a suggestion.
func Choose[T ~string](what, text string, choices ...T) (T, *Error) {
	if choice, ok := Find(text, choices); ok {
		return choice, nil
	}
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	return "", Errorf("unknown %s %.60q", what, text).Fix("%s", Suggest(text, names))
}

func fold(s string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(s)), "_", "-")
}

// Suggest words the remedy for a name that is not among the choices:
// the nearest one if it looks like a typo, or else the list.
func Suggest(got string, choices []string) string {
	const listed = 20
	switch best := Nearest(got, choices); {
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case len(choices) == 0:
		return "there is none to choose from"
	case len(choices) > listed:
		return "use one of " + strings.Join(choices[:listed], ", ") + ", ..."
	default:
		return "use one of " + strings.Join(choices, ", ")
	}
}

// Nearest returns the choice of which got looks like a typo, or "" if there is none.
func Nearest(got string, choices []string) string {
	const longest = 200 // beyond it, comparing is slow and a typo unlikely
	got = strings.ToLower(got)
	mostEdits := min(len(got)/3+1, 4) // about one for every three letters
	best, bestDistance := "", mostEdits+1
	for _, choice := range choices {
		if len(choice) > longest {
			continue
		}
		if d := editDistance(got, strings.ToLower(choice), bestDistance); d < bestDistance {
			best, bestDistance = choice, d
		}
	}
	return best
}

// editDistance is Levenshtein's, or bound once it is certain to be that far.
func editDistance(a, b string, bound int) int {
	if max(len(a)-len(b), len(b)-len(a)) >= bound {
		return bound
	}
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			replace, insert, remove := diagonal, row[j]+1, row[j+1]+1
			if a[i] != b[j] {
				replace++
			}
			diagonal = row[j+1]
			row[j+1] = min(replace, insert, remove)
		}
		if slices.Min(row) >= bound {
			return bound
		}
	}
	return row[len(b)]
}
