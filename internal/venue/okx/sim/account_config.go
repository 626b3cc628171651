package sim

import (
	"cmp"
	"encoding/json"
)

var configRest = constants(`acctStpMode=cancel_maker label=ratebench ip type=0 kycLv=3 levelTmp liquidationGear=-1 feeType=0 greeksType=PA
	ctIsoMode=automatic mgnIsoMode=automatic autoLoan:false enableSpotBorrow:false spotBorrowAutoRepay:false spotOffsetType
	spotRoleType=0 spotTraderInsts:[] stgyType=0 settleCcyList:["USD","USDC","USDG"]`)

func (d *dialect) accountConfig(q *query) {
	profile := d.options.Enforce
	posMode, perm, level, options, role := "net_mode", "read_only,trade", "Lv1", "1", "0"
	if d.longShort(q.account) {
		posMode = "long_short_mode"
	}
	if d.options.Account.ReadOnly {
		perm = "read_only"
	}
	if profile.FillRatio > 0 {
		level = "VIP5"
	}
	if d.traits.noOptions {
		options = "0"
	}
	if len(profile.LeadInstruments) > 0 {
		role = "1"
	}
	b := members(open(q.data), "uid", uid(q.account), "mainUid", uid("default"), "acctLv", itoa(int64(d.level)), "posMode", posMode,
		"perm", perm, "level", level, "opAuth", options, "settleCcy", cmp.Or(d.traits.settle, "USD"), "roleType", role)
	b = openArray(append(b, configRest...), "traderInsts")
	for _, id := range profile.LeadInstruments {
		b = quote(separate(b), id)
	}
	q.data = append(b, "]}"...)
}

// accountInstruments lists what the account can trade.
func (d *dialect) accountInstruments(q *query) {
	for _, i := range d.instrumentsAsked(q) {
		if !d.traits.mayTrade(i) {
			continue
		}
		access := "0"
		if d.traits.hasRPI(i) {
			access = "2" // it is enabled, and the account may make it too
		}
		r := i.rowAs(q.get("instType"))
		r["elp"], r["rpi"], r["maxPlatOICoinLmt"] = access, access, ""
		encoded, _ := json.Marshal(r) // it holds nothing that JSON lacks
		q.data = append(separate(q.data), encoded...)
	}
}
