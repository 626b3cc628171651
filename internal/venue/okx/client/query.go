package client

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// queryTemplate fills in the parameters that each query needs.
func (c *client) queryTemplate(spec *venue.Spec) *venue.Template {
	params, t := venue.NewParams(spec.Params), &venue.Template{}
	i := cmp.Or(spec.Instrument, &venue.Instrument{Instrument: limits.ParseInstrument("BTC-USDT-SWAP")})
	switch spec.Call.Endpoint {
	case venue.EndpointOpenOrders:
		if spec.Instrument != nil {
			params.Fallback("instId", i.ID)
		}
	case "algo-pending":
		params.Fallback("ordType", "conditional")
	case venue.EndpointOrder:
		params.Fallback("instId", i.ID)
		if !params.Has("ordId") {
			params.Fallback("clOrdId", string(c.access.Mark.AppendID(nil, 0)))
		}
	case "instruments", accountInstruments:
		params.Fallback("instType", i.Type)
		t.Scope = params.Text("instType")
		if t.Scope == "OPTION" {
			params.Fallback("instFamily", i.Family)
		}
	case "mark-price":
		params.Fallback("instType", strings.Replace(i.Type, "SPOT", "MARGIN", 1))
		params.Fallback("instId", i.ID)
	case "price-limit", "ticker":
		params.Fallback("instId", i.ID)
	}
	query := url.Values{}
	for key := range params {
		query.Set(key, params.Text(key))
	}
	t.Head, t.Instrument = []byte(query.Encode()), params.Text("instId")
	return t
}
