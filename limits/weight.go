package limits

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// weight is what a call costs: a fixed figure, or one that a parameter decides. A nil weight is 1.
type weight struct {
	param  string  // the parameter that decides; empty for a fixed figure
	points int     // the fixed figure, or the weight whenever param is present and nothing below is set
	absent *weight // of a request without param

	values map[string]int // by the parameter's text; any other text counts as absent
	isList bool           // steps and each go by the number of the parameter's items, not by its value
	steps  []step         // in rising order
	each   int            // for each unit or item
	plus   int            // added once to that
	most   int            // bounds the sum; 0 for no bound
}

type step struct{ upTo, points int }

// of returns the weight of a request with these parameters. It does not allocate.
func (w *weight) of(params string) int {
	if w == nil {
		return 1
	}
	if w.param == "" {
		return w.points
	}
	value := paramValue(params, w.param)
	switch {
	case value == "":
		return w.absent.of(params)
	case w.values != nil:
		return w.byText(value, params)
	case w.steps != nil:
		return w.byStep(w.amount(value))
	case w.each > 0 && w.most > 0:
		return min(w.plus+w.each*w.amount(value), w.most)
	case w.each > 0:
		return w.plus + w.each*w.amount(value)
	}
	return w.points
}

func (w *weight) isAlwaysZero() bool { return w != nil && w.param == "" && w.points == 0 }

func (w *weight) byText(value, params string) int {
	for text, points := range w.values {
		if strings.EqualFold(text, value) {
			return points
		}
	}
	return w.absent.of(params)
}

// byStep gives an amount beyond the last step that step's weight.
func (w *weight) byStep(amount int) int {
	for _, s := range w.steps {
		if amount <= s.upTo {
			return s.points
		}
	}
	return w.steps[len(w.steps)-1].points
}

// amount returns the number of a list's items, or a number's value.
// What is no number counts as the largest, which errs towards the heavier weight.
func (w *weight) amount(value string) int {
	if w.isList {
		return 1 + strings.Count(value, ",") + strings.Count(value, "%2C") + strings.Count(value, "%2c")
	}
	whole, _, _ := strings.Cut(value, ".")
	n, err := strconv.Atoi(whole)
	if err != nil || n < 0 {
		return maxLimit
	}
	return min(n, maxLimit)
}

func (w *weight) appendParams(names []string) []string {
	for ; w != nil && w.param != ""; w = w.absent {
		names = append(names, w.param)
	}
	return names
}

// largeAmount stands for an amount or a list that has no bound.
const largeAmount = 100

// appendCases appends a query for each way in which a parameter can decide the weight.
func (w *weight) appendCases(queries []string) []string {
	for ; w != nil && w.param != ""; w = w.absent {
		for _, text := range slices.Sorted(maps.Keys(w.values)) {
			queries = append(queries, w.param+"="+text)
		}
		for _, s := range w.steps {
			queries = append(queries, w.query(s.upTo))
		}
		if w.most > 0 {
			reachesBound := w.most/w.each + 1
			queries = append(queries, w.query(reachesBound))
		}
		queries = append(queries, w.query(largeAmount))
	}
	return queries
}

// query returns a query that gives the weight's parameter that amount.
func (w *weight) query(amount int) string {
	if w.isList {
		return w.param + "=x" + strings.Repeat(",x", max(amount-1, 0))
	}
	return w.param + "=" + strconv.Itoa(amount)
}

// paramValue returns a parameter's value in a query, still escaped, or "".
func paramValue(query, name string) string {
	query = strings.TrimPrefix(query, "?")
	for query != "" {
		var pair string
		pair, query, _ = strings.Cut(query, "&")
		if key, value, _ := strings.Cut(pair, "="); key == name {
			return value
		}
	}
	return ""
}
