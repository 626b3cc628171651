version: 1
name: small
duration: 1s
streams:
  - {name: singles, instruments: [BTC-USDT], rate: 3/s}
expect: {throttled: some}
