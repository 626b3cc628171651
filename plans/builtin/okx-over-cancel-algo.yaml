# Short and steep, because the algo orders to cancel can be placed no faster
# than they may be cancelled.
version: 1
name: okx-over-cancel-algo
description: Overdrives cancels of algo orders
venue: okx
duration: 4s
streams:
  - name: algo-cancels
    op: cancel-algo
    batch: 10
    instruments: [BTC-USDT-SWAP]
    rate: 200%
expect:
  throttled: some
