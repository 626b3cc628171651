# A profile of format version 1 with every key. Every later release must read it as this one does.
version: 1
name: every-key
venue: okx
fill_ratio: 2.5
lead_instruments: [BTC-USDT-SWAP]
max_batch: {order: 10}
rules:
  desk:
    limit: 1000/2s
    model: sliding
    refusals_count: true
    lead_limit: 4
    tiers: {2: 1500, 0.125: 1100}
    match: {ops: [order, amend], size: batch, elp_taker: true, except: [SPOT, MMP]}
    per: account
    key: family
    cost: orders
    code: "50061"
    source: Our account manager
    date: 2026-11-03
    note: Größer als üblich
  clock: {limit: 10/1m, match: {ops: [read], endpoints: [time]}, per: ip, key: scope, cost: requests}
