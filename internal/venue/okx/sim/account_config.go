package sim

import "encoding/json"

func (d *dialect) accountConfig(q *query) {
	account, profile := &d.options.Account, d.options.Enforce
	posMode, perm, level := "net_mode", "read_only,trade", "Lv1"
	if d.longShort(q.account) {
		posMode = "long_short_mode"
	}
	if account.ReadOnly {
		perm = "read_only"
	}
	if profile.FillRatio > 0 {
		level = "VIP5"
	}
	b := members(append(q.data, '{'), "uid", uid(q.account), "mainUid", uid("default"), "acctLv", itoa(int64(d.level)),
		"posMode", posMode, "perm", perm, "level", level, "acctStpMode", "cancel_maker", "label", "ratebench",
		"roleType", itoa(int64(min(len(profile.LeadInstruments), 1))))
	b = append(key(b, "traderInsts"), '[')
	for _, id := range profile.LeadInstruments {
		b = quote(separate(b), id)
	}
	q.data = append(b, "]}"...)
}

// accountInstruments lists what the account can trade.
func (d *dialect) accountInstruments(q *query) {
	for _, i := range d.instrumentsAsked(q) {
		encoded, _ := json.Marshal(i.rowAs(q.get("instType"))) // it holds nothing that JSON lacks
		q.data = append(separate(q.data), encoded...)
	}
}
