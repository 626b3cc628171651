package plans

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
)

const maxPick = 10_000

var (
	instrumentName = regexp.MustCompile(`^[A-Z0-9][A-Z0-9_.-]{0,63}$`)
	phrase         = regexp.MustCompile(`^(\d{1,9}) (?:LIVE )?(\w+)(?: PAIRS?)?` +
		`(?: (?:OF|IN) (?:THE )?(?:FAMILY )?(\S+)(?: FAMILY)?)?` +
		`(?:,? (?:AFTER|SKIP|SKIPPING) (?:THE FIRST )?(\d{1,9}))?$`)
)

func (s *Selector) read(n *input.Node) error {
	read := input.Parsed(s, parseSelector)
	if n.Kind == input.Map {
		read = s.readMap
	}
	if err := read(n); err != nil {
		return err
	}
	s.Line = n.Line
	if s.ID == "" && (s.Count < 1 || s.Count > maxPick || s.Skip > maxPick) {
		return n.Errorf("instruments: the count is missing or out of range").Fix("pick from 1 to %d, and skip no more", maxPick)
	}
	return nil
}

func (s *Selector) readMap(n *input.Node) error {
	err := n.Read(input.Fields{
		"count":  input.Int(&s.Count, 1, maxPick),
		"type":   input.Parsed(&s.Type, parseType),
		"family": input.Parsed(&s.Family, parseInstrument),
		"skip":   input.Int(&s.Skip, 0, maxPick),
	})
	if err == nil && s.Type == "" {
		return n.Errorf("instruments: the type is missing").Fix("add type: swap, futures, option or spot")
	}
	return err
}

func parseSelector(text string) (Selector, *input.Error) {
	words := strings.Fields(strings.ToUpper(text))
	m := phrase.FindStringSubmatch(strings.Join(words, " "))
	if m == nil {
		id, err := parseInstrument(text)
		if err != nil {
			err.Remedy = "write a list such as [BTC-USDT, 25 swaps after 10, 4 options of family BTC-USD]"
		}
		return Selector{ID: id}, err
	}
	countText, typeText, family, skipText := m[1], m[2], m[3], m[4]
	kind, err := parseType(typeText)
	count, _ := strconv.Atoi(countText) // nine digits at most
	skip, _ := strconv.Atoi(skipText)   // likewise, or none
	return Selector{Count: count, Type: kind, Family: family, Skip: skip}, err
}

func parseInstrument(text string) (string, *input.Error) {
	if name := strings.ToUpper(text); instrumentName.MatchString(name) {
		return name, nil
	}
	return "", input.Errorf("%.60q is not the name of an instrument or family", text).Fix("write it as BTC-USD")
}

func parseType(text string) (string, *input.Error) {
	word, err := input.Choose("type", strings.ToLower(text), "swaps", "futures", "options", "spot", "swap", "future", "option", "spots")
	kind := strings.ToUpper(strings.TrimSuffix(word, "s"))
	if kind == "FUTURE" {
		kind = "FUTURES"
	}
	return kind, err
}
