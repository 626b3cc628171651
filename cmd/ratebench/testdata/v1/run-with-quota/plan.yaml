version: 1
name: stored
venue: sunx
duration: 1s
streams:
  - {name: orders, instruments: [BTC-USDT], rate: 8/s}
