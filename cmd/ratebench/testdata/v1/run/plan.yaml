version: 1
name: stored
venue: okx
duration: 1s
streams:
  - {name: singles, instruments: [BTC-USDT-SWAP], rate: 30/s, expect: {throttled: some}}
  - {name: batches, via: ws, batch: 4, resting: true, instruments: [ETH-USDT], rate: 20/s}
expect: {p50: 1s}
