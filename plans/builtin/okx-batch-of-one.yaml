# A batch of one order is charged as a single order. This rate is far below the
# batch limit of 300 per 2 s, and is throttled all the same.
version: 1
name: okx-batch-of-one
description: Shows that a batch of one is charged as a single order
venue: okx
duration: 6s
streams:
  - name: batches-of-one
    batch: 1
    instruments: [BTC-USDT-SWAP]
    rate: 90/2s
expect:
  throttled: some
