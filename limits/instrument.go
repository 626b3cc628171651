package limits

import (
	"regexp"
	"strings"
)

// Instrument is what limits need to know about an instrument.
type Instrument struct {
	ID     string `json:"id"`
	Type   string `json:"type"`             // SPOT, MARGIN, SWAP, FUTURES or OPTION
	Family string `json:"family,omitempty"` // empty for spot
}

// instrumentForm is the pattern of the names of one type of instrument.
type instrumentForm struct {
	instrumentType string
	text           string         // as the profile has it
	pattern        *regexp.Regexp // matches a whole name; its group "family" is the family
}

// Instrument works out the type and family of an instrument from its name, and reports
// whether the venue can have such a name. A profile that does not describe
// its venue's names takes any name, and reads it with [ParseInstrument].
func (p *Profile) Instrument(id string) (Instrument, bool) {
	if len(p.instrumentForms) == 0 {
		return ParseInstrument(id), true
	}
	for _, form := range p.instrumentForms {
		groups := form.pattern.FindStringSubmatch(id)
		if groups == nil {
			continue
		}
		instrument := Instrument{ID: id, Type: form.instrumentType}
		if family := form.pattern.SubexpIndex("family"); family > 0 {
			instrument.Family = groups[family]
		}
		return instrument, true
	}
	return Instrument{ID: id}, false
}

// ParseInstrument works out the type and family from an OKX-style name: BTC-USDT,
// BTC-USDT-SWAP, BTC-USD-261225, BTC-USD_UM-261225-90000-C. Type is empty for any other shape.
func ParseInstrument(id string) Instrument {
	instrument := Instrument{ID: id}
	parts := strings.Split(id, "-")
	switch {
	case len(parts) == 2:
		instrument.Type = "SPOT"
		return instrument
	case len(parts) == 3 && parts[2] == "SWAP":
		instrument.Type = "SWAP"
	case len(parts) == 3 && isDate(parts[2]):
		instrument.Type = "FUTURES"
	case len(parts) == 5 && isDate(parts[2]) && (parts[4] == "C" || parts[4] == "P"):
		instrument.Type = "OPTION"
	default:
		return instrument
	}
	instrument.Family = parts[0] + "-" + parts[1]
	return instrument
}

func isDate(s string) bool { return len(s) >= 6 && strings.Trim(s, "0123456789") == "" }
