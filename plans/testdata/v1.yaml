# A plan of format version 1 with every key. Every later release must read it as this one does.
version: 1
name: every-key
description: Größen und Grenzen
venue: okx
duration: 1m30s
seed: 7
limiter: {kind: token-bucket, rate: 90%, burst: 5}
connections: 4
sockets: 2
timeout: 2s
max_lag: 50ms
streams:
  - name: quotes
    op: order
    via: ws
    account: desk2
    instruments: [BTC-USDT-SWAP, 4 live options of family BTC-USD, {count: 2, type: swaps, skip: 10}]
    rate: 1000/2s
    batch: 20
    mixed: true
    arrivals: poisson
    start: 1s
    duration: 5s
    elp_taker: true
    resting: true
    order: {sz: 0.10, reduceOnly: true, stpId: "007", attachAlgoOrds: [{tpTriggerPx: 1e3}]}
    expect: {throttled: some}
  - op: read
    endpoint: balance
    rate: max
expect:
  throttled: 0.7%
  rejected: any
  unknown: none
  max: 1s
  p999: 80ms
  p50: 5ms
