package sim

import (
	"cmp"
	"encoding/json"
	"math"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/simulator/market"
	"github.com/ratebench/ratebench/internal/venue"
	sunx "github.com/ratebench/ratebench/internal/venue/sunx/wire"
)

// listedCoins is how many of the coins have a perpetual.
const listedCoins = 44

// The values of contract_status.
const listed, suspended = 1, 3

// Catalog returns the perpetuals that the simulator lists. One contract is worth from $10 to $100.
func Catalog(time.Time) []venue.Instrument {
	var list []venue.Instrument
	for _, coin := range market.Coins[:listedCoins] {
		magnitude := int32(math.Ceil(math.Log10(coin.USD) - 1e-9))
		contract := sunx.Contract{Code: coin.Name + "-USDT"}
		contract.Size.Decimal, contract.Tick.Decimal = decimal.New(1, 2-magnitude), decimal.New(1, magnitude-6)
		contract.Status.Decimal = decimal.New(1, 0)
		i, _ := contract.Instrument() // it has all that is needed
		list = append(list, i)
	}
	return list
}

// listContracts lists the catalog, or else the contracts of saved replies.
func (d *dialect) listContracts() error {
	var list []venue.Instrument
	for _, file := range d.options.InstrumentFiles {
		saved, err := readContracts(file)
		if err != nil {
			return err
		}
		list = append(list, saved...)
	}
	if list == nil {
		list = Catalog(time.Time{})
	}
	for _, i := range list {
		price, known := market.Dollars(i.Base)
		if !known {
			price = 100_000 * i.Tick.InexactFloat64()
		}
		if d.host.Listing(i.ID) == nil {
			d.host.List(i, price)
		}
	}
	return nil
}

func readContracts(file string) (list []venue.Instrument, err error) {
	const remedy = "save the reply of the contract_info call as it comes"
	text, err := simulator.ReadSaved(file)
	if err != nil {
		return nil, err
	}
	var reply struct{ Data []sunx.Contract }
	if err := json.Unmarshal(text, &reply); err != nil && json.Unmarshal(text, &reply.Data) != nil {
		return nil, input.Errorf("this is not a list of contracts: %.200v", err).At(file, 0).Fix(remedy)
	}
	for _, contract := range reply.Data {
		i, ok := contract.Instrument()
		if !ok {
			return nil, input.Errorf("the contract %.40q lacks a contract_code, contract_size or price_tick", contract.Code).
				At(file, 0).Fix(remedy)
		}
		list = append(list, i)
	}
	if len(list) == 0 {
		return nil, input.Errorf("the file lists no contracts").At(file, 0).Fix(remedy)
	}
	return list, nil
}

// describeContracts describes one contract, or all of them for nil.
func (d *dialect) describeContracts(only *market.Listing) (described []object) {
	for _, l := range d.host.Listings() {
		if cmp.Or(only, l) != l {
			continue
		}
		status := suspended
		if l.Live {
			status = listed
		}
		contract := object{
			"symbol": l.Base, "contract_code": l.ID, "pair": l.Family, "trade_partition": l.Settle, "support_margin_mode": "cross",
			"contract_size": json.Number(l.Value.String()), "price_tick": json.Number(l.Tick.String()),
			"contract_status": status, "contract_type": "swap", "business_type": "swap",
			"create_date": "20250901", "delivery_date": "", "delivery_time": "",
		}
		if l.Expiry != 0 {
			contract["contract_type"], contract["business_type"] = "quarter", "futures"
			contract["delivery_date"], contract["delivery_time"] = time.UnixMilli(l.Expiry).UTC().Format("20060102"), l.Expiry
		}
		described = append(described, contract)
	}
	return described
}
