# It lasts one window, because each cancel needs a resting order, and OKX allows
# 500 of those for an instrument.
version: 1
name: okx-over-cancel-batch
description: Overdrives batched cancels
venue: okx
duration: 2s
streams:
  - name: cancel-batches
    op: cancel
    batch: 20
    instruments: [BTC-USDT-SWAP]
    rate: 140%
expect:
  throttled: some
