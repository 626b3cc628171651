package sim

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const savedRemedy = "save the reply of GET /api/v5/public/instruments as it comes"

// listFile lists the instruments of one or more saved replies, or of their data arrays.
func (d *dialect) listFile(file string) error {
	text, err := simulator.ReadSaved(file)
	if err != nil {
		return err
	}
	lineAt := func(offset int) int { return 1 + bytes.Count(text[:min(max(offset, 0), len(text))], []byte("\n")) }
	decoder, count := json.NewDecoder(bytes.NewReader(text)), 0
	decoder.UseNumber()
	for {
		var reply any
		if err := decoder.Decode(&reply); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			offset := len(text)
			if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
				offset = int(syntax.Offset) - 1
			}
			return input.Errorf("this is not JSON: %v", err).At(file, lineAt(offset)).Fix(savedRemedy)
		}
		if envelope, ok := reply.(map[string]any); ok {
			reply = envelope["data"]
		}
		rows, _ := reply.([]any)
		for _, element := range rows {
			r, _ := element.(map[string]any)
			if bad := d.listSaved(r); bad != nil {
				return bad.At(file, lineAt(bytes.Index(text, []byte(`"`+row(r).text("instId")+`"`)))).Fix(savedRemedy)
			}
			if row(r).text("instId") != "" {
				count++
			}
		}
	}
	if count == 0 {
		return input.Errorf("the file lists no instruments").At(file, 0).Fix(savedRemedy)
	}
	return nil
}

func (d *dialect) listSaved(r row) *input.Error {
	if r.text("instId") == "" {
		return nil // OKX lists such rows before an instrument opens
	}
	i, code := r.instrument(), cmp.Or(r.text("instIdCode"), "0")
	switch {
	case !slices.Contains(instrumentTypes, i.Type):
		return input.Errorf("%.60q has the instType %.20q, which the simulator lacks", i.ID, i.Type)
	case !isDecimal(code), r.size("instIdCode").String() != itoa(i.Code):
		return input.Errorf("%.60q has the instIdCode %.40q, which is not a whole number", i.ID, code)
	case i.Tick.IsPositive() && i.Lot.IsPositive() && i.MinSize.IsPositive():
		if d.byID[i.ID] == nil {
			d.list(i, r)
		}
	case i.Live: // one that has not opened yet may lack them, and is left out
		return input.Errorf("%.60q needs tickSz, lotSz and minSz, each above zero", i.ID)
	}
	return nil
}

// instrument reads a row that a user saved.
func (r row) instrument() venue.Instrument {
	id, state := r.text("instId"), cmp.Or(r.text("state"), "live")
	guess := limits.ParseInstrument(id)
	base, rest, _ := strings.Cut(cmp.Or(r.text("uly"), id), "-")
	quote, _, _ := strings.Cut(rest, "-")
	i := venue.Instrument{
		Instrument: limits.Instrument{ID: id, Type: cmp.Or(r.text("instType"), guess.Type), Family: cmp.Or(r.text("instFamily"), guess.Family)},
		Tick:       r.size("tickSz"), Lot: r.size("lotSz"), MinSize: r.size("minSz"), Value: decimal.New(1, 0),
		Base: cmp.Or(r.text("baseCcy"), base), Quote: cmp.Or(r.text("quoteCcy"), quote), Settle: r.text("settleCcy"),
		Inverse: r.text("ctType") == "inverse", Live: state == "live", State: state,
	}
	if i.Type == "MARGIN" {
		i.Type, r["instType"] = "SPOT", "SPOT" // they are the same pairs
	}
	for _, name := range []string{"ctVal", "ctMult"} {
		if factor := r.size(name); factor.IsPositive() {
			i.Value = i.Value.Mul(factor)
		}
	}
	i.Code, i.Expiry = r.size("instIdCode").IntPart(), r.size("expTime").IntPart()
	return i
}
