# REST and WebSocket draw on one budget. Either stream would pass alone.
version: 1
name: okx-shared-budget
description: Overdrives one budget from REST and WebSocket together
venue: okx
duration: 6s
streams:
  - name: rest
    via: rest
    instruments: [BTC-USDT-SWAP]
    rate: 75%
  - name: ws
    via: ws
    instruments: [BTC-USDT-SWAP]
    rate: 75%
expect:
  throttled: some
