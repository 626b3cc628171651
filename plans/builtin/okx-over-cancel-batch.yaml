# Short and steep, because each cancel needs a resting order: OKX allows 500 of
# those for an instrument, and they cannot be placed faster than they are cancelled.
version: 1
name: okx-over-cancel-batch
description: Overdrives batched cancels
venue: okx
duration: 3s
streams:
  - name: cancel-batches
    op: cancel
    batch: 20
    instruments: [BTC-USDT-SWAP]
    rate: 200%
expect:
  throttled: some
