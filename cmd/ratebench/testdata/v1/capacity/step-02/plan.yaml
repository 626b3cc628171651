version: 1
name: stored
duration: 1s
streams:
  - {name: singles, instruments: [BTC-USDT], rate: 15/s}
