// Package sim is the simulated side of OKX v5: its authentication, validation and wire forms.
//
// A call goes through the Read, Apply and Write of dialect.go. The other files, by job:
//
//	reading a call   rest, session, subscribe, auth, params, items
//	orders           check, tpsl, precheck, trade, switch, orders
//	algo orders      algo, algobook, trigger
//	the account      trader, balance, maxsize, positions, bills, private, account_config, traits
//	market data      catalog, saved, instruments, public, marketdata, candles, feeds
//	replies          reply, messages, json
//
// To serve another REST call, add it to handlers in routes.go. For a channel, add it to feedKinds or privateChannels.
package sim
